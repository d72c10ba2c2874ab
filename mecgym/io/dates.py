"""Dates as people write them. All of a file's dates together decide what 03/04/2024 is."""

import contextlib
import datetime
from collections.abc import Sequence

_FORMS = (
    *("%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d", "%Y%m%d", "%Y-%b-%d", "%Y-%B-%d", "%y%m%d", "%d%m%y"),
    *("%d.%m.%Y", "%d.%m.%y", "%d/%m/%Y", "%m/%d/%Y", "%d/%m/%y", "%m/%d/%y", "%y/%m/%d"),
    *("%d-%m-%Y", "%m-%d-%Y", "%d-%b-%Y", "%d-%b-%y", "%d %b %Y", "%d %B %Y"),
    *("%b %d, %Y", "%B %d, %Y"),
)
# A spreadsheet's day numbers have five digits, and packed dates at least six.
_MOST_DIGITS_OF_A_COUNT = 5


def day_numbers(texts: Sequence[str]) -> list[int]:
    """Days from the earliest. A fault is a ValueError whose words are a whole message."""
    if all(text.isdecimal() and len(text) <= _MOST_DIGITS_OF_A_COUNT for text in texts):
        return _from_zero([int(text) for text in texts])
    readings: dict[tuple[int, ...], str] = {}
    most_read = 0
    for form in _FORMS:
        days: list[int] = []
        with contextlib.suppress(ValueError):
            for text in texts:
                days.append(datetime.datetime.strptime(text, form).toordinal())
            readings.setdefault(tuple(_from_zero(days)), form)
        most_read = max(most_read, len(days))
    if len(readings) == 1:
        return list(next(iter(readings)))
    if readings:
        one, other, *_ = readings.values()
        raise ValueError(
            f"dates such as {texts[0]!r} could be {one} or {other}; set time_format, such as "
            f'"{one} %H:%M:%S"'
        )
    raise ValueError(
        f"the date {texts[most_read][:40]!r} is not like 2024-01-31 or like the other dates; "
        "correct it, or set time_format"
    )


def _from_zero(days: list[int]) -> list[int]:
    first = min(days)
    return [day - first for day in days]
