"""Stable-Baselines3's learners and `rloo` on the Plain view of `hard`, with the same time each."""
