"""The paper's Markov-chain baseline (Liu et al., Section VI-B), rebuilt from its description."""

import math

import numpy as np

from mecgym.base.arrays import Ints
from mecgym.base.settings import Count, Positive, Settings, Share
from mecgym.baselines.accelerators.chain import anneal
from mecgym.baselines.accelerators.uniform import any_allowed
from mecgym.baselines.base import OfflineBaseline
from mecgym.envs.accelerators import AcceleratorsInstance, Decision
from mecgym.envs.accelerators.subproblem import Subproblem, decisions, subproblems


class Mcmc(OfflineBaseline):
    """A random walk over moves and swaps, which prefers those that lower the total latency."""

    origin = "adapted"

    class Parameters(Settings):
        # Proposals per device, in all and at each temperature.
        sweeps: Count = 2000
        sweeps_per_temperature: Count = 20
        # The paper says only "a neighbor". Without swaps, a full FPGA keeps its tasks.
        swap_share: Share = 0.6
        # In mean latencies of a device; it falls geometrically from the first to the last.
        first_temperature: Positive = 10.0
        last_temperature: Positive = 0.003

    def plan(self, instance: AcceleratorsInstance, config: object) -> list[Decision]:
        return decisions(*map(self._choose, subproblems(instance)))

    def _choose(self, part: Subproblem) -> Ints:
        settings = self.parameters
        sweeps_each = min(settings.sweeps_per_temperature, settings.sweeps)
        stages = math.ceil(settings.sweeps / sweeps_each)
        cooling = np.geomspace(settings.first_temperature, settings.last_temperature, stages)
        start = any_allowed(part.allowed()[:, : part.n_channels], self.rng)
        return anneal(part, start, cooling, sweeps_each, settings.swap_share, self.rng)


class McmcTuned(Mcmc):
    """`mcmc` with a chain fifty times as long."""

    quick = False

    class Parameters(Mcmc.Parameters):
        sweeps: Count = 100_000
        sweeps_per_temperature: Count = 500
        swap_share: Share = 0.8
