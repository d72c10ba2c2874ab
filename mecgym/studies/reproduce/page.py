"""The judged claims as table rows, in the order that the reports show them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from mecgym.studies.reproduce.claims import VERDICTS

# One claim, as in claims.json.
Row = Mapping[str, Any]
HEADER = ("claim", "published", "ours [95%]", "samples", "verdict", "cause")
HEADLINE_HEADER = ("paper", "claim", "published", "ours [95%]", "verdict")
LEGEND = (
    "For an ordering, ours is the mean of its paired differences. A verdict in brackets is that of "
    "another reading, and is not counted. † marks a result that rests on wall time or on a "
    "solver's time budget, and so on the machine."
)
_RELATIONS = {"about": "", "at most": "≤ ", "at least": "≥ "}


@dataclass(frozen=True)
class Paper:
    env: str
    title: str
    citation: str
    rows: Sequence[Row]
    # PNG files by the figure's number.
    pictures: Mapping[int, bytes]
    # By number, the titles of those that follow no figure of the paper.
    captions: Mapping[int, str] = field(default_factory=dict)

    def sections(self) -> list[tuple[int | None, list[Row]]]:
        """Each figure's number with its claims, headline ones first; then those of no figure."""
        rows = sorted(self.rows, key=lambda row: not row["headline"])
        beside: list[tuple[int | None, list[Row]]] = [
            (number, [row for row in rows if row["figure"] == number]) for number in self.pictures
        ]
        rest = [row for row in rows if row["figure"] not in self.pictures]
        return [*beside, (None, rest)] if rest else beside

    def section_title(self, number: int | None) -> str:
        return (
            "Other claims" if number is None else self.captions.get(number, f"After Fig. {number}")
        )


def cells_of(row: Row) -> list[str]:
    unit, published = row["unit"], row["published"]
    if not isinstance(published, str):
        published = f"{_RELATIONS[row['relation']]}{published:g}{unit}"
    ours = "none"
    if row["measured"] is not None:
        low, high = row["ci95"]
        ours = f"{row['measured']:z.4g}{unit} [{low:z.4g}, {high:z.4g}]"
    ours += f"; {row['detail']}" * bool(row["detail"]) + " †" * row["machine_dependent"]
    claim = row["claim"] + f" ({row['reading']})" * bool(row["reading"])
    verdict = row["verdict"] if row["counted"] else f"({row['verdict']})"
    cause = row["cause"] + f" See experiment {row['shown_by']}." * bool(row["shown_by"])
    return [claim, published, ours, str(row["samples"]), verdict, cause]


def headlines(papers: Iterable[Paper]) -> list[tuple[Row, list[str]]]:
    """The counted headline claims, with their cells under `HEADLINE_HEADER`."""
    lines = []
    for paper in papers:
        for row in (row for row in paper.rows if row["headline"] and row["counted"]):
            _, published, ours, _, verdict, _ = cells_of(row)
            claim = row["claim"] + " ‡" * bool(row["reading"])
            lines.append((row, [paper.title, claim, published, ours, verdict]))
    return lines


HEADLINE_NOTE = "‡ rests on a reading or an input of ours; the paper's section shows the other too."


def tally(rows: Sequence[Row]) -> str:
    """Headline claims are counted apart from the others."""
    parts = []
    for name, headline in (("Headline claims", True), ("Other claims", False)):
        verdicts = [r["verdict"] for r in rows if r["counted"] and r["headline"] == headline]
        if counts := [f"{verdicts.count(v)} {v}" for v in VERDICTS if v in verdicts]:
            parts.append(f"{name}: {', '.join(counts)}.")
    return " ".join(parts)
