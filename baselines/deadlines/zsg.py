"""ZSG, the greedy heuristic that the paper compares with (Section V-A)."""

from typing import Annotated, ClassVar, Literal

import numpy as np
import pydantic

from mecgym.base.settings import Settings
from mecgym.baselines.base import OfflineBaseline
from mecgym.baselines.deadlines.plans import first_fit, lean_offloads
from mecgym.envs.deadlines import DeadlinesInstance, Decision
from mecgym.envs.deadlines.combinations import Combinations
from mecgym.envs.deadlines.config import DeadlinesConfig
from mecgym.envs.deadlines.physics import describe

_Exponent = Annotated[float, pydantic.Field(ge=0, le=4)]


class ZsgSettings(Settings):
    allocation: Literal["lean", "authors"] = "lean"
    # Upload and processing divide the time as (what each takes on the whole machine)^this.
    split_exponent: _Exponent = 1.0
    # The order is by saving ÷ (bandwidth share × compute share)^this.
    share_exponent: _Exponent = 1.0


def zsg(instance: DeadlinesInstance, settings: ZsgSettings) -> list[Decision]:
    offloads = _zero_slack_offloads(instance, settings)
    bandwidth_share = offloads.bandwidth_units / instance.ap_units[offloads.ap]
    compute_share = offloads.compute_units / instance.server_units[offloads.server]
    priority = offloads.value / (bandwidth_share * compute_share) ** settings.share_exponent
    return first_fit(instance, offloads.take(np.argsort(-priority, kind="stable")))


def _zero_slack_offloads(instance: DeadlinesInstance, settings: ZsgSettings) -> Combinations:
    """On each path, the time is divided as size ÷ AP capacity to cycles ÷ server capacity."""
    capacity = instance.ap_units, instance.server_units
    most = instance.most_bandwidth(), instance.most_compute()
    rule = settings.split_exponent, settings.allocation == "authors"
    constants, parts = instance.constants(), []
    for index, (row, gain) in enumerate(zip(instance.task_table(), instance.gain, strict=True)):
        task = describe(row, constants)
        offloads = lean_offloads(task, gain, instance.backhaul_s, capacity, most, *rule)
        offloads.task[:] = index
        parts.append(offloads.take(offloads.value > 0))
    return Combinations.joined(parts)


class Zsg(OfflineBaseline):
    """Our lean variant of ZSG: allocations with no slack, in order of saving per share taken.

    With `allocation="authors"` it is the authors' own, which takes all the bandwidth that α allows.
    """

    Parameters: ClassVar[type[Settings]] = ZsgSettings
    origin = "adapted"

    def plan(self, instance: DeadlinesInstance, config: DeadlinesConfig) -> list[Decision]:
        return zsg(instance, self.parameters)


class ZsgTuned(Zsg):
    """Our lean variant of ZSG, with its order tuned to weigh the saving more."""

    class Parameters(ZsgSettings):
        share_exponent: _Exponent = 0.42
