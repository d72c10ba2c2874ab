"""Markdown tables."""

import re
from collections.abc import Iterable, Sequence

# What could end a cell, or start a tag or a link.
_MARKUP = re.compile(r"[|\\]|\](?=\()")


def markdown_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """The rows' text stays text."""
    cells = [[_MARKUP.sub(r"\\\g<0>", c).replace("<", "&lt;") for c in row] for row in rows]
    lines = [header, ["---"] * len(header), *cells]
    return "".join(f"| {' | '.join(line)} |".replace("\n", " ") + "\n" for line in lines)
