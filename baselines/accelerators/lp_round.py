"""Rounding the bound's relaxation, in which each FPGA takes a mix of whole packings."""

import numpy as np

from mecgym.base.arrays import Floats, Ints
from mecgym.baselines.base import OfflineBaseline
from mecgym.envs.accelerators import AcceleratorsInstance, Decision
from mecgym.envs.accelerators.bound import Relaxed, relax
from mecgym.envs.accelerators.congestion import rise_s
from mecgym.envs.accelerators.packing import best_packing
from mecgym.envs.accelerators.subproblem import ROOM, Subproblem, decisions, subproblems

# Each of the LP's largest packings gets a turn at going first.
_TRIES = 12


def round_relaxed(part: Subproblem, relaxed: Relaxed) -> Ints:
    """Each device's option."""
    loads = (np.nan_to_num(part.weight, posinf=0.0) * relaxed.on_channels).sum(axis=0)
    rise = rise_s(part.weight, loads).min(axis=1)
    firsts = range(max(min(len(relaxed.packings), _TRIES), 1))
    plans = [_fill_channels(part, relaxed, _fill_fpgas(part, relaxed, rise, k)) for k in firsts]
    return min(plans, key=part.seconds)


def _fill_fpgas(part: Subproblem, relaxed: Relaxed, rise: Floats, first: int) -> Ints:
    """Packings that share no device, then the best of the rest on each FPGA; −1 for the others."""
    choice, empty = np.full(part.n_devices, -1), list(range(part.fpga_seconds.shape[1]))
    for fpga, devices in relaxed.packings[first : first + 1] + relaxed.packings:
        if fpga in empty and (choice[devices] < 0).all():
            choice[devices] = part.n_channels + fpga
            empty.remove(fpga)
    # The FPGAs that got no packing choose first; then each other one may trade up.
    for fpga in empty + [f for f in range(part.fpga_seconds.shape[1]) if f not in empty]:
        own = choice == part.n_channels + fpga
        saving = np.where(own | (choice < 0), rise - part.fpga_seconds[:, fpga], 0.0)
        devices, _ = best_packing(saving, part.fpga_share[:, fpga], ROOM)
        fits = (part.fpga_share[own, fpga].sum(axis=0) <= ROOM).all()
        if not fits or saving[devices].sum() > saving[own].sum():
            choice[own], choice[devices] = -1, part.n_channels + fpga
    return choice


def _fill_channels(part: Subproblem, relaxed: Relaxed, choice: Ints) -> Ints:
    """The heaviest first, each adding the least to the loads that the LP leaves to the others."""
    weight = np.nan_to_num(part.weight, posinf=0.0)
    planned = weight * relaxed.on_channels * (choice < 0)[:, None]
    loads = planned.sum(axis=0)
    for device in np.argsort(-part.weight.min(axis=1), kind="stable"):
        if choice[device] < 0:
            loads = np.maximum(loads - planned[device], 0.0)
            choice[device] = np.argmin(rise_s(part.weight[device], loads))
            loads[choice[device]] += weight[device, choice[device]]
    return choice


class LpRound(OfflineBaseline):
    """The relaxation's FPGA packings; other devices add the least to its fractional loads."""

    origin = "ours"

    def plan(self, instance: AcceleratorsInstance, config: object) -> list[Decision]:
        return decisions(*(round_relaxed(part, relax(part)) for part in subproblems(instance)))
