"""LBS behind one admission test, which the paper's algorithm lacks."""

from typing import Annotated

import numpy as np
from pydantic import Field

from mecgym.base.arrays import Ints
from mecgym.base.settings import NonNegative, Settings
from mecgym.baselines.base import Observation
from mecgym.baselines.mobility.lbs import Admission, lbs
from mecgym.baselines.mobility.observed import SlotPlanner, waiting_jobs
from mecgym.envs.mobility.operations import option_shares
from mecgym.solvers.prices import TINY

Exponent = Annotated[float, Field(ge=0, le=100)]


class LbsTuned(SlotPlanner):
    """LBS, but a server refuses a job that saves too little for the compute that it would use."""

    origin = "adapted"

    class Parameters(Settings):
        # The least saving per share × slot, against the local energy per share × slot of the jobs
        # so far. At 0 this is LBS.
        threshold: NonNegative = 1.13
        # It is scaled by these powers of line 18's usage, and of the share of releases to come.
        usage_exponent: Exponent = 0.714
        time_exponent: Exponent = 0.501

    def start(self) -> None:
        super().start()
        # [(joules, share × slots), server]: totals of the jobs so far that could run there.
        self._offered = np.zeros((2, 1))

    def plan_slot(self, seen: Observation) -> Ints:
        parameters, (work, booked) = self.parameters, waiting_jobs(seen)
        lengths = work.processing_slots
        in_time = (lengths > 0) & (lengths < work.deadline[:, None, None])
        least = np.where(in_time, lengths * option_shares(work), np.inf).min(axis=2)
        runs = in_time.any(axis=2)
        self._offered = self._offered + np.stack([work.local_j @ runs, least.sum(0, where=runs)])
        to_come = 1 - (seen["now"] + 1) / seen["release_slots"]
        scale = parameters.threshold * to_come**parameters.time_exponent
        rent_j = scale * self._offered[0] / (self._offered[1] + TINY)
        return lbs(work, booked, admission=Admission(rent_j, parameters.usage_exponent))
