"""`mecgym/MobilityPlain-v0`."""
