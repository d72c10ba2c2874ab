"""What an evaluation found, and the statistics of it."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Self, TypeAlias

import numpy as np

from mecgym.base.arrays import Floats
from mecgym.base.errors import InputError, unknown
from mecgym.base.seeds import FIRST_TUNING_SEED
from mecgym.core.policy import Policy, fallback_note
from mecgym.core.scenario import Scenario
from mecgym.evaluation.cells import Failure
from mecgym.evaluation.episodes import Episode
from mecgym.evaluation.scoring import BUILT_IN_METRICS
from mecgym.evaluation.statistics import (
    Estimate,
    estimate,
    gaps,
    interquartile_mean,
    paired,
    probability_of_improvement,
)

# None only for a caller who skipped the bound, so others need not check (typeshed's `MaybeNone`).
NoneWithoutBound: TypeAlias = Any


@dataclass(frozen=True)
class PolicyResult:
    """One policy's results. `seconds` is its mean deciding time per episode, planning included.

    For a method of several training seeds, `runs` has each seed's returns, `returns` their mean,
    and every interval covers them too. `iqm` is the interquartile mean of all its returns.
    """

    information: str
    origin: str | None
    baseline: bool
    time_budgeted: bool
    returns: list[float]
    mean: float
    ci95: list[float]
    gap: float | NoneWithoutBound
    gap_ci95: list[float] | NoneWithoutBound
    invalid_actions: int
    seconds: float
    metrics: dict[str, float | None]
    action_shares: dict[str, float | None]
    episodes: list[Episode] = field(repr=False)
    runs: list[list[float]] | None = None
    iqm: float | None = None
    iqm_ci95: list[float] | None = None
    view: str | None = None  # the one that it acted on
    # The given environment's wrappers, if it played on a bare one of its own.
    skipped_wrappers: Sequence[str] = ()

    @classmethod
    def of(
        cls,
        policy: Policy,
        played: list[list[Episode]],
        bounds: Sequence[float] | None,
        is_method: bool,
        view: str | None = None,
        skipped_wrappers: Sequence[str] = (),
    ) -> Self:
        """`played` is [training seed][episode]."""
        runs = [[episode["episode_return"] for episode in run] for run in played]
        episodes, (mean, *ci95) = [episode for run in played for episode in run], estimate(runs)
        gap = None if bounds is None else estimate(gaps(bounds, runs))
        iqm = estimate(runs, interquartile_mean) if is_method else None
        return cls(
            information=policy.information,
            origin=policy.origin,
            baseline=policy.is_baseline,
            time_budgeted=policy.time_budgeted,
            returns=np.mean(runs, axis=0).tolist(),
            mean=mean,
            ci95=ci95,
            gap=gap and gap.mean,
            gap_ci95=gap and [gap.low, gap.high],
            invalid_actions=sum(episode["invalid_actions"] for episode in episodes),
            seconds=float(np.mean([episode["seconds"] for episode in episodes])),
            metrics=means_by_key([episode["metrics"] for episode in episodes]),
            action_shares=means_by_key([episode["action_shares"] for episode in episodes]),
            episodes=list(map(_with_nan, episodes)),
            runs=runs if is_method else None,
            iqm=iqm and iqm.mean,
            iqm_ci95=iqm and [iqm.low, iqm.high],
            view=view,
            skipped_wrappers=list(skipped_wrappers),
        )

    @property
    def by_run(self) -> list[list[float]]:
        return self.runs or [self.returns]


@dataclass(frozen=True, repr=False)
class Results:
    """Several policies' scores on the same episodes."""

    scenario: Scenario[Any, Any]
    seeds: list[int]
    bounds: list[float] | NoneWithoutBound
    policies: dict[str, PolicyResult]
    failures: list[Failure]
    # The metrics that were asked for, which tables and files give with intervals.
    shown_metrics: tuple[str, ...] = ()

    @property
    def reference(self) -> str | None:
        """The baseline with the highest mean; with no baselines, the best policy."""
        baselines = [name for name, result in self.policies.items() if result.baseline]
        return max(baselines or self.policies, key=lambda n: self.policies[n].mean, default=None)

    @property
    def tuning(self) -> bool:
        """Whether these are episodes for choosing settings, whose scores are not for reporting."""
        return self.seeds[0] >= FIRST_TUNING_SEED

    @property
    def title(self) -> str:
        count = f"{len(self.seeds)}{' tuning' * self.tuning} episode{'s' * (len(self.seeds) > 1)}"
        return (
            f"{self.scenario.entry.title}, {self.scenario.label}: {count} from seed {self.seeds[0]}"
        )

    @property
    def has_gaps(self) -> bool:
        """A gap is a share of the bound, so it says nothing if every bound is 0."""
        return any(self.bounds or ())

    @property
    def has_records(self) -> bool:
        return any("records" in result.episodes[0] for result in self.policies.values())

    def require_records(self) -> None:
        if not self.has_records:
            raise InputError("records: were not kept; evaluate with records=True")

    def label(self, name: str) -> str:
        """The name, marked if some of the episodes are another policy's."""
        return name + " *" * bool(fallback_note(self.policies[name].metrics))

    def footnotes(self) -> list[str]:
        notes = {name: fallback_note(result.metrics) for name, result in self.policies.items()}
        lines = [f"* {name} {note}." for name, note in notes.items() if note]
        if zeros := (self.bounds or []).count(0):
            effect = "which count as a gap of 0 or 100%" if self.has_gaps else "so there is no gap"
            lines.append(f"The bound is 0 in {zeros} of {len(self.seeds)} episodes, {effect}.")
        return lines

    @property
    def metric_names(self) -> list[str]:
        """Those that some policy has, beside the return, the gap, `seconds` and invalid actions."""
        return list(dict.fromkeys(key for one in self.policies.values() for key in one.metrics))

    def estimate(self, name: str, metric: str = "return") -> Estimate:
        """A policy's mean and 95% interval. It is NaN if no episode has the metric."""
        return self._over_episodes(estimate, metric, name)

    def difference(self, name: str, other: str, metric: str = "return") -> Estimate:
        """The metric of `name` less that of `other`, paired episode by episode."""
        return self._over_episodes(paired, metric, name, other)

    def probability_of_improvement(
        self, name: str, other: str, metric: str = "return", *, lower_is_better: bool = False
    ) -> Estimate:
        """That `name` beats `other` on an episode. A tie counts half."""
        sign = -1 if lower_is_better else 1
        return self._over_episodes(
            lambda own, others: probability_of_improvement(sign * own, sign * others),
            metric,
            name,
            other,
        )

    def _over_episodes(
        self, statistic: Callable[..., Estimate], metric: str, *names: str
    ) -> Estimate:
        """Over those in which all these policies have the metric."""
        known = [*BUILT_IN_METRICS, *self.shown_metrics, *self.metric_names]
        if metric not in known:
            raise InputError(unknown("metric", metric, known))
        samples = [self._samples(name, metric) for name in names]
        kept = np.isfinite(np.vstack(samples)).all(axis=0)
        if not kept.any():
            return Estimate(math.nan, math.nan, math.nan)
        return statistic(*(own[:, kept] for own in samples))

    def _samples(self, name: str, metric: str) -> Floats:
        """[training seed, episode]."""
        result = self.policies[name]
        if metric == "return":
            return np.array(result.by_run)
        if metric == "gap":
            if self.bounds is None:
                raise InputError("metric: there is no gap without the bound")
            return gaps(self.bounds, result.by_run)
        sources: list[Any] = [
            e if metric in BUILT_IN_METRICS else e["metrics"] for e in result.episodes
        ]
        values = np.array([source.get(metric, math.nan) for source in sources], float)
        return values.reshape(-1, len(self.seeds))


def fairness_notes(policies: Mapping[str, PolicyResult]) -> list[str]:
    """What some policies had, and their rivals had not."""
    return _assistance_note(policies) + _wrappers_note(policies)


def _wrappers_note(policies: Mapping[str, PolicyResult]) -> list[str]:
    spared = {name: one.skipped_wrappers for name, one in policies.items() if one.skipped_wrappers}
    if not spared:
        return []
    wrappers = dict.fromkeys(wrapper for own in spared.values() for wrapper in own)
    return [
        f"{', '.join(spared)} played without your wrappers ({', '.join(wrappers)}). To give every "
        "policy the same handicap, put it in the config or in a generator."
    ]


def _assistance_note(policies: Mapping[str, PolicyResult]) -> list[str]:
    names = [name for name, one in policies.items() if one.view == "compact" and not one.baseline]
    if not names:
        return []
    return [
        f"The Compact view does part of the work for {', '.join(names)}: there, even an untrained "
        "network can beat a baseline. The policies random,view=compact and "
        "one-feature,view=compact show what it gives for free."
    ]


def _with_nan(episode: Episode) -> Episode:
    """A missing metric travels as None, since JSON has no NaN."""
    metrics = {name: math.nan if v is None else v for name, v in episode["metrics"].items()}
    return {**episode, "metrics": metrics}


def means_by_key(records: Sequence[Mapping[str, float | None]]) -> dict[str, float | None]:
    """Each key's mean where it has a value; None if that is not finite, which JSON cannot hold."""
    means: dict[str, float | None] = {}
    for key in dict.fromkeys(key for record in records for key in record):
        values = np.array([record.get(key) for record in records], float)
        values = values[~np.isnan(values)]
        means[key] = float(values.mean()) if len(values) and np.isfinite(values).all() else None
    return means
