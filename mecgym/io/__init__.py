"""Files to arrays and back. It knows no environment."""
