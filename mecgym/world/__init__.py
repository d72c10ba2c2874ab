"""Maps, traces, hardware and bursts: the models that environments share."""
