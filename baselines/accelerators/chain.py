"""A Markov chain over one subproblem's choices, whose steps move one device or swap two."""

from typing import NamedTuple

import numpy as np

from mecgym.base.arrays import Floats, Ints
from mecgym.base.compiled import borrowing
from mecgym.envs.accelerators.congestion import rise_s
from mecgym.envs.accelerators.subproblem import Subproblem

NOBODY = -1


class _Walk(NamedTuple):
    weight: Floats  # [device, channel]
    fpga_seconds: Floats  # [device, fpga]
    fpga_share: Floats  # [device, fpga, resource]
    choice: Ints  # [device]: where the chain stands
    loads: Floats  # [channel]
    room: Floats  # [fpga, resource]


class _Proposals(NamedTuple):
    """Each is [step]."""

    movers: Ints
    targets: Ints  # the option to move to, unless there is a partner
    partners: Ints  # the device to change places with, or NOBODY
    tolerated_s: Floats  # the largest rise in latency that is accepted


def anneal(
    part: Subproblem,
    start: Ints,
    temperatures: Floats,
    sweeps_each: int,
    swap_share: float,
    rng: np.random.Generator,
) -> Ints:
    """The best choice that the chain holds as it leaves any temperature.

    Temperatures are in mean latencies of that best choice. A sweep is one step per device.
    """
    allowed, n_steps = part.allowed(), sweeps_each * part.n_devices
    options, n_options = np.argsort(~allowed, axis=1, kind="stable"), allowed.sum(axis=1)
    costs = map(np.ascontiguousarray, (part.weight, part.fpga_seconds, part.fpga_share))
    walk = _Walk._make([*costs, start.copy(), part.loads(start), part.room(start)])
    best, least = start, part.seconds(start)
    for temperature in temperatures:
        movers = rng.integers(part.n_devices, size=n_steps)
        targets = options[movers, rng.integers(n_options[movers])]
        # A rise under a logistic draw is one accepted with chance 1 / (1 + exp(rise / scale)).
        tolerated_s = temperature * least / part.n_devices * rng.logistic(size=n_steps)
        partners = np.full(n_steps, NOBODY)
        if swap_share:
            draws = rng.random(n_steps)
            swaps = draws < swap_share
            partners[swaps] = draws[swaps] / swap_share * part.n_devices
        _walk(walk, _Proposals(movers, targets, partners, tolerated_s))
        walk.loads[:] = part.loads(walk.choice)  # running sums drift
        if (seconds := part.seconds(walk.choice)) < least:
            best, least = walk.choice.copy(), seconds
    return best


@borrowing
def _walk(walk: _Walk, proposals: _Proposals) -> None:
    for step in range(len(proposals.movers)):
        mover, partner = proposals.movers[step], proposals.partners[step]
        source = walk.choice[mover]
        target = proposals.targets[step] if partner == NOBODY else walk.choice[partner]
        if target == source:
            continue
        rise = _rise(walk, source, mover, partner) + _rise(walk, target, partner, mover)
        if rise < proposals.tolerated_s[step]:
            _exchange(walk, source, mover, partner)
            _exchange(walk, target, partner, mover)


@borrowing
def net_change(amounts: Floats, leaving: int, entering: int) -> float:
    """What enters less what leaves, of `amounts[device]`. Either may be NOBODY."""
    gained = 0.0 if entering == NOBODY else amounts[entering]
    return gained if leaving == NOBODY else gained - amounts[leaving]


@borrowing
def _rise(walk: _Walk, option: int, leaving: int, entering: int) -> float:
    """The seconds added at one option; infinite if `entering` cannot go there."""
    fpga = option - len(walk.loads)
    if fpga < 0:
        change = net_change(walk.weight[:, option], leaving, entering)
        return float(rise_s(change, walk.loads[option]))
    for resource in range(walk.room.shape[1]):
        change = net_change(walk.fpga_share[:, fpga, resource], leaving, entering)
        if change > walk.room[fpga, resource]:
            return np.inf
    return net_change(walk.fpga_seconds[:, fpga], leaving, entering)


@borrowing
def _exchange(walk: _Walk, option: int, leaving: int, entering: int) -> None:
    if entering != NOBODY:
        walk.choice[entering] = option
    fpga = option - len(walk.loads)
    if fpga < 0:
        walk.loads[option] += net_change(walk.weight[:, option], leaving, entering)
        return
    for resource in range(walk.room.shape[1]):
        walk.room[fpga, resource] -= net_change(
            walk.fpga_share[:, fpga, resource], leaving, entering
        )
