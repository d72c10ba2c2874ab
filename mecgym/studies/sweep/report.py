"""A sweep's results as a table, a figure and files."""

from typing import TYPE_CHECKING, Any

from mecgym.evaluation.cells import Failure
from mecgym.evaluation.code import library_versions
from mecgym.evaluation.report import joined_columns
from mecgym.evaluation.results import fairness_notes
from mecgym.evaluation.scoring import COLUMNS
from mecgym.evaluation.table import interval_text
from mecgym.io.atomic import make_folder, together, write_atomically
from mecgym.io.csv_output import write_csv
from mecgym.io.documents import FORMAT, FilePath, write_json
from mecgym.io.latex import latex_table, stacked
from mecgym.io.pictures import pdf_bytes, png_bytes
from mecgym.io.text_table import html_table, text_table
from mecgym.studies.sweep.points import Points, text_of, words_for
from mecgym.version import __version__

if TYPE_CHECKING:
    import pandas
    from matplotlib.figure import Figure


class SweepReport(Points):
    """`print` it for the table. Each of its `points` is a pair of the values and their `Report`."""

    @property
    def failures(self) -> list[Failure]:
        return [
            Failure(f"{words_for(values)}: {failure.label}", failure.cause, failure.users_mistake)
            for values, report in self.points
            for failure in report.failures
        ]

    def to_dict(self) -> dict[str, Any]:
        """The document that `sweep --json` prints."""
        points = []
        for values, report in self.points:
            own = report.to_dict()
            chosen = {
                key: value if _is_json(value) else str(value) for key, value in values.items()
            }
            points.append(
                {"set": chosen} | {k: own[k] for k in ("config", "seeds", "bounds", "policies")}
            )
        return {
            "format": FORMAT,
            "version": __version__,
            "env": self.points[0].report.scenario.entry.env_id(),
            "metric": self.metric,
            "metrics": self.metrics,
            "libraries": library_versions(),
            "points": points,
            "notes": self._notes(),
            "failures": [str(failure) for failure in self.failures],
        }

    def to_frame(self) -> "pandas.DataFrame":
        """A row per point, policy and episode, as in sweep.csv."""
        import pandas

        return pandas.DataFrame(self._records())

    def plot(self) -> "Figure":
        from mecgym.studies.sweep.figure import sweep_figure

        return sweep_figure(self)

    def save(self, folder: FilePath) -> None:
        """Write sweep.json, sweep.csv, sweep.tex, sweep.png and sweep.pdf."""
        out, figure = make_folder(folder), self.plot()
        with together():
            write_json(out / "sweep.json", self.to_dict())
            write_csv(out / "sweep.csv", self._records())
            write_atomically(out / "sweep.tex", stacked([self._latex(one) for one in self.metrics]))
            write_atomically(out / "sweep.png", png_bytes(figure))
            write_atomically(out / "sweep.pdf", pdf_bytes(figure))

    def __repr__(self) -> str:
        tables = (
            f"{self._title(metric)}\n\n{text_table(*self._table(metric), len(self.keys))}"
            for metric in self.metrics
        )
        return "\n".join(["\n\n".join(tables), *self._notes()])

    def _repr_html_(self) -> str:
        metrics = self.metrics
        return "".join(
            html_table(self._title(one), *self._table(one), self._notes() * (one == metrics[-1]))
            for one in metrics
        )

    def _latex(self, metric: str) -> str:
        """Of several tables, each says what it holds. So does one in per cent."""
        header, rows = self._table(metric, "−")
        header[: len(self.keys)] = map(self.words, self.keys)
        has_title = len(self.metrics) > 1 or metric == "gap"
        title = f"{self.words(metric)}: mean [95% interval]" * has_title
        return latex_table(header, rows, len(self.keys), self.footnotes(), title)

    def _notes(self) -> list[str]:
        results = {name: one for _, report in self.points for name, one in report.policies.items()}
        return self.footnotes() + self.knock_on_notes() + fairness_notes(results)

    def _title(self, metric: str) -> str:
        first = self.points[0].report
        return (
            f"{first.scenario.entry.title}: {self.words(metric)}, mean [95%] over "
            f"{len(first.seeds)} episodes from seed {first.seeds[0]}"
        )

    def _table(self, metric: str, minus: str = "-") -> tuple[list[str], list[list[str]]]:
        rows = [
            [
                *map(text_of, point.values.values()),
                *(
                    interval_text(self.as_shown(point, name, metric)).replace("-", minus)
                    for name in self.names
                ),
            ]
            for point in self.points
        ]
        return [*self.keys, *map(self.label, self.names)], rows

    def _records(self) -> list[dict[str, Any]]:
        records = []
        for values, report in self.points:
            keys = {
                f"set_{key}" if key in COLUMNS else key: (
                    value if isinstance(value, int | float) else text_of(value)
                )
                for key, value in values.items()
            }
            records += [joined_columns(keys, record, "metric") for record in report.records()]
        return records


def _is_json(value: Any) -> bool:
    return isinstance(value, str | int | float | list | tuple | dict | None)
