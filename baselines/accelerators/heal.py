"""The paper's heuristic baseline (Liu et al., Section VI-B)."""

import numpy as np

from mecgym.base.arrays import Ints
from mecgym.baselines.accelerators.rounding import fill_fpgas
from mecgym.baselines.base import OfflineBaseline
from mecgym.envs.accelerators import AcceleratorsInstance, Decision
from mecgym.envs.accelerators.subproblem import Subproblem, decisions, subproblems


def heal(part: Subproblem) -> Ints:
    on_fpgas = fill_fpgas(part, priority=-part.fpga_seconds)
    return np.where(on_fpgas >= 0, on_fpgas, part.weight.argmin(axis=1))


class Heal(OfflineBaseline):
    """Fills the FPGAs, shortest time first; otherwise each device chooses as if it were alone."""

    def plan(self, instance: AcceleratorsInstance, config: object) -> list[Decision]:
        return decisions(*map(heal, subproblems(instance)))
