"""What `mecgym bench` measures. docs/performance.md gives the method."""
