"""The table of parameters in Markdown."""

import re
from typing import Any

from mecgym.core.describing.parameters import Parameter, parameters_of
from mecgym.core.describing.values import value_text
from mecgym.core.scenario import Scenario
from mecgym.io.markdown import markdown_table

# What `markdown_table` leaves to mean emphasis, code, a formula or an entity.
_INLINE_MARKUP = re.compile(r"[*`~$\r]|&(?=#?\w+;)|(?<![^\W_])_|_(?![^\W_])")


def markdown_of(scenario: Scenario[Any, Any]) -> str:
    rows = [_cells(parameter) for parameter in parameters_of(scenario)]
    header = ["key", "value", "source"]
    if scenario.config.key_notes.keys:
        header = ["key", "symbol", "value", "unit", "source", "meaning"]
    return markdown_table(header, ([row[column] for column in header] for row in rows))


def _cells(parameter: Parameter) -> dict[str, str]:
    note = parameter.note
    sentences = f"{note.detail} {note.of_default}".strip()
    return {
        "key": f"`{parameter.key}`",
        # Braces only group for TeX.
        "symbol": re.sub(r"[{}]", "", note.symbol),
        "value": value_text(parameter.value, _text, str),
        "unit": note.unit,
        "source": _text(note.source),
        "meaning": f"{note.meaning}. {sentences}" if sentences else note.meaning,
    }


def _text(words: str) -> str:
    return _INLINE_MARKUP.sub(lambda mark: f"&#{ord(mark[0])};", words)
