"""`mecgym/AcceleratorsPlain-v0`."""
