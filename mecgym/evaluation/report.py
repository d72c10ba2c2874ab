"""What an evaluation found."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from mecgym.core.policy import Policy
from mecgym.core.scenario import Scenario
from mecgym.evaluation.cells import Failure
from mecgym.evaluation.episodes import Episode
from mecgym.evaluation.statistics import Estimate, estimate, gaps
from mecgym.io.atomic import make_folder, together, write_atomically
from mecgym.io.csv_output import write_csv
from mecgym.io.documents import FORMAT, FilePath, write_json
from mecgym.io.pictures import png_bytes
from mecgym.version import __version__

if TYPE_CHECKING:
    import pandas
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class PolicyResult:
    """One policy's results. `seconds` is its mean deciding time per episode, planning included."""

    information: str
    origin: str | None
    baseline: bool
    time_budgeted: bool
    returns: list[float]
    mean: float
    ci95: list[float]
    gap: float
    gap_ci95: list[float]
    invalid_actions: int
    seconds: float
    metrics: dict[str, float | None]
    action_shares: dict[str, float | None]
    episodes: list[Episode] = field(repr=False)

    @classmethod
    def of(cls, policy: Policy, episodes: list[Episode], bounds: Sequence[float]) -> Self:
        returns = [episode["episode_return"] for episode in episodes]
        mean, *ci95 = estimate(returns)
        gap, *gap_ci95 = estimate(gaps(bounds, returns))
        return cls(
            information=policy.information,
            origin=policy.origin,
            baseline=policy.is_baseline,
            time_budgeted=policy.time_budgeted,
            returns=returns,
            mean=mean,
            ci95=ci95,
            gap=gap,
            gap_ci95=gap_ci95,
            invalid_actions=sum(episode["invalid_actions"] for episode in episodes),
            seconds=float(np.mean([episode["seconds"] for episode in episodes])),
            metrics=_means([episode["metrics"] for episode in episodes]),
            action_shares=_means([episode["action_shares"] for episode in episodes]),
            episodes=episodes,
        )


@dataclass(frozen=True, repr=False)
class Report:
    """`print` it for the table, or `save` it as JSON, CSV and a plot."""

    scenario: Scenario[Any, Any]
    seeds: list[int]
    bounds: list[float]
    policies: dict[str, PolicyResult]
    failures: list[Failure]

    @property
    def reference(self) -> str | None:
        """The baseline with the highest mean; with no baselines, the best policy."""
        baselines = [name for name, result in self.policies.items() if result.baseline]
        return max(baselines or self.policies, key=lambda n: self.policies[n].mean, default=None)

    @property
    def title(self) -> str:
        count = f"{len(self.seeds)} episode{'s' * (len(self.seeds) > 1)}"
        return (
            f"{self.scenario.entry.title}, {self.scenario.label}: {count} from seed {self.seeds[0]}"
        )

    def difference(self, name: str, other: str) -> Estimate:
        """By how much `name` beats `other`, paired episode by episode."""
        return estimate(np.subtract(self.policies[name].returns, self.policies[other].returns))

    def to_dict(self) -> dict[str, Any]:
        """The document that `evaluate --json` prints."""
        return {
            "format": FORMAT,
            "version": __version__,
            "env": self.scenario.entry.env_id(),
            "config": self.scenario.settings(),
            "seeds": self.seeds,
            "bounds": self.bounds,
            "reference": self.reference,
            "policies": {name: self._policy_document(name) for name in self.policies},
            "failures": [str(failure) for failure in self.failures],
        }

    def to_frame(self) -> "pandas.DataFrame":
        """A row per policy and episode, as in episodes.csv."""
        import pandas

        return pandas.DataFrame(self._records())

    def plot(self) -> "Figure":
        from mecgym.evaluation.plot import gap_figure

        return gap_figure(self)

    def save(self, folder: FilePath) -> None:
        """Write results.json, episodes.csv and results.png."""
        out = make_folder(folder)
        with together():
            write_json(out / "results.json", self.to_dict())
            write_csv(out / "episodes.csv", self._records())
            write_atomically(out / "results.png", png_bytes(self.plot()))

    def __repr__(self) -> str:
        from mecgym.evaluation.table import report_text

        return report_text(self)

    def _policy_document(self, name: str) -> dict[str, Any]:
        document = {k: v for k, v in vars(self.policies[name]).items() if k != "episodes"}
        rivals = [n for n, r in self.policies.items() if r.baseline or n == self.reference]
        differences = {rival: self.difference(name, rival) for rival in rivals if rival != name}
        versus = {n: {"mean": d.mean, "ci95": [d.low, d.high]} for n, d in differences.items()}
        return document | {"versus": versus}

    def _records(self) -> list[dict[str, Any]]:
        return [
            {
                "policy": name,
                "information": result.information,
                "origin": result.origin or "",
                "seed": seed,
                "return": episode["episode_return"],
                "bound": bound,
                "gap": float(gap),
                "invalid_actions": episode["invalid_actions"],
                "seconds": episode["seconds"],
                **episode["metrics"],
                **{f"share_{kind}": share for kind, share in episode["action_shares"].items()},
            }
            for name, result in self.policies.items()
            for seed, bound, gap, episode in zip(
                self.seeds,
                self.bounds,
                gaps(self.bounds, result.returns),
                result.episodes,
                strict=True,
            )
        ]


def _means(records: Sequence[Mapping[str, float]]) -> dict[str, float | None]:
    """Each key's mean over the records that have it; None if not finite, which JSON cannot hold."""
    keys = dict.fromkeys(key for record in records for key in record)
    means = {key: float(np.mean([r[key] for r in records if key in r])) for key in keys}
    return {key: mean if math.isfinite(mean) else None for key, mean in means.items()}
