"""What the online baselines share: the observation as a workload whose slot 0 is now."""

from abc import abstractmethod
from typing import Any

import numpy as np

from mecgym.base.arrays import Array, Ints
from mecgym.baselines.base import Observation, OnlineBaseline
from mecgym.envs.mobility import LOCAL, Decision
from mecgym.envs.mobility.workload import Field, Workload


def waiting_jobs(seen: Observation) -> tuple[Workload, Array]:
    """The undecided jobs of this slot, and a copy of the bookings."""
    count = int(seen["waiting"])
    work = Workload(
        release=np.zeros(count, np.int64),
        deadline=seen["lifetime"][:count].astype(np.int64) - 1,
        input_mb=seen["input_mb"][:count],
        output_mb=seen["output_mb"][:count],
        local_j=seen["local_j"][:count],
        profile=np.arange(count),
        windows=seen["windows"][:count].astype(np.int64),
        processing_slots=seen["processing_slots"][:count].astype(np.int64),
        server_units=seen["server_units"].astype(np.int64),
        option_units=seen["option_units"].astype(np.int64),
        backhaul_ms_per_mb=seen["backhaul_ms_per_mb"],
        radio_w=seen["radio_w"],
    )
    return work, seen["booked"].astype(np.int16)


def from_now(decision: Ints, seen: Observation) -> Decision:
    """A decision on `waiting_jobs`, with its starts as slots of the episode."""
    if decision[Field.UP] < 0:
        return LOCAL
    fields, now = decision.tolist(), int(seen["now"])
    return Decision(
        *fields[: Field.UPLOAD_START], *(now + start for start in fields[Field.UPLOAD_START :])
    )


class SlotPlanner(OnlineBaseline):
    def start(self) -> None:
        self._planned: dict[int, Decision] = {}

    def decide(self, seen: Observation, info: dict[str, Any]) -> Decision:
        # A slot's jobs are planned together. Their bookings fit in any order, so they are then
        # played in the order that the environment asks for them.
        job = int(seen["job"])
        if job not in self._planned:
            decisions = self.plan_slot(seen)
            self._planned = {job + k: from_now(d, seen) for k, d in enumerate(decisions)}
        return self._planned.pop(job)

    @abstractmethod
    def plan_slot(self, seen: Observation) -> Ints:
        """[job, field]: decisions on `waiting_jobs`."""
