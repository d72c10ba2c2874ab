"""The Gymnasium environment: a batch of one."""

import functools
import inspect
from typing import TYPE_CHECKING, Any

import gymnasium as gym

from mecgym.base.arrays import Array, Bools
from mecgym.base.errors import InputError
from mecgym.core import registry
from mecgym.core.actions import FullAction, gymnasium_mask, info_for, maskable, single_action
from mecgym.core.dynamics import Dynamics
from mecgym.core.keywords import warn_of_options
from mecgym.core.loan import Loan
from mecgym.core.metrics import reported_metrics
from mecgym.core.records import Columns, as_frame
from mecgym.core.rendering import checked_render_mode, frame
from mecgym.core.rewards import Payments, split_timing
from mecgym.core.scenario import Generator, InstanceSource, Scenario, make_scenario
from mecgym.core.view import FullView, View, make_view, row_of

if TYPE_CHECKING:
    import pandas

_MEMBERS = """\
The episode ends with `terminated`, never `truncated`: the horizon is part of the objective.
With `reward="prompt"`, a step is paid for what it settles, however late that happens.
`info` holds `action_mask`, `invalid_actions` (fallbacks so far) and, at the end, `metrics`.
`env.unflatten(obs)` gives an observation's parts, and `help(type(env))` the other members."""


class MecEnv(gym.Env[Any, Any]):
    """Every mecgym id. `help(env)` gives its observation, action, reward and ending.

    >>> env = gym.make("mecgym/Tradeoff-v0", preset="hard", n_users=30)
    >>> obs, info = env.reset(seed=0)
    >>> step = env.step(env.action_space.sample(mask=info["action_mask"]))
    """

    metadata = {"render_modes": ["rgb_array"], "render_fps": 8}  # noqa: RUF012
    # Its place in `payments`, which a batch's envs share.
    _index = 0
    _loan: Loan | None = None
    _has_stepped, n_resets = False, 0

    def __init__(
        self,
        problem: str | Scenario[Any, Any],
        view: registry.ViewName = "full",
        *,
        preset: str = "paper",
        instance: InstanceSource | None = None,
        generator: Generator | None = None,
        render_mode: str | None = None,
        foresight: bool = False,
        **config: Any,
    ) -> None:
        timing, config = split_timing(problem, config)
        self.scenario = (
            make_scenario(problem, preset, instance, config, generator=generator)
            if isinstance(problem, str)
            else problem
        )
        self.render_mode = checked_render_mode(render_mode)
        self.view_name, self.foresight = view, foresight
        self.dynamics: Dynamics[Any, Any] = self.scenario.problem.dynamics(self.scenario, 1)
        self.view: View[Any] = make_view(self.dynamics, view, foresight)
        """What this id observes and how it acts."""
        full_view = self.view if view == "full" else self.scenario.problem.full_view(self.dynamics)
        assert isinstance(full_view, FullView)
        self.full_view: FullView[Any] = full_view
        """The view of the id that takes the paper's whole decision."""
        self.__doc__ = manual(self.scenario.entry, view)
        self.observation_space = self.view.observation_space
        self.action_space = maskable(self.view.action_space)
        self.payments = Payments(self.view, timing)
        self._mask: Bools | None = None
        self._applied: list[Array] = []

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Any, dict[str, Any]]:
        warn_of_options(options or ())
        super().reset(seed=seed)
        if self._loan:
            self._loan.end()
        self.dynamics.reset(0, self.np_random)
        self._loan, self._has_stepped = None, False
        self.n_resets += 1
        self.view.restart(0)
        self.payments.restart(0)
        self._applied = []
        return self._observe()

    def step(self, action: Any) -> tuple[Any, float, bool, bool, dict[str, Any]]:
        dynamics, view = self.dynamics, self.view
        if dynamics.progress.done[0]:
            raise gym.error.ResetNeeded("no episode is running: call reset() first")
        if not self._has_stepped:
            self._take_edits()
        if isinstance(action, FullAction):
            view, action = self.full_view, action.action
        rewards = view.play(single_action(view.action_space, action))
        self._has_stepped = True
        if dynamics.progress.steps[0] > len(self._applied):  # else only a part has been chosen
            self._applied.append(dynamics.applied[0].copy())
            self.view.restart(0)
        rewards = self.payments.after_step(rewards)
        observation, info = self._observe()
        terminated = bool(dynamics.progress.done[0])
        if terminated:
            self._take_edits()
            info["metrics"] = reported_metrics(dynamics.metrics(0), self.scenario.problem)
        return observation, float(rewards[0]), terminated, False, info

    def render(self) -> Any:
        if self.render_mode is None:
            return None
        self._require_reset()
        return frame(self.dynamics)

    def action_masks(self) -> Bools:
        """The allowed actions, as sb3-contrib reads them."""
        return self._require_reset().copy()

    def unflatten(self, observation: Any) -> dict[str, Array]:
        """An observation of this environment with each part in its documented shape."""
        return self.view.unflatten(observation)

    @property
    def config(self) -> Any:
        return self.scenario.config

    @property
    def instance(self) -> Any:
        """A copy of the current episode, future included: for offline policies."""
        self._require_reset()
        self._loan = self._loan or Loan(self.dynamics)
        return self._loan.instance

    @property
    def episode_return(self) -> float:
        """The return of the outcomes so far, out of any wrapper's reach."""
        return float(self.dynamics.progress.episode_return[0])

    def decisions(self) -> list[Any]:
        """The episode's typed decisions so far, as carried out."""
        return [self.dynamics.typed_decision(applied) for applied in self._applied]

    def upper_bound(self) -> float:
        """A proven ceiling on any policy's return in the current episode."""
        return self.scenario.problem.upper_bound(self.config, played_instance(self))

    def check(self, decisions: list[Any] | None = None) -> float:
        """The checker's return for `decisions` (default: this episode's). Raises `CheckError`."""
        chosen = self.decisions() if decisions is None else decisions
        return self.scenario.problem.check(self.config, played_instance(self), chosen)

    def records(self) -> "pandas.DataFrame":
        """After an episode, a row for each task: its device, server, outcome, delay and energy."""
        if (columns := task_columns(self)) is None:
            raise InputError(f"{self.scenario.entry.name} keeps no records; see Episode.records")
        return as_frame(columns)

    def full_observation(self) -> tuple[Any, dict[str, Any]]:
        """The present `obs` and `info` on the full view, whichever view this environment has."""
        batch, masks = self.full_view.observe()
        return row_of(batch, 0), self._info(self.full_view.action_space, masks[0])

    def _take_edits(self) -> None:
        if self._loan and self._loan.take_edits(self._has_stepped):
            self.view.restart(0)
            self._observe()

    def _observe(self) -> tuple[Any, dict[str, Any]]:
        batch, masks = self.view.observe()
        self._mask = mask = masks[0]
        return row_of(batch, 0), self._info(self.action_space, mask)

    def _info(self, action_space: gym.Space[Any], mask: Bools) -> dict[str, Any]:
        info = {
            "action_mask": gymnasium_mask(action_space, mask),
            "invalid_actions": int(self.dynamics.progress.invalid_actions[0]),
        }
        if names := self.payments.cost_names:
            info["costs"] = dict(zip(names, self.payments.costs[self._index].tolist(), strict=True))
        return info_for(action_space, info)

    def _require_reset(self) -> Bools:
        if self._mask is None:
            raise gym.error.ResetNeeded("there is no episode yet: call reset() first")
        return self._mask


def played_instance(env: MecEnv) -> Any:
    """`env.instance` without the copy, for code that leaves it as it is."""
    env._require_reset()
    env._take_edits()
    return env.dynamics.instance_in(0)


def task_columns(env: MecEnv) -> Columns | None:
    """They are worked out when asked for, so that stepping pays nothing for them."""
    if not (env.dynamics.progress.done[0] and env.dynamics.progress.steps[0]):
        raise InputError("records: are ready once an episode has ended, and until the next reset")
    if env.scenario.problem.account_at is None:
        return env.dynamics.records(0)
    return env.scenario.problem.account(env.config, played_instance(env), env.decisions()).records


def unwrap(env: object) -> MecEnv:
    """The mecgym environment inside any wrappers."""
    inner = getattr(env, "unwrapped", None)
    if not isinstance(inner, MecEnv):
        raise InputError(f"env: expected one mecgym environment from gym.make, not {env!r}")
    return inner


@functools.cache
def manual(entry: registry.Entry, view: registry.ViewName) -> str:
    """What `help(env)` shows. All ids share one class, so each environment carries its own."""
    described = (view == "full" and entry.problem.rules) or entry.view_type(view)
    return f"{entry.env_id(view)}. {inspect.getdoc(described)}\n\n{_MEMBERS}"
