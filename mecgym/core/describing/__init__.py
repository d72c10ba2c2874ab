"""A scenario as a table of parameters, or as the works to cite."""
