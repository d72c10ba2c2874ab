"""The two errors that users meet, and help with wording them."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """A user's mistake. The message names the file, the field and the cause."""


class CheckError(Exception):
    """An episode broke its paper's constraints, or its return disagrees with the checker's."""


def unknown(kind: str, name: object, known: Iterable[str]) -> str:
    """Words for a name that is not one of `known`, with the nearest match if there is one."""
    choices = list(known)
    nearest = difflib.get_close_matches(str(name), choices, n=1)
    if not choices:
        return f"unknown {kind} {name!r}; there are none to choose from"
    hint = f" (did you mean {nearest[0]!r}?)" if nearest else ""
    return f"unknown {kind} {name!r}{hint}; choose from {', '.join(choices)}"
