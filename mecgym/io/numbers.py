"""Numbers with a decimal point or a decimal comma, and times."""

import datetime
import math
import re

PLAIN_NUMBER, CLOCK_TIME, DATE = "a number", "a clock time", "a date"

# 1,234 and 1.234 are each a little over one in some countries, and over a thousand in others.
_TWO_READINGS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = re.compile(r"[+-]?\d{1,3}([.,'’\s]\d{3})+([.,]\d+)?")
# SUMO's --human-readable-time: [days:]hours:minutes:seconds.
_CLOCK = re.compile(r"(?:(\d{1,6}):)?(\d{1,6}):([0-5]\d):([0-5]\d(?:[.,]\d+)?)")
_MARK_NAMES = {".": "point", ",": "comma"}
_EPOCH = datetime.datetime(1970, 1, 1)


def since_1970(moment: datetime.datetime) -> tuple[float, str]:
    """Seconds, and the notation."""
    if moment.tzinfo is None:
        return (moment - _EPOCH).total_seconds(), DATE
    return moment.timestamp(), "a date with a time zone"


class Numbers:
    """Reads one file's numbers, which must agree on their decimal mark.

    A fault is a ValueError whose words follow the value in a message.
    """

    def __init__(self) -> None:
        self._mark: str | None = None
        self._line_of_mark = 0
        # For each mark, the first number in which it might separate thousands, and its line.
        self._doubts: dict[str, tuple[str, int]] = {}

    def read(self, text: str, line: int, most: float = math.inf) -> float:
        """`most` rules out the reading of 11.502 as 11502 where no value is that large."""
        try:
            value = float(text.replace(",", ".").replace("−", "-"))
        except ValueError:
            grouped = _GROUPED.fullmatch(text)
            cause = "has a thousands separator; remove it" if grouped else "is not a number"
            raise ValueError(cause) from None
        if not math.isfinite(value) or "_" in text:
            raise ValueError("is not a finite number")
        mark = "." if "." in text else "," if "," in text else self._mark
        if mark and mark != self._mark:
            self._meet(mark, text, line, 1000 * abs(value) <= most)
        return value

    def seconds(self, text: str, line: int) -> tuple[float, str]:
        """A time, and the notation that it is in. A file must keep to one."""
        if ":" not in text:
            return self.read(text, line), PLAIN_NUMBER
        if clock := _CLOCK.fullmatch(text):
            days, hours, minutes, rest = (float(p.replace(",", ".")) for p in clock.groups("0"))
            return ((days * 24 + hours) * 60 + minutes) * 60 + rest, CLOCK_TIME
        try:
            moment = datetime.datetime.fromisoformat(text.removesuffix(" UTC"))
        except ValueError:
            raise ValueError("is not seconds, 08:30:00 or 2024-01-31 08:30:00") from None
        return since_1970(moment)

    def doubt(self, point_is_usual: bool) -> tuple[str, int] | None:
        """After the last number: one with two readings that no other has settled, and its line."""
        settled = self._mark or ("." if point_is_usual else None)
        return next((doubt for mark, doubt in self._doubts.items() if mark != settled), None)

    def _meet(self, mark: str, text: str, line: int, may_be_thousands: bool) -> None:
        if may_be_thousands and _TWO_READINGS.fullmatch(text):
            self._doubts.setdefault(mark, (text, line))
        elif self._mark is None:
            self._mark, self._line_of_mark = mark, line
        else:
            raise ValueError(
                f"has a decimal {_MARK_NAMES[mark]}, but line {self._line_of_mark} has a decimal "
                f"{_MARK_NAMES[self._mark]}"
            )
