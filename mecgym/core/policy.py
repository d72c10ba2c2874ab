"""The policy protocol: what evaluation needs of baselines, agents and users' own policies."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, Literal, Self

from mecgym.core.env import MecEnv
from mecgym.core.registry import ViewName
from mecgym.core.scenario import Scenario

Information = Literal["online", "offline"]
Origin = Literal["paper", "adapted", "ours"]
_FELL_BACK_TO = "fell_back_to_"


class Policy(ABC):
    """Call `reset` after the environment's, then the policy itself once per step.

    An online policy reads `obs` and `info` only; an offline one plans on the instance in `reset`.
    """

    information: Information = "online"
    # The view that it acts on; None means the environment that `evaluate` was given.
    view: ViewName | None = None
    # Whether that view shows the later tasks too.
    foresight: bool = False
    # Whether a limit on wall time can change its result, which then depends on the machine.
    time_budgeted: bool = False
    # Whether it is one of the suite's own, which other policies are measured against.
    is_baseline: bool = False
    # A baseline's: its paper's algorithm, a paper's idea moved to another model, or the suite's.
    origin: Origin | None = None

    def stage(self, scenario: Scenario[Any, Any]) -> MecEnv:
        """A new environment with the view that it acts on."""
        return MecEnv(scenario, self.view or "full", foresight=self.foresight)

    def attached(self, env: MecEnv) -> Self:
        """This policy, or a copy of it, ready to act on `env`."""
        return self

    def detached(self) -> Self:
        """This policy without its environment: light to send to a worker, which attaches it."""
        return self

    def reset(self, seed: int | None = None) -> None:  # noqa: B027
        """Start an episode."""

    @abstractmethod
    def __call__(self, obs: Any, info: dict[str, Any]) -> Any:
        """The action to take."""

    def identity(self) -> dict[str, Any] | None:
        """JSON values that fix its behaviour, so that its results can be stored; else None."""
        return None

    def metrics(self) -> dict[str, float]:
        """The policy's own figures for the episode just played, such as a solver's gap."""
        return {}


def fallback_metrics(other_policy: str, happened: bool) -> dict[str, float]:
    """For `Policy.metrics`, in every episode: whether a solver played another policy's plan."""
    return {f"{_FELL_BACK_TO}{other_policy}": float(happened)}


def fallback_note(mean_metrics: Mapping[str, float | None]) -> str:
    """What every table says of such a solver, given its metrics' means over episodes; or ""."""
    return ", ".join(
        f"played {key.removeprefix(_FELL_BACK_TO)}'s plan in {share:.0%} of episodes"
        for key, share in mean_metrics.items()
        if key.startswith(_FELL_BACK_TO) and share
    )
