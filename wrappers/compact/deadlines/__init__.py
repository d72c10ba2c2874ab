"""`mecgym/DeadlinesCompact-v0`."""
