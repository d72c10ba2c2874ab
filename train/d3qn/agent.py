"""A trained team as a policy, and its files. Playing needs no torch."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self

import numpy as np

from mecgym.base.arrays import Array, Bools, Floats32, Ints
from mecgym.base.errors import InputError
from mecgym.core.env import MecEnv
from mecgym.core.plays import Plays
from mecgym.core.scenario import Scenario
from mecgym.train.agent import Agent, checked_weights, read_agent
from mecgym.train.d3qn import senses
from mecgym.train.d3qn.network import Sizes, q_values
from mecgym.train.shape import Weights

SHIPPED = Path(__file__).parents[1] / "shipped" / "d3qn"
_ADVICE = "train one for this size with `mecgym train offload --algo d3qn`"


class D3qnAgent(Agent):
    view = "plain"

    def __init__(self, sizes: Sizes, weights: Weights) -> None:
        self.sizes, self.weights = sizes, weights

    def description(self) -> dict[str, Any]:
        return {"learner": "d3qn", "sizes": self.sizes.model_dump()}

    def attached(self, env: MecEnv) -> Self:
        sizes, sample = self.sizes, env.scenario.sample
        if not _fits(sizes, env.scenario):
            raise InputError(
                f"d3qn: has networks for {sizes.n_devices} devices and {sizes.n_servers} servers, "
                f"not {sample.n_devices} and {sample.n_servers}; {_ADVICE}"
            )
        return super().attached(env)

    def __call__(self, obs: Any, info: dict[str, Any]) -> int:
        return int(self.act(obs)[0])

    def act(self, observations: Floats32) -> Array:
        """It looks at its environment with the paper's eyes, and not at `observations`."""
        if self._env is None:
            raise InputError("d3qn: needs its environment; use load_agent(folder, env)")
        return self._next_choices(self._env.dynamics)

    def played(self, scenario: Scenario[Any, Any], seeds: range) -> Plays:
        plays = Plays(scenario, self.view, len(seeds))
        instances = [scenario.instance_of(seed) for seed in seeds]
        plays.returns(instances, lambda _: self._next_choices(plays.dynamics))
        return plays

    def _next_choices(self, dynamics: Any) -> Ints:
        envs, cursor = dynamics.all_envs, dynamics.state.cursor[:, 0]
        devices = cursor["device"].copy()
        own, allowed = senses.own_state(dynamics, envs, devices)
        loads = senses.past_loads(dynamics, envs, cursor["slot"], self.sizes.history_slots)
        return self.choices(devices, own, loads, allowed)

    def choices(self, devices: Ints, own: Floats32, loads: Floats32, allowed: Bools) -> Ints:
        weights = {name: array[devices] for name, array in self.weights.items()}
        values = q_values(weights, own[:, None], loads[:, :, None], np.tanh)[:, 0]
        return np.asarray(np.where(allowed, values, -np.inf).argmax(axis=1))


def _fits(sizes: Sizes, scenario: Scenario[Any, Any]) -> bool:
    sample = scenario.sample
    return (sizes.n_devices, sizes.n_servers) == (sample.n_devices, sample.n_servers)


def read(path: Path, state: Mapping[str, Any]) -> D3qnAgent:
    sizes = Sizes.parse(state.get("sizes", {}), f"{path}: sizes")
    return D3qnAgent(sizes, checked_weights(path, state, sizes.weight_shapes()))


def shipped(env: MecEnv) -> Agent:
    """The shipped team of this environment's size."""
    files = sorted(SHIPPED.glob("*.safetensors"))
    for file in files:
        agent = read_agent(file, env.scenario)
        if isinstance(agent, D3qnAgent) and _fits(agent.sizes, env.scenario):
            return agent.attached(env)
    presets = " and ".join(file.stem for file in files)
    raise InputError(f"d3qn: is shipped for the devices and servers of {presets}; {_ADVICE}")
