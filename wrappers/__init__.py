"""Other views of the environments, and adapters for other libraries."""
