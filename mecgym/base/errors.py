"""The errors and the warning that users meet, and help with wording them."""

import difflib
import importlib.util
import reprlib
import warnings
from collections.abc import Iterable


class InputError(ValueError):
    """A user's mistake. The message names the file, the field and the cause."""


class CheckError(Exception):
    """An episode broke its paper's constraints, or its return disagrees with the checker's."""


class InputWarning(UserWarning):
    """Something that a user gave has no effect, or perhaps not the one that they meant."""


def warn(text: str) -> None:
    warnings.warn(text, InputWarning, stacklevel=2)


def require_extra(extra: str, purpose: str, *modules: str) -> None:
    """Say what to install if any of an optional extra's `modules` is missing."""
    missing = [module for module in modules if importlib.util.find_spec(module) is None]
    if missing:
        raise InputError(
            f"{purpose} needs the `{extra}` extra ({', '.join(missing)} not found): install "
            f'mecgym[{extra}], from a checkout with: pip install ".[{extra}]"'
        )


def brief(value: object) -> str:
    """A value as a message quotes it: short, however long or deep it is."""
    quoter = reprlib.Repr()
    quoter.maxlevel, quoter.maxstring, quoter.maxother = 3, 60, 60
    try:
        return quoter.repr(value)[:80]
    except ValueError:  # Python refuses to print an integer of thousands of digits
        return "a huge number"


def unknown(kind: str, name: object, known: Iterable[str]) -> str:
    """Words for a name that is not one of `known`, with the nearest match if there is one."""
    choices = list(known)
    nearest = difflib.get_close_matches(str(name)[:100], choices, n=1)
    if not choices:
        return f"unknown {kind} {brief(name)}; there are none to choose from"
    hint = f" (did you mean {nearest[0]!r}?)" if nearest else ""
    return f"unknown {kind} {brief(name)}{hint}; choose from {', '.join(choices)}"
