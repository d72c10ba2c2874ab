"""Lemmas 7 and 8 and Theorem 2, measured while TODG plays."""

import dataclasses
from typing import Any

import numpy as np

from mecgym.base.arrays import Floats
from mecgym.baselines.base import Observation
from mecgym.baselines.queues import rules
from mecgym.baselines.queues.theorem import Controls
from mecgym.baselines.queues.todg import Todg
from mecgym.core.env import MecEnv
from mecgym.core.scenario import Scenario
from mecgym.envs.queues import IDLE, Decision, QueuesInstance
from mecgym.envs.queues.config import QueuesConfig
from mecgym.evaluation.episodes import play, upper_bound
from mecgym.studies.reproduce.claims import Guarantee
from mecgym.studies.reproduce.data import Data
from mecgym.studies.reproduce.experiment import Run
from mecgym.studies.reproduce.queues import plan
from mecgym.studies.reproduce.queues.readings import buffers, experiment

# Eq. (38) makes C = 15 here, and the best utility is about 0.45.
TWO_DEVICES = {
    "n_devices": 2,
    "n_types": 1,
    "n_servers": 1,
    "n_channels": 1,
    "n_slots": 3000,
    "service_mbit": (0, 1),
}


class _WatchedTodg(Todg):
    """Notes in each slot how far its sending falls short of the optimum of (55): Eq. (69)."""

    def start(self) -> None:
        super().start()
        self.shortfalls: list[float] = []

    def decide(self, seen: Observation, info: dict[str, Any]) -> Decision:
        pressure = seen["device_backlog_mbit"] + (self.device_delay if self.shortfalls else 0.0)
        decision = super().decide(seen, info)
        push = pressure[:, None] - seen["vm_backlog_mbit"].T[rules.kinds_of(seen)]
        rate_mbit = np.minimum(seen["channel_mbit"], seen["send_limit_mbit"][:, None, None])
        weights = push[:, None, :] * rate_mbit
        best = weights.max(axis=2).clip(0)
        senders = np.flatnonzero(decision.channel != IDLE)
        taken = weights[senders, decision.channel[senders], decision.server[senders]]
        self.shortfalls.append(float(best[rules.heaviest_matching(best)].sum() - taken.sum()))
        return decision


def constants(config: QueuesConfig, controls: Controls) -> tuple[float, float]:
    """C of Eq. (38), and G of Lemma 8. ξ is the channels' maximum."""
    channel_mbit, n_channels = config.channel_max_mbit, config.n_channels
    arrival_mbit = np.resize(np.array(config.arrival_mbit)[:, 1], config.n_types)
    service_mbit = np.resize(np.array(config.service_mbit)[:, 1], config.n_types)
    devices = np.resize(arrival_mbit, config.n_devices) ** 2
    devices += (channel_mbit + controls.device_drop_mbit) ** 2
    vms = (channel_mbit * n_channels) ** 2 + (service_mbit + controls.vm_drop_mbit) ** 2
    most_loss = 2 * channel_mbit * config.device_buffer_mbit * min(config.n_devices, n_channels)
    return float(devices.sum() + vms.sum()), most_loss


def watched(scenario: Scenario[Any, Any], instance: QueuesInstance, delta: int) -> dict[str, float]:
    """The gap is from the bound to the data processed in time, so it is at least Theorem 2's."""
    env, config = MecEnv(dataclasses.replace(scenario, fixed=instance)), scenario.config
    todg = _WatchedTodg(env, Todg.Parameters(delta=delta))
    episode, bound = play(env, todg, 0, check=False), upper_bound(scenario, instance)
    (drift, most_loss), epsilon = constants(config, todg.controls), todg.controls.epsilon
    shortfalls = np.array(todg.shortfalls)
    since_matching = np.arange(len(shortfalls)) % delta
    return {
        "bound": bound,
        "gap": bound - episode["episode_return"],
        "gap_limit": (drift + (delta - 1) * most_loss / 2) / epsilon,  # Eq. (71)
        "shortfall": float((shortfalls / np.maximum(since_matching, 1)).max()),
        "shortfall_limit": most_loss,
        "shortfall_when_matching": float(shortfalls[::delta].max()),
        "device_mbit": episode["metrics"]["peak_device_backlog_mbit"],
        "device_mbit_limit": rules.BETA * epsilon + max(high for _, high in config.arrival_mbit),
        "vm_mbit": episode["metrics"]["peak_vm_backlog_mbit"],
        "vm_mbit_limit": rules.BETA * epsilon + config.channel_max_mbit * config.n_channels,
    }


def _against_limit(data: Data, metric: str) -> tuple[Floats, Floats]:
    return data("TODG", metric), data("TODG", f"{metric}_limit")


def _gap(statement: Any) -> Guarantee:
    return Guarantee(
        statement, "at most", lambda d: _against_limit(d, "gap"), lambda d: d("TODG", "bound")
    )


EXPERIMENTS = (
    experiment(
        "guarantees",
        "δ",
        [1, 15],
        lambda delta: {},
        {"TODG": lambda delta: Run(watched, {"delta": delta})},
        [],
        [
            _gap(plan.GAP_IS_SMALL),
            Guarantee(
                "Lemma 7: a device's backlog is at most βε plus one slot's arrivals (Mbit)",
                "at most",
                lambda d: _against_limit(d, "device_mbit"),
            ),
            Guarantee(
                "Lemma 7: a VM's backlog is at most βε plus one slot of all channels (Mbit)",
                "at most",
                lambda d: _against_limit(d, "vm_mbit"),
            ),
            Guarantee(
                "Lemma 8: in a slot that assigns channels, no weight is lost",
                "at most",
                lambda d: (d("TODG", "shortfall_when_matching"), 0),
            ),
            Guarantee(
                "Lemma 8: q slots later, the weight lost is at most q times G (loss ÷ q)",
                "at most",
                lambda d: _against_limit(d, "shortfall"),
            ),
        ],
    ),
    experiment(
        "two-devices",
        "buffer, Mbit",
        [50, 100],
        lambda mbit: TWO_DEVICES | buffers(mbit),
        {"TODG": Run(watched, {"delta": 1})},
        [],
        [_gap(plan.GAP_GUARANTEE)],
    ),
)
