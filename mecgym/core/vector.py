"""The native vector environment: one compiled step for the whole batch."""

from collections.abc import Sequence
from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.utils import seeding
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from mecgym.base.arrays import Array, Bools, Floats
from mecgym.base.errors import InputError
from mecgym.core import registry
from mecgym.core.actions import gymnasium_mask, well_formed
from mecgym.core.env import MecEnv, manual
from mecgym.core.memory import require_batch_fits
from mecgym.core.rendering import checked_render_mode, frame
from mecgym.core.scenario import Generator, InstanceSource, Scenario, make_scenario
from mecgym.core.view import make_view, row_of


class MecVectorEnv(VectorEnv[Any, Any, Any]):
    """After `reset(seed=s)`, row i plays the episodes of a single environment seeded s + i.

    `autoreset_mode` is Gymnasium's: next step (the default), or same step with `info["final_obs"]`.
    """

    def __init__(
        self,
        problem: str | Scenario[Any, Any],
        view: registry.ViewName = "full",
        *,
        num_envs: int = 1,
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
        preset: str = "paper",
        instance: InstanceSource | None = None,
        generator: Generator | None = None,
        render_mode: str | None = None,
        foresight: bool = False,
        **config: Any,
    ) -> None:
        mode = AutoresetMode(autoreset_mode)
        if mode is AutoresetMode.DISABLED:
            raise InputError("autoreset_mode: must be NextStep or SameStep")
        self.scenario = (
            make_scenario(problem, preset, instance, config, generator=generator)
            if isinstance(problem, str)
            else problem
        )
        require_batch_fits(self.scenario, view, num_envs, foresight)
        self.metadata = {**MecEnv.metadata, "autoreset_mode": mode}
        self.render_mode = checked_render_mode(render_mode)
        self.num_envs = num_envs
        self.dynamics = self.scenario.problem.dynamics(self.scenario, num_envs)
        self.view = make_view(self.dynamics, view, foresight)
        self.__doc__ = f"A batch of {manual(self.scenario.entry, view)}"
        self.single_observation_space = self.view.observation_space
        self.single_action_space = self.view.action_space
        self.observation_space = batch_space(self.single_observation_space, num_envs)
        self.action_space = batch_space(self.single_action_space, num_envs)
        self._resets_in_same_step = mode is AutoresetMode.SAME_STEP
        self._rngs: dict[int, np.random.Generator] = {}
        self._masks: Bools | None = None

    def reset(
        self,
        *,
        seed: int | Sequence[int | None] | None = None,
        options: dict[str, Any] | None = None,
    ) -> tuple[Any, dict[str, Any]]:
        seeds: Sequence[int | None]
        if seed is None:
            seeds = [None] * self.num_envs
        elif isinstance(seed, int | np.integer):
            seeds = range(seed, seed + self.num_envs)
        else:
            seeds = seed
        if len(seeds) != self.num_envs:
            raise InputError(f"seed: {len(seeds)} seeds for {self.num_envs} environments")
        chosen = (options or {}).get("reset_mask", np.ones(self.num_envs, np.bool_))
        for row in np.flatnonzero(chosen).tolist():
            if seeds[row] is not None or row not in self._rngs:
                self._rngs[row], _ = seeding.np_random(seeds[row])
        self._restart(chosen)
        return self._observe()

    def step(self, actions: Any) -> tuple[Any, Floats, Bools, Bools, dict[str, Any]]:
        self._require_reset()
        checked = well_formed(self.single_action_space, actions, (self.num_envs,))
        done = self.dynamics.progress.done
        ended_earlier = done.copy()
        rewards = self.view.play(checked)
        terminated = done & ~ended_earlier
        final: dict[str, Any] = {}
        if not self._resets_in_same_step:
            self._restart(ended_earlier)
        elif terminated.any():
            final = self._final_info(terminated)
            self._restart(terminated)
        observations, info = self._observe()
        return observations, rewards, terminated, np.zeros(self.num_envs, np.bool_), info | final

    def render(self) -> Any:
        """A tuple of one frame, the first row's: drawing is far slower than stepping."""
        if self.render_mode is None:
            return None
        self._require_reset()
        return (frame(self.dynamics),)

    def action_masks(self) -> Bools:
        """[row, action]: the allowed actions, as sb3-contrib reads them."""
        return self._require_reset().copy()

    def _restart(self, rows: Bools) -> None:
        for row in np.flatnonzero(rows).tolist():
            self.dynamics.reset(row, self._rngs[row])
            self.view.restart(row)

    def _observe(self) -> tuple[Any, dict[str, Any]]:
        observations, masks = self.view.observe()
        self._masks = masks
        return observations, self._with_presence(
            {
                "action_mask": gymnasium_mask(self.single_action_space, masks),
                "invalid_actions": self.dynamics.progress.invalid_actions.copy(),
            },
            np.ones(self.num_envs, np.bool_),
        )

    def _final_info(self, terminated: Bools) -> dict[str, Any]:
        batch, info = self._observe()
        final_observations: Array = np.full(self.num_envs, None, object)
        for row in np.flatnonzero(terminated):
            final_observations[row] = row_of(batch, int(row))
        return self._with_presence(
            {"final_obs": final_observations, "final_info": info}, terminated
        )

    @staticmethod
    def _with_presence(info: dict[str, Any], rows: Bools) -> dict[str, Any]:
        """Gymnasium's convention: `_key` flags the rows for which `key` holds a value."""
        return info | {f"_{key}": rows.copy() for key in info}

    def _require_reset(self) -> Bools:
        if self._masks is None or len(self._rngs) < self.num_envs:
            raise gym.error.ResetNeeded("there are no episodes yet: call reset() first")
        return self._masks
