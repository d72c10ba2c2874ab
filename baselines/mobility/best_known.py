"""Our strongest solver: the LP's prices guide the jobs, and rising fines settle their conflicts."""

import numpy as np

from mecgym.base.arrays import Floats, Ints
from mecgym.base.settings import Count, Settings
from mecgym.baselines.base import OfflineBaseline
from mecgym.baselines.mobility.lhjs import saved_j
from mecgym.baselines.mobility.negotiation import Draft, Tables, Tariff, evict, take_turns
from mecgym.envs.mobility import Decision, MobilityInstance
from mecgym.envs.mobility.bound import relax
from mecgym.envs.mobility.operations import JOB, as_plan, option_shares
from mecgym.envs.mobility.workload import Field, Workload, workload_of

# Few jobs settle in few rounds, and many are held to a number of turns.
_ROUNDS_PER_JOB, _MOST_TURNS = 20, 170_000
# From the first round to the last. Jobs pay less than the LP's prices, since a real schedule
# leaves gaps that the LP would have sold.
_RENT_SHARE = (0.9, 0.8)
# These are in a mean job's joules per slot of its life. Every slot has the least fine, and its own
# rises in each round that it ends overbooked.
_LEAST_FINE, _FINE_STEP, _RENT_STEP = (0.5, 4.0), (0.4, 3.0), 0.015
_FINE_MEMORY = 0.99
_ROUNDS_PER_REPAIR = 10
# The shares of the rents that jobs pay in a repair's two passes: at last, only to break ties.
_REPAIR_RENTS = (0.4, 0.01)


def negotiate(work: Workload, rounds: int, rng: np.random.Generator) -> Ints:
    """The instances of the best schedule that any repair of the draft gave."""
    prices = relax(work, option_shares(work), rounds=0).prices
    per_slot_j = work.local_j.mean() / (work.deadline - work.release + 1).mean()
    draft, tables, fines = Draft.empty(work), Tables.sized(work), np.zeros(prices.shape)
    capacity = np.maximum(draft.free, 1)
    best = np.zeros((0, JOB + 1), np.int64)
    stages = (np.geomspace(*ends, rounds) for ends in (_RENT_SHARE, _LEAST_FINE, _FINE_STEP))
    for done, (rent_share, least_fine, fine_step) in enumerate(zip(*stages, strict=True)):
        jobs = rng.permutation(len(work.release))
        tariff = Tariff(rent_share * prices, per_slot_j * (least_fine + fines))
        take_turns(work, draft, tariff, jobs, tables)
        fines = _FINE_MEMORY * fines + fine_step * (draft.free < 0)
        prices = np.maximum(prices - _RENT_STEP * per_slot_j * draft.free / capacity, 0.0)
        settled = draft.free.min() >= 0
        if settled or (rounds - 1 - done) % _ROUNDS_PER_REPAIR == 0:
            found = _repaired(work, draft, prices, jobs, tables)
            best = max(best, found, key=lambda schedule: saved_j(work, schedule))
        if settled:  # nobody would move again, so one job barges in free of fines
            take_turns(work, draft, Tariff(tariff.rent_j, 0 * fines), jobs[:1], tables)
    return best


def _repaired(work: Workload, draft: Draft, prices: Floats, jobs: Ints, tables: Tables) -> Ints:
    """A feasible schedule near the draft, which is left as it is."""
    copy = Draft(draft.decisions.copy(), draft.free.copy())
    evict(work, copy, jobs)
    # One unit too many, for one slot, costs more than any job can save.
    forbidding_j = np.full(prices.shape, 2 * work.local_j.max() * max(work.server_units.max(), 1))
    left_out = jobs[copy.decisions[jobs, Field.UP] < 0]
    for movers, share in zip((left_out, jobs), _REPAIR_RENTS, strict=True):
        take_turns(work, copy, Tariff(share * prices, forbidding_j), movers, tables)
    offloaded = np.flatnonzero(copy.decisions[:, Field.UP] >= 0)
    return np.column_stack([copy.decisions[offloaded], offloaded])


class BestKnown(OfflineBaseline):
    """Jobs take turns at the LP's prices, while fines on overbooked slots rise until all fit."""

    origin = "ours"
    quick = False

    class Parameters(Settings):
        # Each job has one turn in a round. If unset, it follows from the number of jobs.
        rounds: Count | None = None

    def plan(self, instance: MobilityInstance, config: object) -> list[Decision]:
        n_jobs = instance.n_jobs
        rounds = self.parameters.rounds or min(_ROUNDS_PER_JOB * n_jobs, _MOST_TURNS // n_jobs + 1)
        return as_plan(negotiate(workload_of(instance), rounds, self.rng), n_jobs)
