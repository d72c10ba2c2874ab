"""Linear and integer programs, and prices that fit demand to supply."""
