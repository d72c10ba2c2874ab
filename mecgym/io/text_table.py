"""Tables for a terminal or a notebook."""

import io
from collections.abc import Iterable, Sequence
from html import escape

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text


def text_table(header: Sequence[str], rows: Iterable[Sequence[str]], n_left: int = 1) -> str:
    """Plain text that is never wrapped or cut. The first `n_left` columns are left-aligned."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for index, title in enumerate(header):
        table.add_column(Text(title), justify="left" if index < n_left else "right")
    for row in rows:
        table.add_row(*map(Text, row))  # Text, so that names are not read as markup
    out = io.StringIO()
    Console(file=out, width=10_000, color_system=None, force_jupyter=False).print(table)
    lines = [line.rstrip() for line in out.getvalue().splitlines()]
    # In ASCII, since redirected output on Windows has no box-drawing characters.
    return "\n".join("-" * len(line) if set(line) == {"─"} else line for line in lines)


def html_table(
    caption: str, header: Sequence[str], rows: Iterable[Sequence[str]], notes: Sequence[str] = ()
) -> str:
    """For a notebook. All text stays text."""

    def line(tag: str, cells: Sequence[str]) -> str:
        return f"<tr>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in cells)}</tr>"

    body = "".join([line("th", header), *(line("td", row) for row in rows)])
    below = "".join(f"<p>{escape(note)}</p>" for note in notes)
    # The classes keep notebooks from reading dollar signs as mathematics.
    table = f"<table><caption>{escape(caption)}</caption>{body}</table>"
    return f'<div class="tex2jax_ignore mathjax_ignore">{table}{below}</div>'
