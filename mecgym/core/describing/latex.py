"""The table of parameters in LaTeX: as wide as the line, with no package but booktabs."""

import re
from typing import Any

from mecgym.core.describing.parameters import Parameter, parameters_of
from mecgym.core.describing.values import value_text
from mecgym.core.scenario import Scenario
from mecgym.io.latex import ESCAPES

# The notes' characters that pdfLaTeX can set only in a formula.
MATH = {
    "α": r"\alpha",
    "β": r"\beta",
    "γ": r"\gamma",
    "δ": r"\delta",
    "η": r"\eta",
    "ξ": r"\xi",
    "ϱ": r"\varrho",
    "ρ": r"\rho",
    "Δ": r"\Delta",
    "σ": r"\sigma",
    "τ": r"\tau",
    "𝒜": r"\mathcal{A}",
    "ℬ": r"\mathcal{B}",
    "𝒞": r"\mathcal{C}",
    "𝒥": r"\mathcal{J}",
    "×": r"\times",
    "÷": r"\div",
    "±": r"\pm",
}
_BARS = {"\N{COMBINING MACRON}": r"\overline", "\N{COMBINING LOW LINE}": r"\underline"}

# Each column's share of the line.
_WITH_NOTES = {"Parameter": 0.38, "Symbol": 0.13, "Value": 0.21, "Unit": 0.14, "Source": 0.14}
_WITHOUT_SYMBOLS = {"Parameter": 0.45, "Value": 0.21, "Unit": 0.17, "Source": 0.17}
_WITHOUT_NOTES = {"Parameter": 0.4, "Value": 0.4, "Source": 0.2}
# In the user's own paper, "ours" would be read as theirs.
_SOURCES = {"ours": "mecgym", "user": "this work", "authors' code": "original code"}
# The letters that fit a line of these cells, on a page of two columns.
_KEY_LETTERS, _VALUE_LETTERS = 18, 10


def latex_of(scenario: Scenario[Any, Any]) -> str:
    shares = _WITH_NOTES if scenario.config.key_notes.keys else _WITHOUT_NOTES
    inputs = scenario.config.input_fields()
    # A paper need not list the files that were not given.
    shown = [p for p in parameters_of(scenario) if p.value is not None or p.key not in inputs]
    if "Symbol" in shares and not any(parameter.note.symbol for parameter in shown):
        shares = _WITHOUT_SYMBOLS
    rows = [[cells[column] for column in shares] for cells in map(_cells, shown)]
    widths = (rf"p{{\dimexpr {share}\linewidth-2\tabcolsep\relax}}" for share in shares.values())
    lines = [
        r"\par\begingroup\footnotesize\setlength{\tabcolsep}{2pt}\noindent",
        rf"\begin{{tabular}}{{{''.join(widths)}}}",
        r"\toprule",
        _line(list(shares)),
        r"\midrule",
        *map(_line, rows),
        r"\bottomrule",
        r"\end{tabular}\par\endgroup",
    ]
    return "\n".join(lines) + "\n"


def _line(cells: list[str]) -> str:
    # \raggedright takes \\ for itself.
    return " & ".join(rf"\raggedright {cell}" for cell in cells) + r" \tabularnewline"


def _cells(parameter: Parameter) -> dict[str, str]:
    note = parameter.note
    key = rf"\texttt{{{_breakable(parameter.key, _KEY_LETTERS)}}}"
    return {
        "Parameter": f"{_text(note.meaning)} ({key})" if note.meaning else key,
        "Symbol": _formula(note.symbol),
        "Value": value_text(parameter.value, _breakable, _number),
        "Unit": _text(note.unit).replace("/", r"/\allowbreak{}"),
        "Source": _breakable(_SOURCES.get(note.source, note.source)),
    }


def _text(words: str) -> str:
    return "".join(f"${MATH[c]}$" if c in MATH else c.translate(ESCAPES) for c in words)


def _breakable(words: str, letters: int = _VALUE_LETTERS) -> str:
    """A name has no spaces to break at, and would run into the next column."""
    pieces = re.sub(rf"_(?=\S)|[^\s_]{{{letters}}}(?=[^\s_])", "\\g<0>\0", words).split("\0")
    return r"\allowbreak{}".join(map(_text, pieces))


def _number(figures: str) -> str:
    digits, _, power = figures.partition("e")
    if not power:
        return f"${digits}$"
    factor = "" if digits == "1" else rf"{digits}\times"
    return f"${factor}10^{{{power}}}$"


def _formula(symbol: str) -> str:
    """Symbols with a space between them are set apart, so that a line can break there."""
    for mark, command in _BARS.items():
        symbol = re.sub(f"(.){mark}", rf"\{command}{{\1}}", symbol)
    parts = ("".join(f"{{{MATH[c]}}}" if c in MATH else c for c in p) for p in symbol.split())
    return " ".join(f"${part}$" for part in parts)
