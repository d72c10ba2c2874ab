"""What all baselines share: they build typed decisions, and the base class encodes them."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from typing import Any, ClassVar, Self

from mecgym.base.arrays import Array
from mecgym.base.seeds import policy_rng
from mecgym.base.settings import Settings
from mecgym.core.actions import FullAction
from mecgym.core.env import MecEnv, played_instance
from mecgym.core.policy import Information, Origin, Policy
from mecgym.core.registry import ViewName

Observation = dict[str, Array]


class Baseline(Policy):
    """A subclass's docstring starts with the line that `mecgym list` shows."""

    view: ViewName | None = "full"
    is_baseline = True
    origin: Origin | None = "paper"
    Parameters: ClassVar[type[Settings]] = Settings
    # Whether `mecgym evaluate` runs it when no policy is named.
    quick: ClassVar[bool] = True
    # The presets that it can play, if it was trained for particular sizes.
    only_presets: ClassVar[tuple[str, ...] | None] = None

    def __init__(self, env: MecEnv, parameters: Any) -> None:
        self._env = env
        self.parameters = parameters
        self.rng = policy_rng(None)
        self._started = False

    def attached(self, env: MecEnv) -> Self:
        return type(self)(env, self.parameters)

    def detached(self) -> Self:
        bare = object.__new__(type(self))
        bare.parameters = self.parameters
        return bare

    def identity(self) -> dict[str, Any]:
        kind = f"{type(self).__module__}.{type(self).__qualname__}"
        return {"baseline": kind, "parameters": self.parameters.model_dump(mode="json")}

    def reset(self, seed: int | None = None) -> None:
        self.rng = policy_rng(seed)
        self._started = True
        self.start()

    def start(self) -> None:
        """Forget the previous episode."""

    def __call__(self, obs: Any, info: dict[str, Any]) -> Any:
        if not self._started:
            self.reset()
        view = self._env.view
        if view is self._env.full_view:
            return self.act(obs, info)
        action = self.act(*self._env.full_observation())
        return action if view.takes_full_action else FullAction(action)

    @abstractmethod
    def act(self, obs: Observation, info: dict[str, Any]) -> Any:
        """The action on the full view."""


class OnlineBaseline(Baseline):
    """Sees the observation and `info`, and nothing else of the episode."""

    def act(self, obs: Observation, info: dict[str, Any]) -> Any:
        view = self._env.full_view
        return view.encode(self.decide(view.unflatten(obs), info))

    @abstractmethod
    def decide(self, seen: Observation, info: dict[str, Any]) -> Any:
        """The typed decision, from the observation's entries in their documented shapes."""


class OfflineBaseline(Baseline):
    """Plans on the whole instance, then plays the plan through `step` like any other policy."""

    information: Information = "offline"
    _remaining: Iterator[Any]
    # Set by `plan`: figures of its own, reported beside the environment's metrics.
    plan_metrics: dict[str, float]

    def start(self) -> None:
        self.plan_metrics = {}
        self._remaining = iter(self.plan(played_instance(self._env), self._env.config))

    def act(self, obs: Observation, info: dict[str, Any]) -> Any:
        decision = next(self._remaining, None)
        if decision is None:
            raise RuntimeError("the plan is used up: call policy.reset() after each env.reset()")
        return self._env.full_view.encode(decision)

    def metrics(self) -> dict[str, float]:
        return self.plan_metrics

    @abstractmethod
    def plan(self, instance: Any, config: Any) -> Sequence[Any]:
        """One typed decision per step."""
