"""A measured figure, and tables of them."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any


@dataclass(frozen=True)
class Figure:
    """One cell of a table: `subject` is its row and `measure` its column."""

    subject: str
    measure: str
    value: float

    def document(self) -> dict[str, Any]:
        """`least`, `most` and `met` are always null, and stay for programs that read them."""
        return asdict(self) | dict.fromkeys(("least", "most", "met"))


def markdown(title: str, figures: Sequence[Figure]) -> str:
    cells = {(figure.subject, figure.measure): _number(figure.value) for figure in figures}
    subjects, measures = (list(dict.fromkeys(keys)) for keys in zip(*cells, strict=True))
    rows = [[title, *measures]]
    rows += [[subject, *(cells.get((subject, m), "") for m in measures)] for subject in subjects]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    rows.insert(1, ["-" * width for width in widths])
    return "\n".join(f"| {' | '.join(map(str.ljust, row, widths))} |" for row in rows)


def _number(value: float) -> str:
    """A ratio just above 1 keeps one more digit."""
    return (
        f"{value:,.0f}"
        if abs(value) >= 100
        else f"{value:.4g}"
        if 1 < value < 1.1
        else f"{value:.3g}"
    )
