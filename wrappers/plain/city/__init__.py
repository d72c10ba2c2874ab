"""`mecgym/CityPlain-v0`."""
