"""Our strongest solver: `lp-round`'s plan, improved by repacking the FPGAs and by annealing."""

import numpy as np

from mecgym.base.arrays import Floats, Ints
from mecgym.base.settings import Count, Settings
from mecgym.baselines.accelerators.chain import anneal
from mecgym.baselines.accelerators.lp_round import round_relaxed
from mecgym.baselines.accelerators.repack import NOWHERE, repack
from mecgym.baselines.base import OfflineBaseline
from mecgym.envs.accelerators import AcceleratorsInstance, Decision
from mecgym.envs.accelerators.bound import marginal_seconds, relax
from mecgym.envs.accelerators.subproblem import Subproblem, decisions, subproblems

# Repacking looks at this many tasks for each one hosted; the others save too little for their size.
_TASKS_PER_HOSTED = 2.5
# Effort grows with the square of the size, up to a limit that keeps large networks affordable.
_REPACKING_STEPS_PER_PAIR, _MOST_REPACKING_STEPS = 2_000, 6_000_000
_CHAIN_STEPS_PER_PAIR, _MOST_CHAIN_STEPS = 60, 4_000_000
# In mean latencies: warm enough to rearrange the channels, and too cold to empty an FPGA.
_COOLING = np.geomspace(0.5, 0.001, 30)
_SWAP_SHARE = 0.5


def best_known(part: Subproblem, rounds: int, rng: np.random.Generator) -> Ints:
    """Each device's option."""
    relaxed = relax(part)
    marginal_s = marginal_seconds(part, relaxed)
    best = _annealed(part, round_relaxed(part, relaxed), rng)
    if not np.isfinite(part.fpga_seconds).any():
        return best
    for _ in range(rounds):
        found = _annealed(part, _repacked(part, best, marginal_s, rng), rng)
        best = min(best, found, key=part.seconds)
    return best


def _annealed(part: Subproblem, start: Ints, rng: np.random.Generator) -> Ints:
    n_steps = min(_CHAIN_STEPS_PER_PAIR * part.n_devices**2, _MOST_CHAIN_STEPS)
    sweeps_each = max(n_steps // (len(_COOLING) * part.n_devices), 1)
    return anneal(part, start, _COOLING, sweeps_each, _SWAP_SHARE, rng)


def _repacked(part: Subproblem, choice: Ints, marginal_s: Floats, rng: np.random.Generator) -> Ints:
    """A packing that saves no less at the marginal costs. Evicted tasks take their cheapest."""
    saving_s = marginal_s.min(axis=1, keepdims=True) - part.fpga_seconds
    hosted = choice >= part.n_channels
    size = np.maximum(part.fpga_share.max(axis=2, initial=0.0), 1 / part.n_devices)
    merit = np.where(hosted, np.inf, (saving_s / size).max(axis=1))
    tasks = np.argsort(-merit, kind="stable")[: int(_TASKS_PER_HOSTED * (hosted.sum() + 1))]
    start = np.where(hosted, choice - part.n_channels, NOWHERE)[tasks]
    n_steps = min(_REPACKING_STEPS_PER_PAIR * len(tasks) ** 2, _MOST_REPACKING_STEPS)
    fpgas = repack(saving_s[tasks], part.fpga_share[tasks], start, n_steps, rng)
    changed = np.where(hosted, marginal_s.argmin(axis=1), choice)
    changed[tasks] = np.where(fpgas == NOWHERE, changed[tasks], part.n_channels + fpgas)
    return changed


class BestKnown(OfflineBaseline):
    """`lp-round`'s plan, improved by annealing the FPGAs' packing and all choices in turn."""

    origin = "ours"
    quick = False

    class Parameters(Settings):
        rounds: Count = 8

    def plan(self, instance: AcceleratorsInstance, config: object) -> list[Decision]:
        parts = subproblems(instance)
        return decisions(*(best_known(part, self.parameters.rounds, self.rng) for part in parts))
