"""LaTeX tables."""

from collections.abc import Iterable, Sequence

ESCAPES = str.maketrans(
    {
        **{mark: f"\\{mark}" for mark in "#$%&_{}"},
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        # At the start of a row, these would be read as options of the line break before it.
        "[": "{[}",
        "*": "{*}",
        "-": "{-}",  # two would become a dash
        "−": "$-$",
        "\n": " ",
        "\r": " ",
    }
)


def latex_table(
    header: Sequence[str],
    rows: Iterable[Sequence[str]],
    n_left: int,
    notes: Sequence[str] = (),
    title: str = "",
) -> str:
    """A `tabular` for the package booktabs. All text stays text."""

    def line(cells: Sequence[str]) -> str:
        return " & ".join(cell.translate(ESCAPES) for cell in cells) + r" \\"

    def across(text: str) -> str:
        return rf"\multicolumn{{{len(header)}}}{{l}}{{{text.translate(ESCAPES)}}} \\"

    lines = [
        rf"\begin{{tabular}}{{{'l' * n_left}{'r' * (len(header) - n_left)}}}",
        *([across(title)] if title else []),
        r"\toprule",
        line(header),
        r"\midrule",
        *map(line, rows),
        r"\bottomrule",
        *map(across, notes),
        r"\end{tabular}",
    ]
    return "\n".join(lines) + "\n"


def stacked(tables: Sequence[str]) -> str:
    """One box, so that it can be centred or scaled as a single table can."""
    if len(tables) == 1:
        return tables[0]
    body = "\\\\ \\noalign{\\bigskip}\n".join(tables)
    return f"\\begin{{tabular}}{{@{{}}l@{{}}}}\n{body}\\end{{tabular}}\n"
