"""A step: place one task, and work out what would follow if no more came."""

from typing import NamedTuple

import numpy as np

from mecgym.base.arrays import Array, Bools, Floats, Ints, Records, record_type
from mecgym.base.compiled import borrowing, inlined
from mecgym.base.settings import require_size
from mecgym.core.dynamics import Dynamics, Envs, Progress
from mecgym.core.scenario import Scenario
from mecgym.envs.offload import law
from mecgym.envs.offload.config import OffloadConfig
from mecgym.envs.offload.decision import Decision
from mecgym.envs.offload.instance import OffloadInstance
from mecgym.envs.offload.law import NEVER, NONE, ON_DEVICE, TASK, Rules, World, world_in

# Beside each placed task.
ENTRY = record_type(
    before_at_server=np.int32,  # the index of the previous task that joins its server
    ends=np.int32,  # this and the next three are what it is charged, if no more tasks come
    drops=np.int8,
    delay_slots=np.int16,
    energy_j=np.float64,
)
# The task that is asked about, and the tasks placed so far.
CURSOR = record_type(slot=np.int64, device=np.int64, n_placed=np.int64, n_tasks=np.int64)


class State(NamedTuple):
    """The shapes are one episode's. In the batch, each starts with the env.

    `tasks`, `load` and `stake` are a forecast, in which each server stays up or down as it now is,
    so a policy may see them. `entries` and the costs follow the true outages to come.
    """

    cursor: Records  # [1]
    tasks: Records  # [task], in the order of placing
    entries: Records  # [task]
    latest_on_device: Ints  # [device]: a task's index
    latest_at_server: Ints  # [server]: likewise
    load: Ints  # [server, slot]: its busy queues
    stake: Floats  # [server, slot]: what a slot more would cost the tasks at the head of those
    arrived_mbit: Floats  # [slot + 1]: the total of all earlier slots
    due: Floats  # [slot, cost]: of the tasks that end in it
    ended: Floats  # [cost]: of the tasks that have ended
    settled: Floats  # [cost]: of all tasks so far
    caused: Floats  # [device]: the rises in the settled cost at its own steps
    scratch: Ints  # room for the indices of one server's tasks
    trial: Records  # [1]: room for a task whose choices are tried out


@inlined
def state_in(batch: State, env: int) -> State:
    return State(
        batch.cursor[env],
        batch.tasks[env],
        batch.entries[env],
        batch.latest_on_device[env],
        batch.latest_at_server[env],
        batch.load[env],
        batch.stake[env],
        batch.arrived_mbit[env],
        batch.due[env],
        batch.ended[env],
        batch.settled[env],
        batch.caused[env],
        batch.scratch[env],
        batch.trial[env],
    )


@borrowing
def _step(
    chosen: Ints,
    rules: Rules,
    worlds: World,
    states: State,
    progress: Progress,
    choices: Ints,
    applied: Ints,
    rewards: Floats,
) -> None:
    for env in chosen:
        if progress.done[env]:
            continue
        world, state = world_in(worlds, env), state_in(states, env)
        cursor, choice = state.cursor[0], choices[env]
        if not law.is_allowed(world, cursor.slot, cursor.device, choice):
            progress.invalid_actions[env] += 1
            choice = ON_DEVICE
        if cursor.n_tasks:  # an episode without tasks has one step, which does nothing
            _place(rules, world, state, choice)
            _move_on(rules, world, state)
        rewards[env] = -_cost(rules, state.ended) - progress.episode_return[env]
        progress.episode_return[env] = 0.0 - _cost(rules, state.ended)
        progress.steps[env] += 1
        progress.done[env] = cursor.n_placed == cursor.n_tasks
        applied[env, 0] = choice


@borrowing
def _cost(rules: Rules, costs: Floats) -> float:
    return float(law.weighted(rules, costs[0], costs[1], costs[2]))


@borrowing
def _place(rules: Rules, world: World, state: State, choice: int) -> None:
    cursor, cost_before = state.cursor[0], _cost(rules, state.settled)
    index, device = cursor.n_placed, cursor.device
    task, entry = state.tasks[index], state.entries[index]
    task.slot, task.device, task.choice = cursor.slot, device, choice
    task.before, state.latest_on_device[device] = state.latest_on_device[device], index
    law.queue_up(rules, world, state.tasks, task)
    entry.ends, entry.delay_slots, entry.energy_j, entry.drops = task.slot, 0, 0.0, 0
    cursor.n_placed += 1
    if task.joins == NEVER:
        _book(rules, state, index)
    else:
        server = choice - 1
        entry.before_at_server, state.latest_at_server[server] = (
            state.latest_at_server[server],
            index,
        )
        _look_ahead(rules, world, state, server, task.slot)
    state.caused[device] += _cost(rules, state.settled) - cost_before


@borrowing
def _gather(rules: Rules, state: State, server: int, now: int) -> int:
    """Put in `scratch` the server's tasks that have not left before `now`, and count them."""
    index, count = state.latest_at_server[server], 0
    while index != NONE and state.tasks[index].slot >= now - rules.deadline_slots:
        state.scratch[count] = index
        count += state.tasks[index].leaves >= now
        index = state.entries[index].before_at_server
    return count


@borrowing
def _look_ahead(rules: Rules, world: World, state: State, server: int, now: int) -> None:
    """Book the true outcomes of the server's tasks, and renew its forecast."""
    present, load = state.scratch[: _gather(rules, state, server, now)], state.load[server]
    horizon = now + rules.deadline_slots + 1
    load[now:horizon] = 0
    law.serve(rules, world, server, state.tasks, present, now, NEVER, load)
    for index in present:
        _book(rules, state, index)
    if _changes(world, server, now, horizon):
        load[now:horizon] = 0
        law.serve(rules, world, server, state.tasks, present, now, now, load)
    stake = state.stake[server]
    stake[now:horizon] = 0.0
    for index in present:
        task = state.tasks[index]
        if task.finishes:
            first = task.joins if task.ahead == NONE else state.tasks[task.ahead].leaves + 1
            at_stake = _cost_of_a_slot_more(rules, task.leaves - task.slot + 1)
            for slot in range(max(first, task.joins, now), task.leaves + 1):
                stake[slot] += at_stake


@borrowing
def _cost_of_a_slot_more(rules: Rules, delay_slots: int) -> float:
    if delay_slots == rules.deadline_slots:
        return rules.drop_cost - rules.delay_weight * delay_slots
    return rules.delay_weight + rules.energy_weight * rules.wait_w * rules.slot_s


@borrowing
def _changes(world: World, server: int, first: int, end: int) -> bool:
    """Whether the server goes down or comes up within these slots."""
    up = world.server_up
    for slot in range(first + 1, min(end, len(up))):
        if up[slot, server] != up[first, server]:
            return True
    return False


@borrowing
def _book(rules: Rules, state: State, index: int) -> None:
    """Replace what a task is charged with its outcome as last worked out."""
    task, entry = state.tasks[index], state.entries[index]
    delay_slots, joules, drops = law.charges(rules, task)
    if delay_slots == entry.delay_slots and drops == entry.drops:
        return
    before = (float(entry.delay_slots), entry.energy_j, float(entry.drops))
    ends = law.end_slot(rules, task)
    for kind, amount in enumerate((delay_slots, joules, drops)):
        state.due[entry.ends, kind] -= before[kind]
        state.due[ends, kind] += amount
        state.settled[kind] += amount - before[kind]
    entry.ends, entry.delay_slots, entry.energy_j, entry.drops = ends, delay_slots, joules, drops


@borrowing
def _move_on(rules: Rules, world: World, state: State) -> None:
    """To the next task. After the last, the cursor stays where it is."""
    cursor, n_devices = state.cursor[0], len(world.device_ghz)
    if cursor.n_placed == cursor.n_tasks:
        for kind in range(len(state.ended)):
            state.ended[kind] = state.settled[kind]
        return
    while True:
        cursor.device += 1
        if cursor.device == n_devices:
            _close_slot(rules, world, state, cursor.slot)
            cursor.slot, cursor.device = cursor.slot + 1, 0
        if world.size_mbit[cursor.slot, cursor.device] > 0:
            return


@borrowing
def _close_slot(rules: Rules, world: World, state: State, slot: int) -> None:
    for kind in range(len(state.ended)):
        state.ended[kind] += state.due[slot, kind]
    state.arrived_mbit[slot + 1] = state.arrived_mbit[slot]
    for size_mbit in world.size_mbit[slot]:
        state.arrived_mbit[slot + 1] += size_mbit
    for server in range(len(world.server_ghz)):
        present = state.scratch[: _gather(rules, state, server, slot)]
        law.pass_slot(rules, world, server, state.tasks, present, slot, state.load[server])
        if _changes(world, server, slot, slot + 2):
            _look_ahead(rules, world, state, server, slot + 1)


@borrowing
def _begin(chosen: Ints, rules: Rules, worlds: World, states: State) -> None:
    """Bring each cursor, which stands before the first device, to the first task."""
    for env in chosen:
        _move_on(rules, world_in(worlds, env), state_in(states, env))


class OffloadDynamics(Dynamics[OffloadConfig, OffloadInstance]):
    has_late_outcomes = True
    usual_timing = "prompt"
    cost_names = ("delay", "energy", "drops")

    def __init__(self, scenario: Scenario[OffloadConfig, OffloadInstance], batch_size: int):
        super().__init__(scenario, batch_size)
        sample, self.rules = scenario.sample, Rules.of(scenario.config)
        n_devices, n_servers, deadline = (
            sample.n_devices,
            sample.n_servers,
            self.rules.deadline_slots,
        )
        n_slots = sample.n_slots + deadline
        require_size(slots_with_the_deadline=n_slots, servers=n_servers)
        self.n_choices = 1 + n_servers
        self.world = World(*self.batched(World.of(sample)))
        self.state = State(
            cursor=self.zeros(1, dtype=CURSOR),
            tasks=self.zeros(sample.size_mbit.size, dtype=TASK),
            entries=self.zeros(sample.size_mbit.size, dtype=ENTRY),
            latest_on_device=self.zeros(n_devices, dtype=np.int64),
            latest_at_server=self.zeros(n_servers, dtype=np.int64),
            load=self.zeros(n_servers, n_slots, dtype=np.int64),
            stake=self.zeros(n_servers, n_slots),
            arrived_mbit=self.zeros(sample.n_slots + 1),
            due=self.zeros(n_slots, len(self.cost_names)),
            ended=self.zeros(len(self.cost_names)),
            settled=self.zeros(len(self.cost_names)),
            caused=self.zeros(n_devices),
            scratch=self.zeros(n_devices * min(deadline + 1, sample.n_slots), dtype=np.int64),
            trial=self.zeros(1, dtype=TASK),
        )
        self.applied = self.zeros(1, dtype=np.int64)
        rules = self.rules
        self._weights = -np.array([rules.delay_weight, rules.energy_weight, rules.drop_cost])
        self.show_sample()

    def load(self, env: Envs, instance: OffloadInstance) -> None:
        state = self.state
        self.fill_env(self.world, env, World.of(instance))
        state.cursor[env] = (0, -1 if instance.n_tasks else 0, 0, instance.n_tasks)
        state.latest_on_device[env] = state.latest_at_server[env] = NONE
        for array in state[State._fields.index("load") : State._fields.index("scratch")]:
            array[env] = 0

    def begin(self, envs: Ints) -> None:
        _begin(envs, self.rules, self.world, self.state)

    def step(self, decisions: Ints) -> Floats:
        rewards = np.zeros(self.batch_size)
        parts = self.rules, self.world, self.state, self.progress
        self.run(_step, *parts, decisions, self.applied, rewards)
        return rewards

    def settled_return(self, drafts: object = None) -> Floats:
        return self.state.settled.dot(self._weights)  # type: ignore[no-any-return]

    def costs_so_far(self, settled: bool) -> Floats:
        return (self.state.settled if settled else self.state.ended).copy()

    def typed_decision(self, applied: Array) -> Decision:
        return Decision(int(applied[0]))

    def placed(self, env: int) -> tuple[Records, Records]:
        """The tasks so far, and their entries."""
        count = self.state.cursor[env, 0]["n_placed"]
        return self.state.tasks[env, :count], self.state.entries[env, :count]

    def have_ended(self, env: int) -> Bools:
        """[task so far]."""
        now = self.state.cursor[env, 0]["slot"]
        return np.asarray((self.placed(env)[1]["ends"] < now) | self.progress.done[env])

    def task_costs(self, env: int) -> Floats:
        """[task so far]: what each costs if no more come."""
        entries = self.placed(env)[1]
        charged = (entries[key].astype(float) for key in ("delay_slots", "energy_j", "drops"))
        return np.asarray(law.weighted(self.rules, *charged))

    def metrics(self, env: int) -> dict[str, float]:
        """A mean over no tasks is left out."""
        tasks, entries = self.placed(env)
        metrics = {"energy_j": float(entries["energy_j"].sum())}
        if len(tasks):
            metrics["cost_per_task"] = 0.0 - float(self.progress.episode_return[env]) / len(tasks)
            metrics["dropped_share"] = float(entries["drops"].mean())
            metrics["served_share"] = 1 - metrics["dropped_share"]
            metrics["offloaded_share"] = float(np.mean(tasks["choice"] != ON_DEVICE))
        if len(delays_s := entries["delay_slots"][entries["drops"] == 0] * self.rules.slot_s):
            metrics["mean_delay_s"] = float(delays_s.mean())
        return metrics

    def action_shares(self, env: int) -> dict[str, float]:
        offloaded = self.metrics(env).get("offloaded_share", 0.0)
        return {"local": 1 - offloaded, "offloaded": offloaded}
