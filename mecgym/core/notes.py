"""What `describe` says of a config's keys, and what it cites."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

PAPER, OURS = "paper", "ours"
# Of a key that is unset by default, where that is no choice of a value.
NO_SOURCE = ""


class Note(NamedTuple):
    """One key's. Beyond ASCII, LaTeX can set only the characters of `describing.latex.MATH`."""

    # A few words, which must stand alone in a paper's table.
    meaning: str
    # Who gave the default value.
    source: str
    unit: str = ""
    # As on the environment's page, with _ and ^ as in TeX.
    symbol: str = ""
    # The rest is whole sentences, for Markdown. This holds for any value.
    detail: str = ""
    # And this only for the default.
    of_default: str = ""


class Reference(NamedTuple):
    """A BibTeX entry. It has only the fields that the work itself, or its notes, state."""

    kind: str
    key: str
    fields: Mapping[str, str]
    # Whether a scenario with this config draws on it.
    applies: Callable[[Any], bool] = lambda config: True


class Notes(NamedTuple):
    # In the order of the table.
    keys: Mapping[str, Note]
    references: tuple[Reference, ...] = ()


def repository(key: str, name: str, note: str) -> Reference:
    """One on GitHub. With no author, BibTeX sorts by the field `key`."""
    url = f"https://github.com/{name}"
    return Reference("misc", key, {"key": key, "title": name, "howpublished": url, "note": note})
