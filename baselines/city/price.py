"""Our online rule: the largest expected saving once bandwidth and compute are paid for."""

from typing import Any

import numpy as np

from mecgym.base.arrays import Floats
from mecgym.base.settings import NonNegative, Positive, Settings
from mecgym.baselines.base import Observation
from mecgym.baselines.city.board import Board, BoardBaseline
from mecgym.envs.city.decision import Field
from mecgym.envs.city.offers import Offer
from mecgym.solvers.prices import TINY


class Price(BoardBaseline):
    """The largest expected saving less rent first; a server's later slots cost more."""

    origin = "ours"

    class Parameters(Settings):
        # A server's slot costs this × the joules per slot that it has been offered
        # × (its lead ÷ the longest life) ^ `exponent` × its load ^ `load_exponent`.
        server_price: NonNegative = 11.3
        load_exponent: NonNegative = 1.4
        exponent: Positive = 0.7
        # A slot of a whole AP that is full, in mean savings per longest life.
        ap_price: NonNegative = 0.075
        # The saving is discounted by this per life of uploading, and by `late_risk` if processing
        # ends in the last slot that is forecast to be in time.
        upload_risk: NonNegative = 0.282
        late_risk: NonNegative = 0.05
        # The share of an older job's best profit that skipping it costs.
        skip_cost: NonNegative = 2.0

    def start(self) -> None:
        # Arrays once there has been an offer. [3, server]: all offers' count, savings, and
        # shares × slots. [server]: the share booked ahead, averaged over about one life.
        self._totals: Any = 0.0
        self._load: Any = 0.0

    def choose(self, board: Board, seen: Observation) -> None:
        n_servers, lifetime = board.booked.shape
        servers = board.offers[:, Field.SERVER]
        weights = (None, board.saving_j, board.compute_share_slots())
        self._totals += np.array([np.bincount(servers, w, n_servers) for w in weights])
        booked = board.booked.mean(axis=1) / board.network.server_units.clip(1)
        self._load += (booked - self._load) / lifetime
        count, saving_j, share_slots = self._totals
        # Only jobs that are yet to be sent can want a slot, and they stop coming near the end.
        leads = np.minimum(np.arange(lifetime + 1), max(seen["slots_left"] - lifetime / 2, 0))
        ramp = (leads / lifetime) ** self.parameters.exponent
        server_j = self.parameters.server_price * saving_j / (share_slots + TINY)
        server_j *= self._load**self.parameters.load_exponent
        ap_j = self.parameters.ap_price * saving_j.sum() / count.sum() / lifetime
        paid = np.append(0.0, ramp.cumsum())
        while len(board):
            profit_j = self._profits(board, seen, ap_j, server_j, paid)
            # Rents only rise within a slot, so an offer that loses now stays a loser.
            board.keep(profit_j > 0)
            if len(board):
                board.take(int(self._less_skipped(board, seen, profit_j[profit_j > 0]).argmax()))

    def _profits(
        self, board: Board, seen: Observation, ap_j: float, server_j: Floats, paid: Floats
    ) -> Floats:
        parameters, offers = self.parameters, board.offers
        ap, lead, length = (
            offers[:, Field.AP],
            offers[:, Field.LEAD],
            offers[:, Offer.PROCESSING_SLOTS],
        )
        units = board.network.ap_units[ap]
        share = offers[:, Field.BANDWIDTH] / units
        held = 1 - board.bandwidth_left[ap] / units + share / 2
        rent_j = ap_j * held * share * offers[:, Offer.UPLOAD_SLOTS]
        mean_ramp = (paid[lead + length] - paid[lead]) / length
        rent_j += server_j[offers[:, Field.SERVER]] * board.compute_share_slots() * mean_ramp
        risk = parameters.upload_risk * offers[:, Offer.UPLOAD_SLOTS] / board.booked.shape[1]
        risk += parameters.late_risk / (offers[:, Offer.LAST] + 2 - lead - length)
        return np.asarray(board.saving_j * np.exp(-risk) - rent_j)

    def _less_skipped(self, board: Board, seen: Observation, profit_j: Floats) -> Floats:
        job = board.vehicle, board.offers[:, Field.PLACE]
        best_j = np.zeros(seen["local_j"].shape)
        np.maximum.at(best_j, job, profit_j)
        older_j = best_j.cumsum(axis=1) - best_j
        return np.asarray(profit_j - self.parameters.skip_cost * older_j[job])
