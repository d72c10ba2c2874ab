"""A measured figure with its target, and tables of them."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any


@dataclass(frozen=True)
class Figure:
    """One cell of a table: `subject` is its row and `measure` its column."""

    subject: str
    measure: str
    value: float
    least: float | None = None
    most: float | None = None

    @property
    def met(self) -> bool | None:
        """None for a figure that has no target."""
        if self.least is not None:
            return self.value >= self.least
        return None if self.most is None else self.value <= self.most

    def document(self) -> dict[str, Any]:
        return asdict(self) | {"met": self.met}

    def __str__(self) -> str:
        if self.met is None:
            return _number(self.value)
        target = f"≤ {self.most:,g}" if self.least is None else f"≥ {self.least:,g}"
        return f"{_number(self.value)} ({target}, {'met' if self.met else 'MISSED'})"


def markdown(title: str, figures: Sequence[Figure]) -> str:
    cells = {(figure.subject, figure.measure): str(figure) for figure in figures}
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
