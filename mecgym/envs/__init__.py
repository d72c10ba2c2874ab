"""One folder per environment, each with the same modules."""
