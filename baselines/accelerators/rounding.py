"""Rounding a fractional placement (Liu et al., Algorithm 4)."""

import numpy as np

from mecgym.base.arrays import Floats, Ints
from mecgym.baselines.accelerators.game import LEAST_GAIN, best_responses
from mecgym.envs.accelerators.subproblem import Subproblem


def rounded(part: Subproblem, fractions: Floats) -> Ints:
    """Each device's processor, from `fractions[device, processor]`.

    The servers' latency is at most 2.62 times the least for the same FPGA tasks (Theorem 7).
    """
    fractions = np.where(part.allowed(), fractions, -np.inf)
    on_servers, on_fpgas = np.split(fractions, [part.n_channels], axis=1)
    # The paper fills every FPGA, since its FPGAs are always the faster. Here none takes a task
    # that would add less on a server. No pair with a share in the relaxed optimum is like that.
    loads = (np.nan_to_num(part.weight, posinf=0.0) * np.clip(on_servers, 0.0, 1.0)).sum(axis=0)
    rise = (part.weight * (2 * loads + part.weight)).min(axis=1, keepdims=True)
    choice = fill_fpgas(part, np.where(part.fpga_seconds <= rise, on_fpgas, -np.inf))  # lines 2-14
    rest = np.flatnonzero(choice < 0)
    weight, servers = part.weight[rest], on_servers[rest].argmax(axis=1)  # line 16
    while len(rest):  # lines 17-39, with no limit on the moves, as in the paper's experiments
        now, least, best = best_responses(weight, servers)
        movers = np.flatnonzero(now - least > LEAST_GAIN * now)
        if not len(movers):
            break
        servers[movers[0]] = best[movers[0]]
    choice[rest] = servers
    return choice


def fill_fpgas(part: Subproblem, priority: Floats) -> Ints:
    """Try each pair once, by falling `priority[device, fpga]`. Devices left over get -1."""
    choice, room = np.full(part.n_devices, -1), part.empty_fpgas()
    pairs = np.argsort(-priority, axis=None, kind="stable")[: np.isfinite(priority).sum()]
    for pair in pairs.tolist():
        device, fpga = divmod(pair, len(room))
        if choice[device] < 0 and (part.fpga_share[device, fpga] <= room[fpga]).all():
            choice[device] = part.n_channels + fpga
            room[fpga] -= part.fpga_share[device, fpga]
    return choice
