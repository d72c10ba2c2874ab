"""Our strongest plan in hindsight: vehicles negotiate for the machines, from the bound's prices.

A machine may be overbooked at a fine. Wherever that happens the fine grows, until somebody gives
way, while rents fall where a machine is left idle.
"""

import math
from collections.abc import Iterator

import numpy as np

from mecgym.base.arrays import Floats
from mecgym.base.settings import Count, Settings
from mecgym.baselines.base import OfflineBaseline
from mecgym.baselines.city.plans import Schedule, as_plan
from mecgym.baselines.city.replanning import Draft, Tariff, empty_draft, replan
from mecgym.envs.city import CityInstance, Decision
from mecgym.envs.city.bound import lowest_ceiling, machine_units
from mecgym.envs.city.config import CityConfig
from mecgym.envs.city.schedules import NONE, Hindsight, hindsight_of, scratch_for

# Longer passes gain no more, so more sweeps make more passes.
_SWEEPS_A_PASS = 400
# Beyond this many pairs of a job and a server, sweeps are cut in proportion, down to this share.
_FULL_EFFORT_PAIRS, _LEAST_EFFORT = 10_000, 0.1
# In a machine's usual price: the first fine, the rise of one that is due in every sweep of a pass,
# and the change of a rent for a whole machine's excess.
_FIRST_FINE, _FINE_RISE, _RENT_STEP = 0.2, 200.0, 0.25
# A pass ends with no overbooking, and these shares of the rents, so that the gaps fill.
_CLOSING_RENTS = (1.0, 0.7, 0.4, 0.1, 0.01, 0.0)


class BestKnown(OfflineBaseline):
    """Our best plan in hindsight: vehicles replan in turn, under rents and rising fines."""

    origin = "ours"
    quick = False

    class Parameters(Settings):
        # In a sweep, every vehicle replans once.
        sweeps: Count = 1200

    def plan(self, instance: CityInstance, config: CityConfig) -> list[Decision]:
        known, sizes = hindsight_of(instance), instance.sizes()
        if not len(known.queues):
            return as_plan(instance, {})
        effort = np.clip(_FULL_EFFORT_PAIRS / (sizes.jobs * sizes.servers), _LEAST_EFFORT, 1)
        drafts = _feasible_drafts(instance, known, math.ceil(effort * self.parameters.sweeps))
        return as_plan(instance, _schedules(known, max(drafts, key=lambda d: d.saving_j.sum())))


def _feasible_drafts(instance: CityInstance, known: Hindsight, sweeps: int) -> Iterator[Draft]:
    # A fixed stream, so that the plan depends on the instance alone.
    rng, n_vehicles = np.random.default_rng(0), len(known.first_queued) - 1
    scratch, draft = scratch_for(instance, known), empty_draft(instance)
    prices, units = lowest_ceiling(instance, known)[1], machine_units(instance)
    # [machine, 1], for a unit. A mean job's joules per slot keep it above 0 where prices are 0.
    slot_j = instance.local_j.mean() / instance.lifetime_slots
    usual_j = (prices.mean(axis=1, keepdims=True) + slot_j) / units
    prohibitive_j = np.full_like(prices, 2 * instance.local_j.max())

    def sweep(rent_j: Floats, fine_j: Floats) -> None:
        replan(known, scratch, Tariff(rent_j, fine_j), draft, rng.permutation(n_vehicles))

    passes = math.ceil(sweeps / _SWEEPS_A_PASS)
    length = math.ceil(sweeps / passes)
    for _ in range(passes):
        rent_j, fine_j = prices / units, _FIRST_FINE * usual_j * np.ones_like(prices)
        for _ in range(length):
            sweep(rent_j, fine_j)
            rent_j = np.maximum(rent_j + _RENT_STEP * usual_j * draft.excess / units, 0)
            fine_j += _FINE_RISE / length * usual_j * (draft.excess > 0)
        for share in _CLOSING_RENTS:
            sweep(share * rent_j, prohibitive_j)
            yield Draft._make(array.copy() for array in draft)


def _schedules(known: Hindsight, draft: Draft) -> dict[int, Schedule]:
    sent = {}
    for job in np.flatnonzero(draft.upload != NONE).tolist():
        start, _, ap, units, _ = known.choices.uploads[draft.upload[job]].item()
        server, option, booked = draft.booking[job].item()
        release = known.release[job]
        sent[job] = Schedule(release + start, ap, units, server, option, release + booked)
    return sent
