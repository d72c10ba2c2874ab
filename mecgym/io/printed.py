"""The look of figures that go into a paper."""

import math
from collections.abc import Sequence
from typing import Any

from matplotlib.lines import Line2D

from mecgym.io.canvas import plain

COLUMN_IN, PAGE_IN, DPI = 3.5, 7.16, 300
LINES: Any = ("-", "--", ":", "-.", (0, (5, 1, 1, 1, 1, 1)))
STYLE: Any = {"font.size": 8, "axes.spines.top": False, "axes.spines.right": False}
LEGEND_LINE_IN = 0.16
# Of a legend's entry: for its line and gaps, and for each letter.
_ENTRY_IN, _LETTER_IN = 0.5, 0.06


def legend_entry(text: str, **look: Any) -> Line2D:
    # Matplotlib leaves out a label that starts with an underscore.
    return Line2D([], [], label=plain("\N{ZERO WIDTH SPACE}" * text.startswith("_") + text), **look)


def legend_shape(entries: Sequence[Line2D], width_in: float) -> tuple[int, int]:
    """The lines and columns in which they fit that width."""
    longest = max(len(str(entry.get_label())) for entry in entries)
    most = max(int(width_in / (_ENTRY_IN + _LETTER_IN * longest)), 1)
    lines = math.ceil(len(entries) / most)
    return lines, math.ceil(len(entries) / lines)
