"""`mecgym/QueuesPlain-v0`."""
