"""Our strongest offline solver for Queues."""

import dataclasses
from collections.abc import Sequence
from typing import Annotated

import numpy as np
from pydantic import Field

from mecgym.base.settings import Positive, Settings
from mecgym.baselines.base import OfflineBaseline
from mecgym.baselines.queues.annealing import Changes, Options, anneal, apply_changes, list_options
from mecgym.baselines.queues.price import Price
from mecgym.baselines.queues.schedule import (
    Mark,
    Schedule,
    Supply,
    decisions_of,
    empty_schedule,
    supply_of,
)
from mecgym.core.env import MecEnv
from mecgym.core.policy import fallback_metrics
from mecgym.envs.queues import Decision, QueuesInstance
from mecgym.envs.queues.config import QueuesConfig
from mecgym.envs.queues.slot import utility

# The effort grows with slots × devices up to the paper's size, and no further.
_MOST_SENDS = 45_000


class BestKnown(OfflineBaseline):
    """Anneals who sends when and on which link, from the schedule of `price`."""

    origin = "ours"
    quick = False

    class Parameters(Settings):
        # Elementary steps for each slot and device.
        effort: Annotated[int, Field(ge=0, le=10**9)] = 25_000
        # How many of its best links a device may choose from, in each slot.
        links: Annotated[int, Field(ge=1, le=100)] = 4
        # The first and the last temperature, in mean sends.
        hot: Positive = 0.02
        cold: Positive = 0.003

    def plan(self, instance: QueuesInstance, config: QueuesConfig) -> Sequence[Decision]:
        parameters, online = self.parameters, self._played_by_price(instance)
        supply, plan = supply_of(instance), empty_schedule(instance)
        options = self._adopt(instance, online.decisions(), supply, plan)
        sent_mbit = plan.marks[:, Mark.SENT]
        unit_mbit = sent_mbit[sent_mbit > 0].mean() if sent_mbit.any() else options.rate_mbit.max()
        if unit_mbit > 0:
            steps = parameters.effort * min(len(sent_mbit), _MOST_SENDS)
            temperatures = parameters.hot * unit_mbit, parameters.cold * unit_mbit
            anneal(supply, plan, options, steps, *temperatures, self.rng)
        earned = float(utility(plan.in_time_mbit, instance.n_slots).sum())
        is_worse = earned < online.episode_return * (1 - 1e-6)
        self.plan_metrics |= {"planned_utility": earned} | fallback_metrics("price", is_worse)
        return online.decisions() if is_worse else decisions_of(instance, supply, plan)

    def _played_by_price(self, instance: QueuesInstance) -> MecEnv:
        env = MecEnv(dataclasses.replace(self._env.scenario, fixed=instance))
        price, (obs, info) = Price(env, Price.Parameters()), env.reset(seed=0)
        for _ in range(instance.n_slots):
            obs, _, _, _, info = env.step(price(obs, info))
        return env

    def _adopt(
        self,
        instance: QueuesInstance,
        decisions: Sequence[Decision],
        supply: Supply,
        plan: Schedule,
    ) -> Options:
        """Copy the decisions' links into `plan`, and list the options, in one pass of channels."""
        n_links = min(self.parameters.links, instance.n_channels * instance.n_servers)
        shape, most_mbit = (len(plan.vm), n_links), instance.send_limit_mbit.copy()
        options = Options(np.zeros(shape, np.int64), np.zeros(shape, np.int64), np.zeros(shape))
        for slot, capacity in enumerate(instance.channels()):
            list_options(supply, slot, capacity, most_mbit, options)
            devices = np.flatnonzero(decisions[slot].send_mbit)
            channels, servers = decisions[slot].channel[devices], decisions[slot].server[devices]
            vms = servers * instance.n_types + instance.device_type[devices]
            rates_mbit = np.minimum(capacity[devices, channels, servers], most_mbit[devices])
            changes = Changes(slot * instance.n_devices + devices, channels, vms, rates_mbit)
            apply_changes(supply, plan, changes, len(devices), -np.inf)
        return options
