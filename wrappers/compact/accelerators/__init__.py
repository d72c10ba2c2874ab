"""`mecgym/AcceleratorsCompact-v0`."""
