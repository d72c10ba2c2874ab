"""`mecgym sweep`: policies compared at each value of one or two config keys."""
