"""Rounding a fractional placement (Liu et al., Algorithm 4)."""

import numpy as np

from mecgym.base.arrays import Floats, Ints
from mecgym.base.compiled import borrowing
from mecgym.baselines.accelerators.game import LEAST_GAIN
from mecgym.envs.accelerators.congestion import rise_s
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
    rise = rise_s(part.weight, loads).min(axis=1, keepdims=True)
    choice = fill_fpgas(part, np.where(part.fpga_seconds <= rise, on_fpgas, -np.inf))  # lines 2-14
    rest = np.flatnonzero(choice < 0)
    weight, servers = part.weight[rest], on_servers[rest].argmax(axis=1)  # line 16
    _settle(weight, servers, np.zeros(part.n_channels))
    choice[rest] = servers
    return choice


@borrowing
def _settle(weight: Floats, servers: Ints, loads: Floats) -> None:
    """Lines 17-39, with no limit on the moves, as in the paper's experiments."""
    moved = True
    while moved:
        moved = False
        loads[:] = 0.0
        for device in range(len(servers)):
            loads[servers[device]] += weight[device, servers[device]]
        for device in range(len(servers)):
            own = servers[device]
            now = weight[device, own] * loads[own]
            best, least = own, now
            for server in range(len(loads)):
                latency = weight[device, server] * (loads[server] + weight[device, server])
                if server != own and latency < least:
                    best, least = server, latency
            if now - least > LEAST_GAIN * now:
                servers[device], moved = best, True
                break


def fill_fpgas(part: Subproblem, priority: Floats) -> Ints:
    """Try each pair once, by falling `priority[device, fpga]`. Devices left over get -1."""
    choice, room = np.full(part.n_devices, -1), part.empty_fpgas()
    pairs = np.argsort(-priority, axis=None, kind="stable")[: np.isfinite(priority).sum()]
    _fill(pairs, np.ascontiguousarray(part.fpga_share), room, choice)
    return np.where(choice >= 0, part.n_channels + choice, -1)


@borrowing
def _fill(pairs: Ints, share: Floats, room: Floats, fpga_of: Ints) -> None:
    for pair in pairs:
        device, fpga = divmod(pair, len(room))
        fits = fpga_of[device] < 0
        for resource in range(room.shape[1]):
            fits &= share[device, fpga, resource] <= room[fpga, resource]
        if fits:
            fpga_of[device] = fpga
            for resource in range(room.shape[1]):
                room[fpga, resource] -= share[device, fpga, resource]
