"""Our online rule: the largest saving once every slot of the three machines is paid for."""

import numpy as np

from mecgym.base.arrays import Floats, Ints
from mecgym.base.settings import NonNegative, Positive, Settings
from mecgym.baselines.base import Observation
from mecgym.baselines.mobility.observed import SlotPlanner, waiting_jobs
from mecgym.baselines.mobility.placing import place
from mecgym.envs.mobility.operations import option_shares
from mecgym.envs.mobility.workload import (
    N_FIELDS,
    Window,
    Workload,
)
from mecgym.solvers.prices import TINY


class Price(SlotPlanner):
    """The largest saving less rent, with each slot priced by the demand expected for it."""

    origin = "ours"

    class Parameters(Settings):
        # A slot costs this × the joules per slot of its users × (demand ÷ room) ^ `exponent`.
        server_price: NonNegative = 0.5
        link_price: NonNegative = 0.2
        exponent: Positive = 0.7
        # Added to a server's free share, so that its last unit has a finite price.
        cushion: Positive = 0.5
        # Jobs fade from the forecast over this share of the span of releases.
        memory: Positive = 0.333

    def start(self) -> None:
        super().start()
        self._then = -1

    def plan_slot(self, seen: Observation) -> Ints:
        parameters, (work, booked) = self.parameters, waiting_jobs(seen)
        demand, worth_j = self._forecast(seen, work)
        links = 2 * len(work.backhaul_ms_per_mb)
        worth_j[:links] *= parameters.link_price
        worth_j[links:] *= parameters.server_price
        prices = worth_j[:, None] * demand**parameters.exponent
        decisions = np.full((len(work.release), N_FIELDS), -1)
        for job in np.argsort(-work.local_j, kind="stable").tolist():
            decisions[job] = place(
                work, booked, job, prices, parameters.cushion, parameters.exponent
            )
        return decisions

    def _forecast(self, seen: Observation, work: Workload) -> tuple[Floats, Floats]:
        """[machine, slot] the share that later jobs will want; [machine] their joules per slot."""
        now, span = int(seen["now"]), int(seen["release_slots"])
        if self._then < 0:
            self._wanted = np.zeros(seen["booked"].shape)
            self._offered_j, self._elapsed = np.zeros(len(self._wanted)), 0.0
        fading = np.exp((self._then - now) / (self.parameters.memory * span))
        self._elapsed = self._elapsed * fading + now - self._then
        self._wanted *= fading
        self._offered_j *= fading
        self._then = now
        for job, life in enumerate((work.deadline + 1).tolist()):
            chance, slots = _needs(work, job)
            self._wanted[:, :life] += (chance * slots / life)[:, None]
            self._offered_j += chance * work.local_j[job]
        # A slot is wanted by the jobs released from now up to it, until releases end.
        so_far = self._wanted.cumsum(axis=1)
        demand, to_go = so_far.copy(), max(span - 1 - now, 0)
        demand[:, to_go:] -= so_far[:, : max(so_far.shape[1] - to_go, 0)]
        return demand / self._elapsed, self._offered_j / (so_far[:, -1] + TINY)


def _needs(work: Workload, job: int) -> tuple[Floats, Floats]:
    """[machine]: the chance that a job like this one goes there, and its share × slots if so."""
    n_aps = len(work.backhaul_ms_per_mb)
    windows = work.windows[job, work.windows[job, :, Window.AP] >= 0]
    link_slots = np.full(2 * n_aps, np.inf)
    np.minimum.at(link_slots, windows[:, Window.AP], windows[:, Window.UPLOAD_SLOTS])
    np.minimum.at(link_slots, n_aps + windows[:, Window.AP], windows[:, Window.DOWNLOAD_SLOTS])
    lengths = work.processing_slots[work.profile[job]]
    in_time = (lengths > 0) & (lengths + link_slots[:n_aps].min() <= work.deadline[job])
    server_slots = np.where(in_time, lengths * option_shares(work), np.inf).min(axis=1)
    parts = link_slots[:n_aps], link_slots[n_aps:], server_slots
    chance = np.concatenate([1 / slots / ((1 / slots).sum() + TINY) for slots in parts])
    return chance, np.where(chance > 0, np.concatenate(parts), 0.0)
