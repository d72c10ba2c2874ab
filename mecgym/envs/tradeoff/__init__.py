"""Tradeoff: delay, energy and access cost in an imbalanced edge cloud (Jiang et al.)."""

from mecgym.envs.tradeoff.decision import UNSERVED, Decision
from mecgym.envs.tradeoff.instance import TradeoffInstance

__all__ = ["UNSERVED", "Decision", "TradeoffInstance"]
