"""An evaluation's results as a table, a plot and files."""

from typing import TYPE_CHECKING, Any

from mecgym.evaluation.results import PolicyResult as PolicyResult  # a released path
from mecgym.evaluation.results import Results
from mecgym.evaluation.statistics import gaps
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
        from mecgym.evaluation.plot import results_figure

        return results_figure(self)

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
        blank = [None] * len(self.seeds)
        return [
            {
                "policy": name,
                "information": result.information,
                "origin": result.origin or "",
                "seed": seed,
                "return": episode["episode_return"],
                "bound": bound,
                "gap": gap,
                "invalid_actions": episode["invalid_actions"],
                "seconds": episode["seconds"],
                **episode["metrics"],
                **{f"share_{kind}": share for kind, share in episode["action_shares"].items()},
            }
            for name, result in self.policies.items()
            for seed, bound, gap, episode in zip(
                self.seeds,
                self.bounds or blank,
                gaps(self.bounds, result.returns).tolist() if self.bounds else blank,
                result.episodes,
                strict=True,
            )
        ]
