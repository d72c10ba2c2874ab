"""Accelerators: latency on shared access points, servers and FPGAs (Liu et al.)."""

from mecgym.envs.accelerators.decision import UNCOVERED, Decision
from mecgym.envs.accelerators.instance import AcceleratorsInstance

__all__ = ["UNCOVERED", "AcceleratorsInstance", "Decision"]
