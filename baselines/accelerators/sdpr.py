"""Semidefinite relaxation and randomised rounding (Liu et al., Algorithm 3)."""

from typing import NamedTuple

import numpy as np

from mecgym.base.arrays import Floats, Ints
from mecgym.base.errors import InputError
from mecgym.baselines.accelerators.relaxation import Relaxation
from mecgym.baselines.accelerators.rounding import rounded
from mecgym.envs.accelerators.subproblem import Subproblem

# The solver needs about 1 kB of memory for each.
MAX_MATRIX_ENTRIES = 2_000_000


class Gaussian(NamedTuple):
    """A solution of (58), as the mean u and the blocks of the covariance U − uuᵀ."""

    mean: Floats  # [device, processor]
    server_covariance: Floats  # [server, device, device]
    fpga_variance: Floats  # [device, fpga]
    optimum_s: float


def sdpr(
    part: Subproblem, samples: int, accuracy: float, rng: np.random.Generator
) -> tuple[Ints, float]:
    """Each device's processor, and the optimum of (58) in seconds."""
    solution = solve_sdp(part, accuracy)
    eigenvalues, eigenvectors = np.linalg.eigh(solution.server_covariance)
    factors = eigenvectors * np.sqrt(np.maximum(eigenvalues, 0.0))[:, None, :]
    plans = [rounded(part, solution.mean)]
    for _ in range(samples):
        noise = rng.standard_normal(solution.mean.shape)
        on_servers, on_fpgas = np.split(noise, [part.n_channels], axis=1)
        deviation = np.hstack(
            [
                np.einsum("sij,js->is", factors, on_servers),
                np.sqrt(solution.fpga_variance) * on_fpgas,
            ]
        )
        plans.append(rounded(part, solution.mean + deviation))
    return min(plans, key=part.seconds), solution.optimum_s


def solve_sdp(part: Subproblem, accuracy: float) -> Gaussian:
    """SDP (58), with one matrix per server in place of one over all variables.

    P couples only the variables of one server, so a solution keeps its value and stays feasible
    when the covariance between servers is set to zero.
    """
    import cvxpy as cp

    n_devices, n_servers = part.weight.shape
    entries = n_servers * (n_devices + 1) ** 2
    if entries > MAX_MATRIX_ENTRIES:
        raise InputError(
            f"sdpr: {n_devices} devices on {n_servers} servers need {entries:,} matrix entries, "
            f"above the limit of {MAX_MATRIX_ENTRIES:,}; qpr has the same optimum and no such limit"
        )
    relaxation = Relaxation(part)
    blocks = [cp.Variable((n_devices + 1, n_devices + 1), PSD=True) for _ in range(n_servers)]
    server_seconds = 0.0
    for server, block in enumerate(blocks):  # [[U, u], [uᵀ, 1]]
        fractions, weight = relaxation.fractions[:, server], relaxation.weight[:, server]
        relaxation.constraints += [
            block[-1, -1] == 1,
            block[:-1, -1] == fractions,
            cp.diag(block)[:-1] <= fractions,
        ]
        server_seconds += cp.sum(cp.multiply(np.outer(weight, weight), block[:-1, :-1]))
    mean, optimum_s = relaxation.solve(server_seconds, solver="SCS", eps=accuracy)
    covariance = [b.value[:-1, :-1] - np.outer(b.value[:-1, -1], b.value[:-1, -1]) for b in blocks]
    # P is zero for FPGA variables, so any U from u² to u is optimal there. The paper's
    # interior-point method tends to the middle of that range.
    on_fpgas = np.clip(mean[:, n_servers:], 0.0, 1.0)
    return Gaussian(mean, np.array(covariance), on_fpgas * (1 - on_fpgas) / 2, optimum_s)
