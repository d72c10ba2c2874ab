"""Deadlines: joint offloading and α-bounded resource allocation (Gao and Easwaran)."""

from mecgym.envs.deadlines.decision import LOCAL, Decision
from mecgym.envs.deadlines.instance import DeadlinesInstance

__all__ = ["LOCAL", "DeadlinesInstance", "Decision"]
