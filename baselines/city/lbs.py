"""The idea of Gao, Kumar and Easwaran's Load Balanced Job Scheduling, on each slot's jobs."""

import numpy as np

from mecgym.base.settings import Settings
from mecgym.baselines.base import Observation
from mecgym.baselines.city.admission import Admission, LoadExponent, ParLoad
from mecgym.baselines.city.board import Board, BoardBaseline
from mecgym.envs.city.decision import Field
from mecgym.envs.city.offers import Offer
from mecgym.envs.mobility.booking import earliest

_UPLOAD = [Field.PLACE, Field.AP, Field.BANDWIDTH]


class Lbs(BoardBaseline):
    """Adapted from LBS: best upload first, on the least used server with its smallest option."""

    origin = "adapted"

    def choose(self, board: Board, seen: Observation) -> None:
        while self.admit(board):
            best, uploads = board.saving_j.argmax(), board.offers[:, _UPLOAD]
            same = (board.vehicle == board.vehicle[best]) & (uploads == uploads[best]).all(axis=1)
            smallest: dict[int, int] = {}
            for index in sorted(np.flatnonzero(same), key=lambda i: board.offers[i, Offer.COMPUTE]):
                smallest.setdefault(board.offers[index, Field.SERVER], int(index))
            chosen = min(smallest.values(), key=lambda index: _usage(board, index))
            _move_to_lowest_peak(board, chosen)
            board.take(chosen)


class LbsTuned(Admission, Lbs):
    """LBS behind an admission test of saving per compute, tuned."""

    class Parameters(Settings):
        par_load: ParLoad = 0.44
        load_exponent: LoadExponent = 4.37


def _usage(board: Board, index: int) -> float:
    """The server's mean load with this job, over the slots in which it could be processed."""
    offer = board.offers[index]
    span = board.booked[offer[Field.SERVER], offer[Field.LEAD] : offer[Offer.LAST] + 1]
    unit_slots = span.sum() + offer[Offer.COMPUTE] * offer[Offer.PROCESSING_SLOTS]
    return float(unit_slots / (len(span) * board.network.server_units[offer[Field.SERVER]]))


def _move_to_lowest_peak(board: Board, index: int) -> None:
    offer, lead, peak = board.offers[index], -1, 0
    while lead < 0:
        span = (offer[Field.LEAD], offer[Offer.LAST], offer[Offer.PROCESSING_SLOTS])
        lead, peak = earliest(board.booked, offer[Field.SERVER], peak, *span), peak + 1
    offer[Field.LEAD] = lead
