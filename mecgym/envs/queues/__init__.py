"""Queues: device and server queues with delay limits, slot by slot (Yue et al.)."""

from mecgym.envs.queues.decision import IDLE, Decision
from mecgym.envs.queues.instance import QueuesInstance

__all__ = ["IDLE", "Decision", "QueuesInstance"]
