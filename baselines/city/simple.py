"""`greedy` and `random`."""

import numpy as np

from mecgym.baselines.base import Observation
from mecgym.baselines.city.board import Board, BoardBaseline


class Greedy(BoardBaseline):
    """The largest saving first, on the least compute that is in time."""

    origin = "ours"

    def choose(self, board: Board, seen: Observation) -> None:
        while len(board):
            board.take(board.best_of(np.ones(len(board), np.bool_)))


class Random(BoardBaseline):
    """In random order, each vehicle waits or takes any offer that is forecast to be in time."""

    origin = "ours"

    def choose(self, board: Board, seen: Observation) -> None:
        for vehicle in self.rng.permutation(np.unique(board.vehicle)):
            own = np.flatnonzero(board.vehicle == vehicle)
            drawn = self.rng.integers(len(own) + 1)
            if drawn < len(own):
                board.take(own[drawn])
