"""TODG with no central controller: the servers agree on the matching by talking to neighbours.

Each device reports its weights to one server. In each round, every server tells its neighbours its
best matching, with those devices' weights, and then matches anew over its own devices and all that
it has just heard. Once nobody changes, no single device can improve the common matching; matchings'
weights form a valuated matroid over the devices, so that local optimum is the global one.
"""

import math
from typing import Literal, NamedTuple

import numpy as np

from mecgym.base.arrays import Floats, Ints
from mecgym.baselines.base import Observation
from mecgym.baselines.queues.rules import heaviest_matching
from mecgym.baselines.queues.theorem import Controls
from mecgym.baselines.queues.todg import Todg
from mecgym.baselines.queues.todg_tuned import TodgTuned

Topology = Literal["line", "ring", "mesh"]
# Each known device's weight on each channel.
Weights = dict[int, Floats]


class Message(NamedTuple):
    """A server's best matching. It names at most one device per channel."""

    weight: float
    pairs: tuple[tuple[int, int], ...]
    weights: Weights

    def rank(self) -> tuple[float, tuple[tuple[int, int], ...]]:
        """Ties in weight are broken alike on every server."""
        return self.weight, self.pairs


def neighbours(n_servers: int, topology: Topology) -> list[list[int]]:
    distances = {"line": {1}, "ring": {1, n_servers - 1}, "mesh": set(range(1, n_servers))}[
        topology
    ]
    servers = range(n_servers)
    return [[b for b in servers if a != b and abs(a - b) in distances] for a in servers]


def agree(reported: list[Weights], links: list[list[int]]) -> tuple[list[Message], int]:
    """Each server's final matching, and the rounds of messages up to the first without a change."""
    held, rounds = [_best_matching(own) for own in reported], 0
    while any(links):
        rounds += 1
        revised = [
            _revise(own, [held[server], *(held[other] for other in links[server])])
            for server, own in enumerate(reported)
        ]
        if all(new.rank() == old.rank() for new, old in zip(revised, held, strict=True)):
            break
        held = revised
    return held, rounds


def _revise(own: Weights, heard: list[Message]) -> Message:
    known = own | {device: row for message in heard for device, row in message.weights.items()}
    return max([*heard, _best_matching(known)], key=Message.rank)


def _best_matching(known: Weights) -> Message:
    if not known:
        return Message(0.0, (), {})
    devices = sorted(known)
    rows, channels = heaviest_matching(np.array([known[device] for device in devices]))
    pairs = tuple(zip((devices[row] for row in rows), channels.tolist(), strict=True))
    weight = math.fsum(known[device][channel] for device, channel in pairs)
    return Message(weight, pairs, {device: known[device] for device, _ in pairs})


class TodgDistributed(Todg):
    """TODG, with the matching agreed by messages between neighbouring servers."""

    class Parameters(Todg.Parameters):
        topology: Topology = "line"

    quick = False

    def choose_controls(self, seen: Observation) -> Controls:
        self._links = neighbours(len(seen["vm_backlog_mbit"]), self.parameters.topology)
        self._rounds: list[int] = []
        return super().choose_controls(seen)

    def match(self, weights: Floats) -> tuple[Ints, Ints]:
        n_servers = len(self._links)
        reported = [
            {device: weights[device] for device in range(server, len(weights), n_servers)}
            for server in range(n_servers)
        ]
        held, rounds = agree(reported, self._links)
        self._rounds.append(rounds)
        devices, channels = np.array(held[0].pairs, np.int64).reshape(-1, 2).T
        return devices, channels

    def metrics(self) -> dict[str, float]:
        return {
            "mean_rounds": float(np.mean(self._rounds)),
            "most_rounds": max(self._rounds),
            "messages": sum(self._rounds) * sum(map(len, self._links)),
        }


class TodgDistributedTuned(TodgDistributed, TodgTuned):
    """`todg-tuned`, with the matching agreed by messages between neighbouring servers."""

    class Parameters(TodgTuned.Parameters):
        topology: Topology = "line"
