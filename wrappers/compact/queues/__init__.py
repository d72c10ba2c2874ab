"""`mecgym/QueuesCompact-v0`."""
