"""What `mecgym bench` measures. docs/reference/benchmark.md gives the method."""
