"""The idea of Gao and Easwaran's graph-matching approximation, on each slot's waiting jobs."""

import numpy as np
from scipy import sparse

from mecgym.base.arrays import Floats
from mecgym.base.settings import Settings, Share
from mecgym.baselines.base import Observation
from mecgym.baselines.city.admission import Admission, LoadExponent, ParLoad
from mecgym.baselines.city.board import Board, BoardBaseline
from mecgym.baselines.deadlines.gma import rounded
from mecgym.envs.city.decision import Field
from mecgym.envs.city.offers import Offer
from mecgym.envs.deadlines.combinations import Combinations
from mecgym.solvers.linear import LinearProgram


class Gma(BoardBaseline):
    """Adapted from GMA: an LP over the slot's waiting jobs, rounded by a 3D matching."""

    origin = "adapted"

    class Parameters(Settings):
        # The share of what is free that the LP may not use. GMA's own choice is α.
        held_back: Share = 0.0

    def values_j(self, board: Board) -> Floats:
        """[offer]: what the LP and the matching maximise."""
        return board.saving_j

    def choose(self, board: Board, seen: Observation) -> None:
        offers = board.offers
        fields = (
            offers[:, field] for field in (Field.AP, Field.SERVER, Field.BANDWIDTH, Offer.COMPUTE)
        )
        columns = Combinations._make([board.vehicle, *fields, self.values_j(board)])
        matching = rounded(columns, _relax(board, columns, 1 - self.parameters.held_back))
        ranked = matching.take(np.argsort(-matching.value, kind="stable"))
        for vehicle, ap, server, bandwidth, compute, _ in zip(*ranked, strict=True):
            # Rounding may overfill a machine, so a vehicle takes the best of its edge that fits.
            offers = board.offers
            within = (
                (board.vehicle == vehicle)
                & (offers[:, Field.AP] == ap)
                & (offers[:, Field.SERVER] == server)
            )
            within &= (offers[:, Field.BANDWIDTH] <= bandwidth) & (
                offers[:, Offer.COMPUTE] <= compute
            )
            if within.any():
                board.take(board.best_of(within))


class GmaTuned(Admission, Gma):
    """GMA behind an admission test of saving per compute, tuned."""

    class Parameters(Gma.Parameters):
        par_load: ParLoad = 0.41
        load_exponent: LoadExponent = 1.68

    def values_j(self, board: Board) -> Floats:
        return board.saving_j - self.toll_j(board)


def _relax(board: Board, columns: Combinations, usable: float) -> Floats:
    """RDP. A server's capacity is its mean free units over the slots that its offers would take."""
    n_vehicles, n_aps, count = len(board.decision), len(board.bandwidth_left), len(board)
    slots, lead = np.arange(board.booked.shape[1]), board.offers[:, Field.LEAD, None]
    occupies = (lead <= slots) & (slots < lead + board.offers[:, Offer.PROCESSING_SLOTS, None])
    mean_booked = (board.booked[columns.server] * occupies).sum(axis=1) / occupies.sum(axis=1)
    n_servers = len(board.booked)
    per_server = np.bincount(columns.server, minlength=n_servers).clip(1)
    booked = np.bincount(columns.server, mean_booked, n_servers) / per_server
    free = np.concatenate([board.bandwidth_left, board.network.server_units - booked])
    program = LinearProgram(np.concatenate([np.ones(n_vehicles), usable * free]), presolve="off")
    rows = np.column_stack(
        [columns.task, n_vehicles + columns.ap, n_vehicles + n_aps + columns.server]
    )
    used = np.column_stack([np.ones(count), columns.bandwidth_units, columns.compute_units])
    matrix = sparse.csc_array((used.ravel(), rows.ravel(), 3 * np.arange(count + 1)))
    # Many offers save the same, and of those the LP should prefer the least compute.
    gains = columns.value / columns.value.mean() * (1 - 1e-4 * board.compute_share_slots())
    program.add_columns(gains, matrix)
    return program.solve().columns.clip(0)
