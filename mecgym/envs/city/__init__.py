"""City: vehicles' job queues, coverage rings and α bounds together, slot by slot."""

from mecgym.envs.city.decision import WAIT, Decision
from mecgym.envs.city.instance import CityInstance

__all__ = ["WAIT", "CityInstance", "Decision"]
