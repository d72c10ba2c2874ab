"""Quadratic programming relaxation and rounding (Liu et al., Section V-C)."""

from mecgym.base.arrays import Floats, Ints
from mecgym.baselines.accelerators.relaxation import Relaxation
from mecgym.baselines.accelerators.rounding import rounded
from mecgym.envs.accelerators.subproblem import Subproblem


def qpr(part: Subproblem) -> tuple[Ints, float]:
    """Each device's processor, and the optimum of (61) in seconds."""
    fractions, optimum_s = solve_qp(part)
    return rounded(part, fractions), optimum_s


def solve_qp(part: Subproblem) -> tuple[Floats, float]:
    """The optimal fractions [device, processor] of (61), and its optimum in seconds."""
    import cvxpy as cp

    relaxation = Relaxation(part)
    on_servers = relaxation.fractions[:, : part.n_channels]
    loads = cp.sum(cp.multiply(relaxation.weight, on_servers), axis=0)
    return relaxation.solve(cp.sum_squares(loads), solver="CLARABEL")
