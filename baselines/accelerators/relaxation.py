"""What the relaxations (58) and (61) of P2 share."""

import warnings
from typing import Any

import numpy as np

from mecgym.base.arrays import Floats
from mecgym.envs.accelerators.subproblem import Subproblem


class Relaxation:
    """The variable u as `fractions[device, processor]`, with its linear terms and constraints."""

    def __init__(self, part: Subproblem) -> None:
        import cvxpy as cp

        scaled, self.unit = part.for_solver(part.first_plan())
        self.allowed = scaled.allowed()
        self.weight = np.nan_to_num(scaled.weight, posinf=0.0)
        self.fractions = cp.Variable(self.allowed.shape, nonneg=True)
        self.constraints = [cp.sum(self.fractions, axis=1) == 1]
        if not self.allowed.all():
            self.constraints.append(self.fractions[~self.allowed] == 0)
        self._fpga_seconds: Any = 0.0
        if scaled.fpga_seconds.size:
            on_fpgas = self.fractions[:, part.n_channels :]
            seconds = np.nan_to_num(scaled.fpga_seconds, posinf=0.0)
            self._fpga_seconds = cp.sum(cp.multiply(seconds, on_fpgas))
            for share in np.moveaxis(scaled.fpga_share, 2, 0):
                self.constraints.append(cp.sum(cp.multiply(share, on_fpgas), axis=0) <= 1)

    def solve(self, server_seconds: Any, **options: Any) -> tuple[Floats, float]:
        """The optimal fractions, and the optimum in seconds, given the quadratic term."""
        import cvxpy as cp

        problem = cp.Problem(cp.Minimize(server_seconds + self._fpga_seconds), self.constraints)
        with warnings.catch_warnings():
            # Rounding makes a feasible plan of a rough solution too.
            warnings.filterwarnings("ignore", "Solution may be inaccurate")
            problem.solve(**options)
        if self.fractions.value is None:
            raise RuntimeError(f"{options['solver']} ended with: {problem.status}")
        return self.fractions.value, float(problem.value) * self.unit
