"""The native vector environment: one compiled step for the whole batch."""

from collections.abc import Sequence
from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.envs.registration import EnvSpec
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from mecgym.base.arrays import Array, Bools, Floats
from mecgym.base.errors import InputError, brief, unknown
from mecgym.base.threads import checked_threads
from mecgym.core import registry
from mecgym.core.actions import gymnasium_mask, info_for, maskable, well_formed
from mecgym.core.dynamics import Dynamics
from mecgym.core.env import MecEnv, manual
from mecgym.core.keywords import warn_of_options
from mecgym.core.members import Member, Shared
from mecgym.core.memory import require_batch_fits
from mecgym.core.rendering import checked_render_mode
from mecgym.core.rewards import Payments, split_timing
from mecgym.core.scenario import Generator, InstanceSource, Scenario, make_scenario
from mecgym.core.view import make_view, row_of


class MecVectorEnv(VectorEnv[Any, Any, Any]):
    """After `reset(seed=s)`, env i plays the episodes of a single environment seeded s + i.

    `autoreset_mode` is any of Gymnasium's. A MultiDiscrete id's `info["action_mask"]` is laid out
    as `[component][env]` or, with `masks_by_row`, as Gymnasium's own batches do:
    `[env][component]`. `threads` share the costly kernels' work; results do not depend on it.
    """

    def __init__(
        self,
        problem: str | Scenario[Any, Any],
        view: registry.ViewName = "full",
        *,
        num_envs: int = 1,
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
        masks_by_row: bool = False,
        threads: int = 1,
        preset: str = "paper",
        instance: InstanceSource | None = None,
        generator: Generator | None = None,
        render_mode: str | None = None,
        foresight: bool = False,
        **config: Any,
    ) -> None:
        self.autoreset_mode = _checked_mode(autoreset_mode)
        if not isinstance(masks_by_row, bool):
            raise InputError(f"masks_by_row: must be true or false, not {brief(masks_by_row)}")
        timing, config = split_timing(problem, config)
        self.scenario = (
            make_scenario(problem, preset, instance, config, generator=generator)
            if isinstance(problem, str)
            else problem
        )
        require_batch_fits(self.scenario, view, num_envs, foresight)
        self.metadata = {**MecEnv.metadata, "autoreset_mode": self.autoreset_mode}
        self.render_mode = checked_render_mode(render_mode)
        self.num_envs = num_envs
        self.dynamics: Dynamics[Any, Any] = self.scenario.problem.dynamics(self.scenario, num_envs)
        self.dynamics.threads = checked_threads(threads)
        self.view = make_view(self.dynamics, view, foresight)
        self.payments = Payments(self.view, timing)
        self.__doc__ = f"A batch of {manual(self.scenario.entry, view)}"
        self.single_observation_space = self.view.observation_space
        self.single_action_space = maskable(self.view.action_space)
        self.observation_space = batch_space(self.single_observation_space, num_envs)
        self.action_space = maskable(batch_space(self.single_action_space, num_envs))
        self._masks_by_row = masks_by_row
        self._started = np.zeros(num_envs, np.bool_)
        self._shared = Shared(self.view)
        members = {
            "scenario": self.scenario,
            "render_mode": self.render_mode,
            "view_name": view,
            "foresight": foresight,
            "payments": self.payments,
            "observation_space": self.single_observation_space,
            "action_space": self.single_action_space,
        }
        self.envs = [Member(self._shared, index, members) for index in range(num_envs)]

    def reset(
        self,
        *,
        seed: int | Sequence[int | None] | None = None,
        options: dict[str, Any] | None = None,
    ) -> tuple[Any, dict[str, Any]]:
        warn_of_options(name for name in options or () if name != "reset_mask")
        seeds, chosen = self._seeds(seed), self._chosen_envs(options or {})
        for env in np.flatnonzero(chosen).tolist():
            gym.Env.reset(self.envs[env], seed=seeds[env])
        self._restart(chosen)
        self._started |= chosen
        return self._observe(chosen)

    def step(self, actions: Any) -> tuple[Any, Floats, Bools, Bools, dict[str, Any]]:
        self._require_reset()
        done, mode = self.dynamics.progress.done, self.autoreset_mode
        ended_earlier = done.copy()
        if mode is AutoresetMode.DISABLED and ended_earlier.any():
            raise gym.error.ResetNeeded(
                f"env {ended_earlier.argmax()} has ended: reset it with options['reset_mask']"
            )
        rewards = self.view.play(self._checked_actions(actions, ended_earlier))
        rewards = self.payments.after_step(rewards)
        terminated = done & ~ended_earlier
        final = self._metrics(terminated)
        if mode is not AutoresetMode.SAME_STEP:
            self._restart(ended_earlier)
        elif final:
            final = self._final_info(terminated, final)
            self._restart(terminated)
        observations, info = self._observe(self._started)
        info.update(final)
        return observations, rewards, terminated, np.zeros(self.num_envs, np.bool_), info

    def render(self) -> Any:
        """A frame for each env. Drawing is slow: `envs[0].render()` draws the first alone."""
        return self.call("render")

    def action_masks(self) -> Bools:
        """[env, action]: the allowed actions, as sb3-contrib reads them."""
        return self._require_reset().copy()

    def call(self, name: str, *args: Any, **kwargs: Any) -> tuple[Any, ...]:
        """Each env's member of this name or, for a method such as `upper_bound`, its result."""
        members = (getattr(env, name) for env in self.envs)
        return tuple(member(*args, **kwargs) if callable(member) else member for member in members)

    def get_attr(self, name: str) -> tuple[Any, ...]:
        return self.call(name)

    def set_attr(self, name: str, values: Any) -> None:
        """A list or a tuple gives each env its own value."""
        if not isinstance(values, list | tuple):
            values = [values] * self.num_envs
        if len(values) != self.num_envs:
            raise InputError(f"{name}: {len(values)} values for {self.num_envs} environments")
        for env, value in zip(self.envs, values, strict=True):
            setattr(env, name, value)

    @property
    def np_random(self) -> Any:
        return self.get_attr("np_random")

    @np_random.setter
    def np_random(self, generators: Any) -> None:
        self.set_attr("np_random", generators)

    @property
    def np_random_seed(self) -> Any:
        return self.get_attr("np_random_seed")

    @property
    def spec(self) -> EnvSpec | None:
        return self._shared.spec

    @spec.setter
    def spec(self, spec: EnvSpec | None) -> None:
        self._shared.spec = spec

    def _seeds(self, seed: Any) -> Sequence[int | None]:
        if seed is None:
            return [None] * self.num_envs
        if isinstance(seed, int | np.integer):
            return range(seed, seed + self.num_envs)
        if not isinstance(seed, Sequence | np.ndarray):
            raise InputError(f"seed: must be a whole number, or a list of them, not {brief(seed)}")
        if len(seed) != self.num_envs:
            raise InputError(f"seed: {len(seed)} seeds for {self.num_envs} environments")
        return list(seed)

    def _chosen_envs(self, options: dict[str, Any]) -> Bools:
        chosen = np.asarray(options.get("reset_mask", np.ones(self.num_envs, np.bool_)))
        if chosen.dtype != np.bool_ or chosen.shape != (self.num_envs,):
            raise InputError(
                f"reset_mask: must be {self.num_envs} booleans, not {brief(options['reset_mask'])}"
            )
        return chosen

    def _checked_actions(self, actions: Any, ignored: Bools) -> Array:
        """An env that is about to be reset may hold a placeholder, such as -1 or NaN."""
        space, shape = self.view.action_space, (self.num_envs,)
        try:
            return well_formed(space, actions, shape)
        except InputError:
            if not ignored.any() or not hasattr(actions, "__len__") or len(actions) != len(ignored):
                raise
        blank = np.zeros(space.shape or (), np.int64)
        kept = [blank if skip else action for action, skip in zip(actions, ignored, strict=True)]
        return well_formed(space, kept, shape)

    def _restart(self, chosen: Bools) -> None:
        if len(envs := chosen.nonzero()[0]):
            self.view.restart(envs)
            self.payments.restart(envs)
            self.dynamics.reset_envs(envs, [self.envs[env].np_random for env in envs.tolist()])

    def _observe(self, reporting: Bools) -> tuple[Any, dict[str, Any]]:
        observations, masks = self.view.observe()
        self._shared.masks = masks
        mask = gymnasium_mask(self.single_action_space, masks)
        if self._masks_by_row and isinstance(mask, tuple):
            mask = np.fromiter(zip(*mask, strict=True), object, self.num_envs)
        invalid_actions = self.dynamics.progress.invalid_actions.copy()
        info = {"action_mask": mask, "invalid_actions": invalid_actions}
        if names := self.payments.cost_names:
            costs = dict(zip(names, self.payments.costs.T.copy(), strict=True))
            info["costs"] = _with_presence(costs, reporting)
        return observations, info_for(self.single_action_space, _with_presence(info, reporting))

    def _metrics(self, terminated: Bools) -> dict[str, Any]:
        if not len(ended := terminated.nonzero()[0]):
            return {}
        together = self.dynamics.metrics_of(ended)
        groups: list[tuple[Any, dict[str, Any]]] = (
            [(ended, together)]
            if together
            else [(env, self.dynamics.metrics(env)) for env in ended.tolist()]
        )
        metrics: dict[str, Array] = {}
        for envs, values in groups:
            for key, value in values.items():
                if key not in metrics:
                    metrics[key] = np.zeros(self.num_envs)
                    metrics[f"_{key}"] = np.zeros(self.num_envs, np.bool_)
                metrics[key][envs], metrics[f"_{key}"][envs] = value, value == value  # not NaN
        return _with_presence({"metrics": metrics}, terminated)

    def _final_info(self, terminated: Bools, metrics: dict[str, Any]) -> dict[str, Any]:
        batch, info = self._observe(terminated)
        final_observations: Array = np.full(self.num_envs, None, object)
        for env in np.flatnonzero(terminated):
            final_observations[env] = row_of(batch, int(env))
        final = {"final_obs": final_observations, "final_info": info | metrics}
        return _with_presence(final, terminated)

    def _require_reset(self) -> Bools:
        if self._shared.masks is None or np.count_nonzero(self._started) < self.num_envs:
            raise gym.error.ResetNeeded("there are no episodes yet: call reset() first")
        return self._shared.masks


def _with_presence(info: dict[str, Any], envs: Bools) -> dict[str, Any]:
    """Gymnasium's convention: `_key` flags the envs for which `key` holds a value."""
    return info | {f"_{key}": envs.copy() for key in info}


def _checked_mode(mode: AutoresetMode | str) -> AutoresetMode:
    try:
        return AutoresetMode(mode)
    except ValueError:
        known = [one.value for one in AutoresetMode]
        raise InputError(unknown("autoreset_mode", mode, known)) from None
