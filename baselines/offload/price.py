"""Our online rule: a task's own cost, plus tolls for what it takes from other tasks."""

from typing import Any

import numpy as np

from mecgym.base.settings import NonNegative, Settings
from mecgym.baselines.base import Observation
from mecgym.baselines.offload.rule import Rule
from mecgym.envs.offload import Decision
from mecgym.envs.offload.features import cost_unit, unsquashed
from mecgym.envs.offload.law import Rules

# A task that needs more slots than this of a whole server is tolled as for this many.
_MOST_WORK = 10.0


class Price(Rule):
    """The least own cost, plus the harm to the tasks there, plus tolls for the tasks to come."""

    class Parameters(Settings):
        """Chosen together on tuning seeds of `paper`, `hard` and `vehicles`."""

        harm: NonNegative = 0.36
        # For a slot of a whole server, by the recent demand and by the crowd there.
        demand_toll: NonNegative = 0.82
        crowd_toll: NonNegative = 1.54
        # For keeping the device's next tasks waiting, and for each slot of the radio.
        processor_toll: NonNegative = 1.25
        radio_toll: NonNegative = 0.36
        sending_toll: NonNegative = 0.78
        # For ending late, and at a server so late that later tasks may push it past its deadline.
        haste: NonNegative = 0.22
        caution: NonNegative = 1.17

    def start(self) -> None:
        # Waiting costs time and not energy, so the tolls shrink as energy's weight grows.
        rules = Rules.of(self._env.config)
        self._time_share = cost_unit(rules._replace(energy_weight=0.0)) / (cost_unit(rules) or 1.0)

    def decide(self, seen: Observation, info: dict[str, Any]) -> Decision:
        own = self.parameters
        tolls = self._server_tolls(seen) + self._device_tolls(seen) + own.haste * seen["delay"]
        total = unsquashed(seen["cost"]) + own.harm * unsquashed(seen["harm"])
        total = total + self._time_share * tolls
        return Decision(int(np.where(seen["allowed"] > 0, total, np.inf).argmin()))

    def _server_tolls(self, seen: Observation) -> Any:
        own, work = self.parameters, np.minimum(unsquashed(seen["work"]), _MOST_WORK)
        demand = seen["demand"] * seen["time_left"] * (seen["crowd"] > 0)
        at_risk = (1 - seen["local"]) * (1 - seen["dropped"]) * seen["delay"] ** 4
        return (
            work * (own.demand_toll * demand + own.crowd_toll * seen["crowd"])
            + own.caution * at_risk
        )

    def _device_tolls(self, seen: Observation) -> Any:
        """A longer queue meets more later tasks, and each waits longer: hence the squares."""
        own, holds = self.parameters, seen["holds"]
        on_processor = own.processor_toll * holds * (2 * seen["processor_wait"] + holds)
        on_radio = holds * (own.radio_toll * (2 * seen["radio_wait"] + holds) + own.sending_toll)
        return (
            seen["own_rate"] * seen["time_left"] * np.where(seen["local"], on_processor, on_radio)
        )
