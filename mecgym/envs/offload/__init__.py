"""Offload: each task runs on its device or on a server (Tang and Wong).

Read `law.py` for what happens to a task, `dynamics.py` for a step, and `env.py` for the id.
"""

from mecgym.envs.offload.decision import LOCAL, Decision
from mecgym.envs.offload.instance import OffloadInstance

__all__ = ["LOCAL", "Decision", "OffloadInstance"]
