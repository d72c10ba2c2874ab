"""One slot's open offers, from the observation alone. Every online baseline chooses among them."""

from abc import abstractmethod
from typing import Any

import numpy as np

from mecgym.base.arrays import Array, Bools, Floats, Ints, Records
from mecgym.base.compiled import compiled
from mecgym.baselines.base import Observation, OnlineBaseline
from mecgym.envs.city import Decision
from mecgym.envs.city.decision import N_FIELDS, Field, all_wait
from mecgym.envs.city.env import JOB_KEYS, network_from
from mecgym.envs.city.offers import (
    N_OFFER_FIELDS,
    Offer,
    job_offers,
    reserve,
)
from mecgym.envs.city.physics import Network, server_time
from mecgym.envs.city.state import JOB, NO_AP
from mecgym.envs.mobility.booking import earliest


class Board:
    """`offers[offer, field]`, `vehicle[offer]` and `saving_j[offer]`: all that still fit."""

    def __init__(self, seen: Observation, network: Network) -> None:
        self.network = network_from(seen, network)
        self.bandwidth_left = seen["bandwidth_left"].astype(np.int64)
        self.booked = seen["booked"].astype(np.int64)
        self.decision = all_wait(len(seen["queued"]))
        jobs = np.zeros(seen["local_j"].shape, JOB)
        for key, field in JOB_KEYS.items():
            jobs[field] = seen[key]
        can_send = (seen["upload_ap"] == NO_AP) * seen["queued"].astype(np.int64)
        motion = seen["vehicle_xy_m"], seen["last_move_m"]
        self.offers, self.vehicle, self.saving_j = _all_offers(
            self.network, jobs, can_send, motion, self.bandwidth_left, self.booked
        )

    def __len__(self) -> int:
        return len(self.offers)

    def keep(self, which: Array) -> None:
        self.offers, self.vehicle = self.offers[which], self.vehicle[which]
        self.saving_j = self.saving_j[which]

    def take(self, index: int) -> None:
        """Send by this offer. Others start later if they must, and go if they no longer fit."""
        vehicle, offer = self.vehicle[index], self.offers[index]
        self.decision[vehicle] = offer[:N_FIELDS]
        reserve(offer, self.bandwidth_left, self.booked)
        still_open = self.vehicle != vehicle
        server_units = self.network.server_units
        _refit(
            self.offers,
            offer[Field.SERVER],
            server_units,
            self.bandwidth_left,
            self.booked,
            still_open,
        )
        self.keep(still_open)

    def compute_share_slots(self) -> Floats:
        """[offer]: the share of its server that it holds, times the slots for which it does."""
        capacity = self.network.server_units[self.offers[:, Field.SERVER]]
        units, slots = self.offers[:, Offer.COMPUTE], self.offers[:, Offer.PROCESSING_SLOTS]
        return np.asarray(server_time(units, slots, capacity), np.float64)

    def backlog(self) -> Floats:
        """[offer]: the share of its server's slots ahead that is booked, with this job."""
        booked = self.booked.sum(axis=1) / self.network.server_units.clip(1)
        share_slots = booked[self.offers[:, Field.SERVER]] + self.compute_share_slots()
        return np.asarray(share_slots / self.booked.shape[1])

    def best_of(self, among: Bools) -> int:
        """The largest saving; of equals, the offer with the least compute, then the soonest."""
        index = np.flatnonzero(among)
        index = index[self.saving_j[index] >= self.saving_j[index].max() * (1 - 1e-9)]
        return int(
            index[
                np.lexsort((self.offers[index, Field.LEAD], self.compute_share_slots()[index]))[0]
            ]
        )


@compiled
def _all_offers(
    network: Network,
    jobs: Records,
    queued: Ints,
    motion: tuple[Floats, Floats],
    bandwidth_left: Ints,
    booked: Ints,
) -> tuple[Ints, Ints, Floats]:
    """Offers, their vehicles and their savings. A job's `deadline` is its slots left."""
    found: list[tuple[int, int, Ints, Floats]] = []
    count = 0
    for vehicle in range(len(queued)):
        (x_m, y_m), (east_m, north_m) = motion[0][vehicle], motion[1][vehicle]
        for place in range(queued[vehicle]):
            job = jobs[vehicle, place]
            own, own_j = job_offers(
                network, job, job.deadline, (x_m, y_m), (east_m, north_m), bandwidth_left, booked
            )
            found.append((vehicle, place, own, own_j))
            count += len(own)
    offers, vehicles = np.empty((count, N_OFFER_FIELDS), np.int64), np.empty(count, np.int64)
    savings_j, at = np.empty(count), 0
    for vehicle, place, own, own_j in found:
        for index in range(len(own)):
            for field in range(N_OFFER_FIELDS):
                offers[at, field] = place if field == Field.PLACE else own[index, field]
            vehicles[at], savings_j[at], at = vehicle, own_j[index], at + 1
    return offers, vehicles, savings_j


@compiled
def _refit(
    offers: Ints, server: int, server_units: Ints, bandwidth_left: Ints, booked: Ints, fits: Bools
) -> None:
    for index in range(len(offers)):
        offer = offers[index]
        fits[index] &= offer[Field.BANDWIDTH] <= bandwidth_left[offer[Field.AP]]
        if fits[index] and offer[Field.SERVER] == server:
            most, length = (
                server_units[server] - offer[Offer.COMPUTE],
                offer[Offer.PROCESSING_SLOTS],
            )
            offer[Field.LEAD] = earliest(
                booked, server, most, offer[Field.LEAD], offer[Offer.LAST], length
            )
            fits[index] = offer[Field.LEAD] >= 0


class BoardBaseline(OnlineBaseline):
    def decide(self, seen: Observation, info: dict[str, Any]) -> Decision:
        dynamics: Any = self._env.dynamics
        board = Board(seen, Network._make(field[0] for field in dynamics.network))
        if len(board):
            self.notice(board)
            if self.admit(board):
                self.choose(board, seen)
        return Decision(*board.decision.T)

    def notice(self, board: Board) -> None:
        """See all of a slot's offers, before any is refused or taken."""

    def admit(self, board: Board) -> bool:
        """Remove the offers that it refuses as things stand, and say whether any is left."""
        return len(board) > 0

    @abstractmethod
    def choose(self, board: Board, seen: Observation) -> None:
        """Take offers from a board that has some."""
