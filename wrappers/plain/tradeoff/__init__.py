"""`mecgym/TradeoffPlain-v0`."""
