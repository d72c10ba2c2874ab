"""Semidefinite relaxation and randomised rounding (Liu et al., Algorithm 3)."""

from typing import NamedTuple

import numpy as np

from mecgym.base.arrays import Floats, Ints
from mecgym.base.errors import InputError
from mecgym.baselines.accelerators.qpr import solve_qp
from mecgym.baselines.accelerators.relaxation import Relaxation
from mecgym.baselines.accelerators.rounding import rounded
from mecgym.envs.accelerators.subproblem import Subproblem

# SCS needs about 1 kB of memory for each.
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
    _require_memory(*part.weight.shape)
    solution = solve_sdp(part, accuracy) if accuracy else lift_qp(part)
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


def _require_memory(n_devices: int, n_servers: int) -> None:
    entries = n_servers * (n_devices + 1) ** 2
    if entries > MAX_MATRIX_ENTRIES:
        raise InputError(
            f"sdpr: {n_devices} devices on {n_servers} servers need {entries:,} matrix entries, "
            f"above the limit of {MAX_MATRIX_ENTRIES:,}; qpr has the same optimum and no such limit"
        )


def lift_qp(part: Subproblem) -> Gaussian:
    """An optimum of SDP (58), built from the optimum u of QP (61).

    With U = uuᵀ + Σ, the SDP's objective is the QP's plus wᵀΣw over each server's weights w. So u
    is optimal with any Σ ⪰ 0 that has Σw = 0 and variances of at most u(1 − u). This one is that of
    independent variables, given that no server's load changes.
    """
    mean, optimum_s = solve_qp(part)
    on_servers, on_fpgas = np.split(_middle_variance(mean), [part.n_channels], axis=1)
    covariance = []
    for variance, weight in zip(on_servers.T, part.weight.T, strict=True):
        deviation = np.sqrt(variance) * (weight < np.inf)
        towards_load = deviation * np.nan_to_num(weight, posinf=0.0)
        lost = deviation * towards_load / (np.linalg.norm(towards_load) or 1.0)
        covariance.append(np.diag(deviation**2) - np.outer(lost, lost))
    return Gaussian(mean, np.array(covariance), on_fpgas, optimum_s)


def _middle_variance(mean: Floats) -> Floats:
    """Where the objective leaves U free from u² to u, an interior-point method tends to halfway."""
    fractions = np.clip(mean, 0.0, 1.0)
    return np.asarray(fractions * (1 - fractions) / 2)


def solve_sdp(part: Subproblem, accuracy: float) -> Gaussian:
    """SDP (58) by SCS, with one matrix per server in place of one over all variables.

    P couples only the variables of one server, so a solution keeps its value and stays feasible
    when the covariance between servers is set to zero.
    """
    import cvxpy as cp

    n_devices, n_servers = part.weight.shape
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
    return Gaussian(mean, np.array(covariance), _middle_variance(mean[:, n_servers:]), optimum_s)
