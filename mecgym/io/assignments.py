"""Reading `key=value`."""

from typing import Any

from mecgym.base.errors import InputError, brief
from mecgym.io.documents import MAX_DEPTH, parse_toml


def parse_assignments(assignments: list[str], source: str) -> dict[str, Any]:
    """`a.b=1` as {"a": {"b": 1}}. A value is read as TOML if it is that, and else as text."""
    from mecgym.base.settings import merged

    values: dict[str, Any] = {}
    for assignment in assignments:
        key, equals, text = (part.strip() for part in assignment.partition("="))
        if not (key and equals) or key.count(".") >= MAX_DEPTH or "\n" in text:
            raise InputError(f"{source}: expected key=value, not {brief(assignment)}")
        value: Any
        try:
            value = parse_toml(f"value = {text}", source)["value"]
        except InputError:
            value = {"none": None, "true": True, "false": False}.get(text.lower(), text)
        for part in reversed(key.split(".")):
            value = {part: value}
        values = merged(values, value)
    return values
