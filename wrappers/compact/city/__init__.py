"""`mecgym/CityCompact-v0`."""
