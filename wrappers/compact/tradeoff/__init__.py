"""`mecgym/TradeoffCompact-v0`."""
