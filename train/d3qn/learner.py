"""Training. Each device learns by itself, from its own tasks' costs."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import torch

from mecgym.base.arrays import Array, Floats32, Ints
from mecgym.base.seeds import policy_rng
from mecgym.base.settings import Count, Positive, Settings, Share, require_size
from mecgym.core.scenario import Scenario
from mecgym.envs.offload.dynamics import OffloadDynamics
from mecgym.train.d3qn import senses
from mecgym.train.d3qn.agent import D3qnAgent
from mecgym.train.d3qn.network import Sizes, q_values
from mecgym.train.learners.base import MOST_POSITION_BYTES, Learner


class D3qnSettings(Settings):
    """The defaults are those of the authors' code."""

    width: Count = 20
    history_slots: Count = 10
    learning_rate: Positive = 0.01
    gamma: Share = 0.9
    memory: Count = 500  # tasks, for each device
    batch_size: Count = 32
    slots_per_update: Count = 10
    updates_per_target: Count = 200
    greed_per_update: Share = 0.00025  # the rise in the chance of the best action, from 0
    most_greed: Share = 0.99


class Memory(NamedTuple):
    """Each is [device, task, ...]."""

    own: Floats32  # [..., (in its slot, in the next), feature]; zeros without a task
    loads: Floats32  # [..., slot, server]: the history before its slot, and that slot
    choice: Ints
    reward: Floats32


class D3qnLearner(Learner):
    """An episode's updates are made at its end, when all its tasks' costs are known."""

    Settings = D3qnSettings
    keeps_latest = False

    def __init__(self, scenario: Scenario[Any, Any], settings: D3qnSettings, seed: int) -> None:
        self._scenario, self._settings = scenario, settings
        n_devices, n_servers = scenario.sample.n_devices, scenario.sample.n_servers
        history, held = settings.history_slots, (n_devices, settings.memory)
        require_size(
            n_devices=n_devices, memory=held[1], history_slots=history, n_servers=n_servers
        )
        require_size(n_devices=n_devices, weights=4 * settings.width * (settings.width + n_servers))
        require_size(
            n_devices=n_devices,
            batch_size=settings.batch_size,
            width=settings.width,
            history_slots=history,
        )
        self._sizes = Sizes(
            n_devices=n_devices, n_servers=n_servers, width=settings.width, history_slots=history
        )
        first = self._sizes.initial_weights(policy_rng(seed))
        self._online = {name: torch.tensor(w, requires_grad=True) for name, w in first.items()}
        self._target = {name: torch.tensor(w) for name, w in first.items()}
        self._optimiser = torch.optim.RMSprop(
            self._online.values(), settings.learning_rate, alpha=0.9, eps=1e-5
        )
        self._memory = Memory(
            np.zeros((*held, 2, senses.N_OWN + n_servers), np.float32),
            np.zeros((*held, history + 1, n_servers), np.float32),
            np.zeros(held, np.int64),
            np.zeros(held, np.float32),
        )
        self._n_seen = np.zeros(n_devices, np.int64)
        self._dynamics = OffloadDynamics(scenario, 1)
        self.steps = self._n_updates = 0
        self._rngs = np.random.default_rng(seed), policy_rng(seed)

    def learn(self, first_seed: int | None, go_on: Callable[[], bool], logger: Any) -> None:
        if first_seed is not None:
            self._rngs = np.random.default_rng(first_seed), policy_rng(first_seed)
        episodes, rng = self._rngs
        n_slots = self._scenario.sample.n_slots + self._scenario.config.deadline_slots
        while go_on():
            self._dynamics.reset(0, episodes)
            self._remember(self._play(rng))
            for _ in range(-(-n_slots // self._settings.slots_per_update)):
                self._update(rng)

    def agent(self) -> D3qnAgent:
        weights = {name: tensor.detach().numpy().copy() for name, tensor in self._online.items()}
        return D3qnAgent(self._sizes, weights)

    def parameters(self) -> dict[str, Any]:
        kept = {"online": self.agent().weights, "target": self._target, "updates": self._n_updates}
        return kept | {"optimiser": self._optimiser.state_dict()}

    def restore(self, parameters: dict[str, Any], steps: int) -> None:
        for name in self._online:
            self._online[name].data.copy_(parameters["online"][name])
            self._target[name].copy_(parameters["target"][name])
        self._optimiser.load_state_dict(parameters["optimiser"])
        self.steps, self._n_updates = steps, int(parameters["updates"])

    def position(self) -> dict[str, Any] | None:
        if sum(held.nbytes for held in self._memory) > MOST_POSITION_BYTES:
            return None
        states = [rng.bit_generator.state for rng in self._rngs]
        return {"rngs": states, "memory": self._memory._asdict(), "seen": self._n_seen}

    def return_to(self, position: dict[str, Any]) -> None:
        for rng, state in zip(self._rngs, position["rngs"], strict=True):
            rng.bit_generator.state = state
        for name, held in self._memory._asdict().items():
            held[:] = position["memory"][name].numpy()
        self._n_seen[:] = position["seen"].numpy()

    def _play(self, rng: np.random.Generator) -> Floats32:
        """Gives what the devices saw of themselves, as [slot + 1, device, feature]."""
        dynamics, settings, agent = self._dynamics, self._settings, self.agent()
        size_mbit = dynamics.world.size_mbit[0]
        seen = np.zeros(
            (len(size_mbit) + 1, size_mbit.shape[1], self._memory.own.shape[-1]), np.float32
        )
        greed = min(settings.greed_per_update * self._n_updates, settings.most_greed)
        for slot in np.flatnonzero(size_mbit.any(axis=1)):
            devices = np.flatnonzero(size_mbit[slot])
            envs = np.zeros_like(devices)
            own, allowed = senses.own_state(dynamics, envs, devices)
            loads = senses.past_loads(dynamics, envs, envs + slot, settings.history_slots)
            any_one = (allowed * (1 + rng.random(allowed.shape))).argmax(axis=1)
            best = agent.choices(devices, own, loads, allowed)
            for choice in np.where(rng.random(len(devices)) < greed, best, any_one)[:, None]:
                dynamics.step(choice)
            seen[slot, devices] = own
        self.steps += max(int(dynamics.progress.steps[0]), 1)
        return seen

    def _remember(self, seen: Floats32) -> None:
        dynamics, settings = self._dynamics, self._settings
        tasks = dynamics.placed(0)[0]
        slots, devices = tasks["slot"].astype(np.int64), tasks["device"]
        new = Memory(
            np.stack([seen[slots, devices], seen[slots + 1, devices]], axis=1),
            senses.past_loads(dynamics, 0 * slots, slots + 1, settings.history_slots + 1).swapaxes(
                0, 1
            ),
            tasks["choice"],
            -dynamics.task_costs(0).astype(np.float32),
        )
        for device in np.unique(devices):
            own = np.flatnonzero(devices == device)[-settings.memory :]
            places = (self._n_seen[device] + np.arange(len(own))) % settings.memory
            for field in Memory._fields:
                getattr(self._memory, field)[device, places] = getattr(new, field)[own]
            self._n_seen[device] += len(own)

    def _update(self, rng: np.random.Generator) -> None:
        settings, n_held = self._settings, self._n_seen.clip(max=self._settings.memory)[:, None]
        if self._n_updates % settings.updates_per_target == 0:
            self._target = {name: tensor.detach().clone() for name, tensor in self._online.items()}
        places: Array = (rng.random((len(n_held), settings.batch_size)) * n_held).astype(np.int64)
        devices = np.arange(len(n_held))[:, None]
        own, loads, choice, reward = (
            torch.from_numpy(held[devices, places]) for held in self._memory
        )
        loads = loads.permute(2, 0, 1, 3).contiguous()
        with torch.no_grad():  # double Q-learning: one network chooses, and the other values
            following = own[:, :, 1], loads[1:], torch.tanh
            best = q_values(self._online, *following).argmax(-1, keepdim=True)
            aim = (
                reward
                + settings.gamma * q_values(self._target, *following).gather(-1, best)[..., 0]
            )
        values = q_values(self._online, own[:, :, 0], loads[:-1], torch.tanh)
        errors = (values.gather(-1, choice[..., None])[..., 0] - aim) * torch.from_numpy(n_held > 0)
        self._optimiser.zero_grad()
        errors.square().mean(1).sum().backward()
        self._optimiser.step()
        self._n_updates += 1


LEARNER = D3qnLearner
