"""Mobility: deadline jobs from vehicles that move through rings (Gao, Kumar and Easwaran)."""

from mecgym.envs.mobility.decision import LOCAL, Decision
from mecgym.envs.mobility.instance import MobilityInstance

__all__ = ["LOCAL", "Decision", "MobilityInstance"]
