"""Our strongest offline plan."""

from mecgym.base.settings import Count, Settings
from mecgym.baselines.base import OfflineBaseline
from mecgym.baselines.offload.annealing import improved
from mecgym.envs.offload import LOCAL, Decision, OffloadInstance
from mecgym.envs.offload.bound import highest_floor
from mecgym.envs.offload.config import OffloadConfig
from mecgym.envs.offload.law import Rules, World


class BestKnown(OfflineBaseline):
    """Simulated annealing, from what each device would choose alone at the bound's prices."""

    origin = "ours"
    quick = False

    class Parameters(Settings):
        sweeps: Count = 100

    def plan(self, instance: OffloadInstance, config: OffloadConfig) -> list[Decision]:
        first = highest_floor(config, instance)[1][instance.size_mbit > 0]
        best = improved(
            Rules.of(config), World.of(instance), first, self.parameters.sweeps, self.rng
        )
        return [Decision(choice) for choice in best.tolist()] or [LOCAL]
