"""The admission test of the `-tuned` baselines: a saving must exceed a toll for its compute.

Without one, jobs that save little fill an overloaded server before better ones arrive.
"""

from typing import Annotated, Any

import numpy as np
import pydantic

from mecgym.base.arrays import Floats
from mecgym.baselines.city.board import Board, BoardBaseline
from mecgym.envs.city.decision import Field

# The toll is the compute's worth at the server's going rate × (backlog ÷ `par_load`) ^
# `load_exponent`. The limits keep that power finite.
ParLoad = Annotated[float, pydantic.Field(ge=0.01)]
LoadExponent = Annotated[float, pydantic.Field(ge=0, le=100)]


class Admission(BoardBaseline):
    """A server's going rate is its offers' savings so far, divided by their shares × slots."""

    def start(self) -> None:
        # [server], once there has been an offer.
        self._saving_j: Any = 0.0
        self._share_slots: Any = 0.0

    def notice(self, board: Board) -> None:
        server, n_servers = board.offers[:, Field.SERVER], len(board.booked)
        self._saving_j += np.bincount(server, board.saving_j, n_servers)
        self._share_slots += np.bincount(server, board.compute_share_slots(), n_servers)

    def admit(self, board: Board) -> bool:
        board.keep(board.saving_j > self.toll_j(board))
        return len(board) > 0

    def toll_j(self, board: Board) -> Floats:
        """[offer]."""
        server, parameters = board.offers[:, Field.SERVER], self.parameters
        rate_j = self._saving_j[server] / self._share_slots[server]
        scarcity = (board.backlog() / parameters.par_load) ** parameters.load_exponent
        return np.asarray(scarcity * rate_j * board.compute_share_slots())
