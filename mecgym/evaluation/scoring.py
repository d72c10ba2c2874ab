"""What is measured of an episode beside its return: the common metrics, and the user's own."""

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

import numpy as np

from mecgym.base.errors import CheckError, InputError, brief, warn
from mecgym.core.env import MecEnv, played_instance, task_columns
from mecgym.core.records import DELAYS, Columns, as_frame, common_metrics
from mecgym.evaluation.cells import describe_exception

AGREEMENT_TOLERANCE = 1e-6
BUILT_IN_METRICS = ("return", "gap", "seconds", "invalid_actions")
# Those of every episodes.csv.
COLUMNS = ("policy", "run", "information", "origin", "seed", "bound", *BUILT_IN_METRICS)
# An episode that serves nothing lacks these, but the others of its evaluation may not.
_OF_DELAYS = tuple(f"{kind}_{delay}" for kind in ("mean", "p95") for delay in DELAYS)


@dataclass(frozen=True)
class Scoring:
    check: bool = True
    # By name, functions of `env.records()`.
    own: Mapping[str, Callable[[Any], Any]] = field(default_factory=dict)
    keeps_records: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.own, Mapping):
            raise InputError(f"metrics: must be a dictionary of functions, not {brief(self.own)}")
        for name, function in self.own.items():
            if not (isinstance(name, str) and callable(function)):
                raise InputError(f"metrics: {brief(name)}: must name a function of the records")

    @classmethod
    def of(cls, check: "bool | Scoring") -> "Scoring":
        return check if isinstance(check, Scoring) else cls(check)

    def require_new_names(self, known: Collection[str]) -> None:
        for name in self.own:
            if name in (*known, *COLUMNS):
                raise InputError(f"metric {name}: that name is taken; choose another")

    def measure(self, env: MecEnv, seed: int) -> tuple[dict[str, float], Columns | None]:
        """The metrics of a finished episode, and its records if they are kept."""
        metrics, columns = env.dynamics.metrics(0), self._checked_columns(env, seed)
        if columns is not None:
            metrics |= {k: v for k, v in common_metrics(columns).items() if k not in metrics}
            self.require_new_names(metrics)
            values = {name: self._value(name, columns) for name in self.own}
            metrics |= {name: value for name, value in values.items() if math.isfinite(value)}
        elif self.own or self.keeps_records:
            env.records()  # says why there are none
        return metrics, columns if self.keeps_records else None

    def joined(
        self, measured: Mapping[str, float], policys: Mapping[str, float]
    ) -> dict[str, float | None]:
        """The episode's metrics, then the policy's, which replace none. None is a missing value."""
        metrics, taken = dict(measured), {*measured, *self.own, *_OF_DELAYS}
        for name, value in policys.items():
            if name in taken:
                warn(f"a policy's metric {name} is reported as policy_{name}: that name is taken")
            metrics[f"policy_{name}" if name in taken else name] = float(value)
        return {name: None if math.isnan(v) else float(v) for name, v in metrics.items()}

    def _checked_columns(self, env: MecEnv, seed: int) -> Columns | None:
        """The suite's checkers give the records too, so one pass serves both."""
        problem, checked = env.scenario.problem, env.episode_return
        if problem.account_at is None:
            if self.check and problem.checker_at is not None:
                checked = env.check()
            columns = task_columns(env)
        elif self.check or self.own or self.keeps_records:
            checked, columns = problem.account(env.config, played_instance(env), env.decisions())
        else:
            return None
        if not math.isclose(
            checked, env.episode_return, rel_tol=AGREEMENT_TOLERANCE, abs_tol=1e-12
        ):
            raise CheckError(f"seed {seed}: return {env.episode_return}, but checker {checked}")
        return columns

    def _value(self, name: str, columns: Columns) -> float:
        """NaN where it has nothing to say."""
        import pandas

        try:
            value = self.own[name](as_frame(columns))  # a table each, since it may change it
        except InputError:
            raise
        except (Exception, SystemExit) as error:
            raise InputError(f"metric {name}: {describe_exception(error)}") from error
        if value is None or value is pandas.NA:
            return math.nan
        if not isinstance(value, Real | np.bool_):
            raise InputError(f"metric {name}: must give one number, not {type(value).__name__}")
        return float(value)
