"""Errors, array types, seeds, compiling and validated settings: what every other folder uses."""
