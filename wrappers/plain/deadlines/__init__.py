"""`mecgym/DeadlinesPlain-v0`."""
