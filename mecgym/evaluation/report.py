"""An evaluation's results as a table, a plot and files."""

import math
from collections.abc import Collection, Iterator, Mapping
from typing import TYPE_CHECKING, Any

from mecgym.core.records import DELAYS, as_frame, first_of
from mecgym.evaluation.code import library_versions
from mecgym.evaluation.episodes import Episode
from mecgym.evaluation.results import PolicyResult as PolicyResult  # a released path
from mecgym.evaluation.results import Results
from mecgym.evaluation.statistics import Estimate, gaps, probability_of_improvement
from mecgym.io.atomic import make_folder, together, write_atomically
from mecgym.io.csv_output import write_csv
from mecgym.io.documents import FORMAT, FilePath, write_json
from mecgym.io.pictures import pdf_bytes, png_bytes
from mecgym.version import __version__

if TYPE_CHECKING:
    import pandas
    from matplotlib.figure import Figure


class Report(Results):
    """`print` it for the table, or `save` it as JSON, CSV and a plot."""

    def to_dict(self) -> dict[str, Any]:
        """The document that `evaluate --json` prints."""
        return {
            "format": FORMAT,
            "version": __version__,
            "libraries": library_versions(),
            "env": self.scenario.entry.env_id(),
            "config": self.scenario.settings(),
            "seeds": self.seeds,
            "tuning": self.tuning,
            "bounds": self.bounds,
            "reference": self.reference,
            "policies": {name: self._policy_document(name) for name in self.policies},
            "failures": [str(failure) for failure in self.failures],
        }

    def to_frame(self) -> "pandas.DataFrame":
        """A row per policy and episode, as in episodes.csv."""
        import pandas

        return pandas.DataFrame(self.records())

    def plot(self) -> "Figure":
        from mecgym.evaluation.plot import results_figure

        return results_figure(self)

    def tasks(self) -> "pandas.DataFrame":
        """Every episode's `env.records()`, with `policy` and `seed`. Needs `records=True`."""
        import pandas

        frames = [as_frame(columns) for columns in self._task_columns()]
        return pandas.concat(frames, ignore_index=True)

    def plot_delays(self) -> "Figure":
        """The distribution of each policy's delays. Needs `records=True`."""
        from mecgym.evaluation.delays import delays_figure

        return delays_figure(self)

    def save(self, folder: FilePath) -> None:
        """Write results.json, episodes.csv and results.png; and any records, with their delays."""
        out = make_folder(folder)
        with together():
            write_json(out / "results.json", self.to_dict())
            write_csv(out / "episodes.csv", self.records())
            write_atomically(out / "results.png", png_bytes(self.plot()))
            if self.has_records:
                tables = list(self._task_columns())
                rows = (
                    dict(zip(t, row, strict=True))
                    for t in tables
                    for row in zip(*t.values(), strict=True)
                )
                write_csv(out / "records.csv", rows, list(tables[0]))
                if first_of(DELAYS, tables[0]):
                    figure = self.plot_delays()
                    write_atomically(out / "delays.png", png_bytes(figure))
                    write_atomically(out / "delays.pdf", pdf_bytes(figure))

    def _task_columns(self) -> Iterator[dict[str, Any]]:
        self.require_records()
        for name, run, at, episode in self._episodes():
            columns, keys = episode["records"], {"policy": name, **run, "seed": self.seeds[at]}
            n_tasks = len(next(iter(columns.values()), ()))
            yield joined_columns(
                {k: [value] * n_tasks for k, value in keys.items()}, columns, "task"
            )

    def _episodes(self) -> Iterator[tuple[str, dict[str, int], int, Episode]]:
        """Each with its policy, its `run` column if there is one, and its place among the seeds."""
        has_methods = any(result.runs for result in self.policies.values())
        for name, result in self.policies.items():
            for index, episode in enumerate(result.episodes):
                run, at = divmod(index, len(self.seeds))
                yield name, {"run": run} if has_methods else {}, at, episode

    def __repr__(self) -> str:
        from mecgym.evaluation.table import report_text

        return report_text(self)

    def _repr_html_(self) -> str:
        from mecgym.evaluation.table import report_html

        return report_html(self)

    def _policy_document(self, name: str) -> dict[str, Any]:
        result = self.policies[name]
        left_out = ("episodes", *(() if result.runs else ("runs", "iqm", "iqm_ci95")))
        document = {key: value for key, value in vars(result).items() if key not in left_out}
        versus = {}
        for rival, other in self.policies.items():
            if rival != name and (other.baseline or rival == self.reference or result.runs):
                versus[rival] = _document(self.difference(name, rival))
                if result.runs:
                    chance = probability_of_improvement(result.runs, other.by_run)
                    versus[rival]["probability_of_improvement"] = _document(chance)
        document["versus"] = versus
        if self.shown_metrics:
            document["intervals"] = {
                metric: _document(self.estimate(name, metric))
                | {
                    "versus": {
                        rival: _document(self.difference(name, rival, metric)) for rival in versus
                    }
                }
                for metric in self.shown_metrics
            }
        return document

    def records(self) -> list[dict[str, Any]]:
        """A method has a row per training seed and episode, and `run` counts its seeds."""
        records = []
        for name, run, at, episode in self._episodes():
            bound, achieved = self.bounds and self.bounds[at], episode["episode_return"]
            own = {
                "policy": name,
                **run,
                "information": self.policies[name].information,
                "origin": self.policies[name].origin or "",
                "seed": self.seeds[at],
                "return": achieved,
                "bound": bound,
                "gap": None if bound is None else gaps([bound], [achieved]).item(),
                "invalid_actions": episode["invalid_actions"],
                "seconds": episode["seconds"],
            }
            shares = {f"share_{kind}": share for kind, share in episode["action_shares"].items()}
            measured = joined_columns(own, episode["metrics"], "metric", shares)
            records.append(measured | shares)
        return records


def joined_columns(
    first: Mapping[str, Any], second: Mapping[str, Any], prefix: str, later: Collection[str] = ()
) -> dict[str, Any]:
    """A column of `second` gets the prefix if `first` has its name, or a `later` column will."""
    taken = {*first, *later}
    return {**first, **{f"{prefix}_{k}" if k in taken else k: v for k, v in second.items()}}


def _document(found: Estimate) -> dict[str, Any]:
    if math.isnan(found.mean):
        return {"mean": None, "ci95": None}
    return {"mean": found.mean, "ci95": [found.low, found.high]}
