"""An evaluation's results as a table, a plot and files."""

from typing import TYPE_CHECKING, Any

from mecgym.evaluation.results import PolicyResult as PolicyResult  # a released path
from mecgym.evaluation.results import Results
from mecgym.evaluation.statistics import Estimate, gaps, probability_of_improvement
from mecgym.io.atomic import make_folder, together, write_atomically
from mecgym.io.csv_output import write_csv
from mecgym.io.documents import FORMAT, FilePath, write_json
from mecgym.io.pictures import png_bytes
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

    def save(self, folder: FilePath) -> None:
        """Write results.json, episodes.csv and results.png."""
        out = make_folder(folder)
        with together():
            write_json(out / "results.json", self.to_dict())
            write_csv(out / "episodes.csv", self.records())
            write_atomically(out / "results.png", png_bytes(self.plot()))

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
        return document | {"versus": versus}

    def records(self) -> list[dict[str, Any]]:
        """A method has a row per training seed and episode, and `run` counts its seeds."""
        has_methods, records = any(result.runs for result in self.policies.values()), []
        for name, result in self.policies.items():
            for index, episode in enumerate(result.episodes):
                run, at = divmod(index, len(self.seeds))
                bound, achieved = self.bounds and self.bounds[at], episode["episode_return"]
                records.append(
                    {
                        "policy": name,
                        **({"run": run} if has_methods else {}),
                        "information": result.information,
                        "origin": result.origin or "",
                        "seed": self.seeds[at],
                        "return": achieved,
                        "bound": bound,
                        "gap": None if bound is None else gaps([bound], [achieved]).item(),
                        "invalid_actions": episode["invalid_actions"],
                        "seconds": episode["seconds"],
                        **episode["metrics"],
                        **{f"share_{k}": share for k, share in episode["action_shares"].items()},
                    }
                )
        return records


def _document(found: Estimate) -> dict[str, Any]:
    return {"mean": found.mean, "ci95": [found.low, found.high]}
