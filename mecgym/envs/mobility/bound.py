"""The linear relaxation of Eq. (8) over all schedule instances, without listing them.

For any prices on machines' slots, the sum of the prices and of each job's best profit is at least
the LP's optimum. The bound is always such a sum, so it holds wherever the search for prices stops.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from mecgym.base.arrays import Bools, Floats, Ints
from mecgym.envs.mobility.config import MobilityConfig
from mecgym.envs.mobility.instance import MobilityInstance
from mecgym.envs.mobility.operations import JOB, operations_of, option_shares
from mecgym.envs.mobility.pricing import best_instances
from mecgym.envs.mobility.workload import Workload, nothing_booked, workload_of
from mecgym.solvers.linear import LinearProgram

TOLERANCE = 0.01
# Up to this many jobs the LP is solved to the end; from the second number on, only priced.
_FEW_JOBS, _MANY_JOBS = 20, 400
_ROUNDING = 1e-9
_COLUMNS_PER_JOB = 10
# Jobs that live longer than any preset's make each LP dense, and its duals so degenerate that the
# bound stops falling. A large LP then ends the search if it closes less than this share of the gap.
_LONG_LIFE_SLOTS, _MANY_COLUMNS, _LEAST_PROGRESS = 300, 2000, 0.1
# The warm start's constants change only how soon the bound becomes tight.
_PASSES, _PASSES_PER_JOB, _BATCHES = 600, 10, 4
_PENALTY, _MULTIPLIER_STEP, _PRICE_MEMORY = 2.0, 0.05, 0.95


class Relaxation(NamedTuple):
    # At least the LP's optimum.
    bound_j: float
    # A basic solution of the LP over the instances found: its value, instances and fractions.
    value_j: float
    instances: Ints
    fractions: Floats
    # Every instance that was given to the LP.
    found: Ints
    # [machine, slot]: the prices that gave the bound.
    prices: Floats


def upper_bound(config: MobilityConfig, instance: MobilityInstance) -> float:
    work = workload_of(instance)
    tolerance = 0.0 if instance.n_jobs <= _FEW_JOBS else TOLERANCE
    if instance.n_jobs >= _MANY_JOBS:
        return relax(work, option_shares(work), tolerance, rounds=0).bound_j
    return relax(work, option_shares(work), tolerance).bound_j


def relax(
    work: Workload,
    shares: Floats,
    tolerance: float = TOLERANCE,
    rounds: int = 200,
    jobs: Ints | None = None,
    closed: Bools | None = None,
) -> Relaxation:
    """Generate columns until the solution is within `tolerance` of the bound, or for `rounds`.

    With long-lived jobs it also stops when the gap no longer closes.
    `shares[server, option]` is what an option takes of its server; 0 leaves the option out. Only
    `jobs` are scheduled, and nothing may touch a slot in `closed[machine, slot]`.
    """
    market = _Market(work, shares, np.arange(len(work.release)) if jobs is None else jobs, closed)
    reserve = market.warm_start(keep_instances=rounds > 0)
    tranche = _COLUMNS_PER_JOB * len(market.jobs)
    columns, new = reserve[:0], reserve[:0]
    value_j, fractions = 0.0, np.zeros(0)
    is_dense = tolerance > 0 and (work.deadline - work.release).max() >= _LONG_LIFE_SLOTS
    for done in range(rounds):
        gap_j = market.bound_j - value_j
        offered = np.concatenate([columns, new, reserve[done * tranche : (done + 1) * tranche]])
        offered = np.unique(offered, axis=0)
        if done and len(offered) == len(columns):
            break
        columns = offered
        value_j, fractions, duals = market.solve(columns)
        # The LP's own duals prove its optimum; those nearer the best prices find better columns.
        blends = (duals, 0.1 * duals + 0.9 * market.best_prices)
        new = np.concatenate([market.certify(prices) for prices in blends])
        if value_j >= (1 - max(tolerance, _ROUNDING)) * market.bound_j:
            break
        has_stalled = market.bound_j - value_j > (1 - _LEAST_PROGRESS) * gap_j
        if is_dense and has_stalled and len(columns) > _MANY_COLUMNS:
            break
    used = fractions > _ROUNDING
    return Relaxation(
        market.bound_j, value_j, columns[used], fractions[used], columns, market.best_prices
    )


class _Market:
    """Prices on each [machine, slot], and the least bound that any of them has given."""

    def __init__(self, work: Workload, shares: Floats, jobs: Ints, closed: Bools | None) -> None:
        self.work, self.shares, self.jobs = work, shares, jobs
        self.best_prices = np.zeros(nothing_booked(work).shape)
        self.bound_j = np.inf
        self.unit_j = float(work.local_j[jobs].mean()) or 1.0
        # A closed slot has no capacity, so its price, which no job can pay, adds nothing.
        self.toll: Floats | float = 0.0 if closed is None else closed * 2 * work.local_j.max()
        self.certify(self.best_prices)

    def certify(self, prices: Floats) -> Ints:
        """Lower the bound if these prices can; return the jobs' best instances under them."""
        profits, instances, _ = best_instances(
            self.work, self.jobs, self.shares, prices + self.toll
        )
        bound_j = float(profits.sum() + prices.sum())
        if bound_j < self.bound_j:
            self.bound_j, self.best_prices = bound_j, prices
        return instances[profits > 0]

    def warm_start(self, keep_instances: bool) -> Ints:
        """Near-optimal prices, and the instances that jobs chose on the way, the commonest first.

        Frank-Wolfe steps on the augmented Lagrangian. Jobs answer in batches, since all at once
        they would crowd into the same cheap slots.
        """
        work, n_passes = self.work, min(_PASSES, _PASSES_PER_JOB * len(self.jobs))
        per_slot_j = self.unit_j / (work.deadline - work.release + 1).mean()
        batches = [self.jobs[first::_BATCHES].copy() for first in range(_BATCHES)]
        multipliers, mean_prices, usage = (np.zeros(self.best_prices.shape) for _ in range(3))
        batch_usage = [np.zeros(usage.shape) for _ in batches]
        chosen = [np.zeros((0, JOB + 1), np.int64)]
        for done in range(n_passes):
            step, penalty = 3 / (done + 3), _PENALTY * per_slot_j * np.sqrt(1 + done / 100)
            for batch, own_usage in zip(batches, batch_usage, strict=True):
                prices = np.maximum(multipliers + penalty * (usage - 1), 0.0)
                profits, instances, wanted = best_instances(
                    work, batch, self.shares, prices + self.toll
                )
                change = step * (wanted - own_usage)
                own_usage += change
                usage += change
                if keep_instances and 2 * done >= n_passes:
                    chosen.append(instances[profits > 0])
            multipliers += _MULTIPLIER_STEP * (prices - multipliers)
            mean_prices = mean_prices + max(step, 1 - _PRICE_MEMORY) * (prices - mean_prices)
            if (n_passes - done) % 50 == 1:
                self.certify(mean_prices)
        instances, counts = np.unique(np.concatenate(chosen), axis=0, return_counts=True)
        return np.asarray(instances[np.argsort(-counts, kind="stable")], np.int64)

    def solve(self, columns: Ints) -> tuple[float, Floats, Floats]:
        """The LP over these instances: its value, their fractions and its prices."""
        prices = np.zeros(self.best_prices.shape)
        gains_j, matrix, rows = packing_problem(self.work, self.shares, columns)
        program = LinearProgram(np.ones(matrix.shape[0]), solver="ipm")
        program.add_columns(gains_j / self.unit_j, matrix)
        solution = program.solve()
        prices.flat[rows] = np.maximum(solution.row_duals[: len(rows)], 0.0) * self.unit_j
        return solution.value * self.unit_j, solution.columns, prices


def packing_problem(
    work: Workload, shares: Floats, instances: Ints
) -> tuple[Floats, sparse.csr_array, Ints]:
    """Eq. (8) over some instances: their savings, and the matrix of rows that are at most 1.

    Its first rows are Eqs. (8a) and (8b) for the flat [machine, slot] indices given last: those
    where an operation starts, since load rises nowhere else. Eq. (8c) follows.
    """
    operations, count = operations_of(work, instances, shares), len(instances)
    n_machines, n_slots = nothing_booked(work).shape
    rows = np.unique(operations.machine * n_slots + operations.start)
    by_job = sparse.csr_array(
        (np.ones(count), (instances[:, JOB], np.arange(count))), (len(work.release), count)
    )
    usage = operations.usage(n_machines, n_slots).tocsr()[rows]
    return operations.saving_j, sparse.vstack([usage, by_job], format="csr"), rows
