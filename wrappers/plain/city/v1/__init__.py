"""`mecgym/CityPlain-v1`."""
