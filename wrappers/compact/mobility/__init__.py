"""`mecgym/MobilityCompact-v0`."""
