"""Annealing the FPGAs' tasks alone, each worth a fixed saving, through overfilled states.

A better packing is seldom one move or swap from a full one, so overfilling is fined, not refused.
"""

from typing import NamedTuple

import numpy as np

from mecgym.base.arrays import Floats, Ints
from mecgym.base.compiled import borrowing
from mecgym.baselines.accelerators.chain import NOBODY, net_change
from mecgym.envs.accelerators.subproblem import ROOM

NOWHERE = -1
_STAGES = 20
# In mean savings of a hosted task.
_FIRST_TEMPERATURE, _LAST_TEMPERATURE = 0.2, 0.02
# The fine for overfilling by a share, against what that share of an FPGA saves.
_FIRST_FINE, _LAST_FINE = 3.0, 6.0


class _Packing(NamedTuple):
    saving: Floats  # [task, fpga]: minus infinity where it cannot go
    share: Floats  # [task, fpga, resource]
    fpga: Ints  # [task], or NOWHERE
    room: Floats  # [fpga, resource]: negative if overfilled
    best_fpga: Ints  # [task]: the best packing seen that fits
    lead: Floats  # [1]: what `fpga` saves above `best_fpga`


def repack(
    saving: Floats, share: Floats, start: Ints, n_steps: int, rng: np.random.Generator
) -> Ints:
    """Each task's FPGA, in the best packing that fits of those visited after `start`."""
    n_tasks, n_fpgas = saving.shape
    hosted = np.flatnonzero(start != NOWHERE)
    saved = float(saving[hosted, start[hosted]].clip(0).sum())
    room = np.full(share.shape[1:], ROOM)
    np.subtract.at(room, start[hosted], share[hosted, start[hosted]])
    packing = _Packing(saving, share, start.copy(), room, start.copy(), np.zeros(1))
    temperatures = np.geomspace(_FIRST_TEMPERATURE, _LAST_TEMPERATURE, _STAGES)
    fines = np.geomspace(_FIRST_FINE, _LAST_FINE, _STAGES)
    size = n_steps // _STAGES
    n_partners = n_tasks + n_fpgas + 1
    for temperature, fine in zip(temperatures, fines, strict=True):
        movers, partners = rng.integers(n_tasks, size=size), rng.integers(n_partners, size=size)
        tolerated = temperature * saved / max(len(hosted), 1) * rng.standard_exponential(size)
        _walk(packing, movers, partners, tolerated, fine * saved / n_fpgas)
    return packing.best_fpga


@borrowing
def _walk(packing: _Packing, movers: Ints, partners: Ints, tolerated: Floats, fine: float) -> None:
    """A partner is a task to change places with or, numbered after those, a place to move to."""
    fpga = packing.fpga
    for step in range(len(movers)):
        mover, partner = movers[step], partners[step]
        source = fpga[mover]
        if partner < len(fpga):
            target = fpga[partner]
        else:
            target, partner = partner - len(fpga) + NOWHERE, NOBODY
        if source == target:
            continue
        gain, excess = _change(packing, source, mover, partner)
        other_gain, other_excess = _change(packing, target, partner, mover)
        if fine * (excess + other_excess) - (gain + other_gain) < tolerated[step]:
            _exchange(packing, source, mover, partner)
            _exchange(packing, target, partner, mover)
            packing.lead[0] += gain + other_gain
            if packing.lead[0] > 0 and _fits(packing.room):
                packing.lead[0] = 0.0
                for task in range(len(fpga)):
                    packing.best_fpga[task] = fpga[task]


@borrowing
def _change(packing: _Packing, fpga: int, leaving: int, entering: int) -> tuple[float, float]:
    """The rises in one FPGA's saving, and in the shares by which it is overfilled."""
    if fpga == NOWHERE:
        return 0.0, 0.0
    excess = 0.0
    for resource in range(packing.room.shape[1]):
        room = packing.room[fpga, resource]
        after = room - net_change(packing.share[:, fpga, resource], leaving, entering)
        excess += min(room, 0.0) - min(after, 0.0)
    return net_change(packing.saving[:, fpga], leaving, entering), excess


@borrowing
def _exchange(packing: _Packing, fpga: int, leaving: int, entering: int) -> None:
    if entering != NOBODY:
        packing.fpga[entering] = fpga
    if fpga != NOWHERE:
        for resource in range(packing.room.shape[1]):
            change = net_change(packing.share[:, fpga, resource], leaving, entering)
            packing.room[fpga, resource] -= change


@borrowing
def _fits(room: Floats) -> bool:
    fits = True
    for fpga in range(room.shape[0]):
        for resource in range(room.shape[1]):
            fits &= room[fpga, resource] >= 0
    return fits
