"""The idea of Yue et al.'s TODG: backpressure, and a heaviest matching of vehicles to channels."""

import numpy as np

from mecgym.base.arrays import Floats, Ints
from mecgym.base.settings import NonNegative, Settings
from mecgym.baselines.base import Observation
from mecgym.baselines.city.admission import Admission, LoadExponent, ParLoad
from mecgym.baselines.city.board import Board, BoardBaseline
from mecgym.baselines.queues.rules import heaviest_matching
from mecgym.envs.city.decision import Field


class Todg(BoardBaseline):
    """Adapted from TODG: (queue + delay − server backlog) × saving, by a heaviest matching."""

    origin = "adapted"

    class Parameters(Settings):
        # In queued jobs: the weight of a job's whole life used up, and of a fully booked server.
        zeta: NonNegative = 1.0
        server_weight: NonNegative = 1.0

    def weigh(self, board: Board, seen: Observation) -> Floats:
        """[offer]: Eq. (59). An offer whose weight is not positive is refused."""
        pressure = _pressure(board, seen, self.parameters.zeta)
        push = pressure - self.parameters.server_weight * board.backlog()
        return np.asarray(push * board.saving_j)

    def choose(self, board: Board, seen: Observation) -> None:
        offers, vehicle, weight = board.offers, board.vehicle, self.weigh(board, seen)
        channel_ap, channel_units = _channels(board)
        senders, sender = np.unique(vehicle, return_inverse=True)
        by_width = np.zeros((len(senders), len(board.bandwidth_left), channel_units.max() + 1))
        np.maximum.at(by_width, (sender, offers[:, Field.AP], offers[:, Field.BANDWIDTH]), weight)
        weights = np.maximum.accumulate(by_width, axis=2)[:, channel_ap, channel_units]
        matched = sorted(zip(*heaviest_matching(weights), strict=True), key=lambda e: -weights[e])

        # Heaviest offers first, so that a vehicle's first that still fits is its best.
        board.keep(np.argsort(-weight, kind="stable")[: np.count_nonzero(weight > 0)])
        for row, channel in matched:
            on_channel = (board.vehicle == senders[row]) & (
                board.offers[:, Field.AP] == channel_ap[channel]
            )
            on_channel &= board.offers[:, Field.BANDWIDTH] <= channel_units[channel]
            if on_channel.any():
                board.take(int(on_channel.argmax()))


class TodgTuned(Admission, Todg):
    """TODG with its admission term: (queue + delay) × (saving − a toll on the backlog), tuned."""

    class Parameters(Settings):
        zeta: NonNegative = 0.6
        par_load: ParLoad = 0.38
        load_exponent: LoadExponent = 3.4

    def weigh(self, board: Board, seen: Observation) -> Floats:
        """The bracket stands for Eq. (37)'s ε × utility − backlog × work, divided by ε."""
        return _pressure(board, seen, self.parameters.zeta) * (board.saving_j - self.toll_j(board))


def _pressure(board: Board, seen: Observation, zeta: float) -> Floats:
    """[offer]: Q + Z. The time that a job has lost stands in for the virtual delay queue Z."""
    vehicle, place = board.vehicle, board.offers[:, Field.PLACE]
    delay = 1 - seen["life_slots"][vehicle, place] / board.booked.shape[1]
    return np.asarray(seen["queued"][vehicle] - place + zeta * delay)


def _channels(board: Board) -> tuple[Ints, Ints]:
    """Each AP's free bandwidth cut into pieces of its α bound and a rest: their APs and units."""
    limits = zip(board.bandwidth_left, board.network.most_bandwidth_units, strict=True)
    pieces = [
        (ap, min(most, free - taken))
        for ap, (free, most) in enumerate(limits)
        if most
        for taken in range(0, free, most)
    ]
    aps, units = np.array(pieces).T
    return aps, units
