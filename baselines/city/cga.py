"""The idea of Jiang et al.'s centralised greedy algorithm, on each slot's waiting jobs."""

from mecgym.base.settings import NonNegative, Settings
from mecgym.baselines.base import Observation
from mecgym.baselines.city.admission import Admission, LoadExponent, ParLoad
from mecgym.baselines.city.board import Board, BoardBaseline
from mecgym.envs.city.decision import Field
from mecgym.envs.city.offers import Offer


class Cga(BoardBaseline):
    """Adapted from CGA: the least cost in delay, radio energy and server access goes first."""

    origin = "adapted"

    class Parameters(Settings):
        # Joules per slot until processing ends, and per slot of a whole server.
        delay_weight: NonNegative = 0.1
        access_weight: NonNegative = 1.0

    def choose(self, board: Board, seen: Observation) -> None:
        weights = self.parameters
        while self.admit(board):
            delay_slots = board.offers[:, Field.LEAD] + board.offers[:, Offer.PROCESSING_SLOTS]
            radio_j = seen["local_j"][board.vehicle, board.offers[:, Field.PLACE]] - board.saving_j
            access = weights.access_weight * board.compute_share_slots()
            board.take(int((weights.delay_weight * delay_slots + radio_j + access).argmin()))


class CgaTuned(Admission, Cga):
    """CGA behind an admission test of saving per compute, with tuned weights."""

    class Parameters(Settings):
        delay_weight: NonNegative = 0.084
        access_weight: NonNegative = 0.84
        par_load: ParLoad = 0.41
        load_exponent: LoadExponent = 2.0
