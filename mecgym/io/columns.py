"""The headers that stand for each column, in its several spellings and units."""

import difflib
import re
from collections.abc import Mapping, Sequence

# Of two spellings, by difflib. One slip in a word of eight letters passes it.
_ALIKE = 0.85
_LONGEST_NAME = 40


def plain(header: str) -> str:
    """`Time (ms)`, `timeMs` and `time_ms` are all `timems`."""
    return re.sub(r"[\W_]", "", header.casefold())


def comparable(cell: str) -> str:
    return cell.strip().casefold()


class Column:
    """`usual` headers win over those made of a stem and a unit. Messages show the first.

    `units` gives each suffix's size in the reader's own unit. An optional column has a
    pattern `like`: a header that holds it, or is a misspelling, is not ignored in silence.
    """

    def __init__(
        self,
        usual: str,
        stems: Sequence[str] = (),
        units: Mapping[str, float] | None = None,
        like: str = "",
    ) -> None:
        self.name = usual.split()[0]
        self.usual = frozenset(map(plain, usual.split()))
        self.scales = dict.fromkeys(self.usual, 1.0) | {
            plain(stem + unit): scale
            for stem in stems
            for unit, scale in (units or {"": 1.0}).items()
        }
        self._like = like

    def resembles(self, key: str) -> bool:
        """Whether a header, as `plain` spells it, looks like this column's."""
        if not self._like:
            return False
        misspelt = difflib.get_close_matches(key[:_LONGEST_NAME], self.scales, 1, _ALIKE)
        return bool(misspelt or re.search(self._like, key))


# By the field that a reader asks for.
Columns = Mapping[str, Column]


def spelled(*groups: tuple[str, float]) -> dict[str, float]:
    """Units for a `Column`, from each one's spellings and size."""
    return {unit: scale for spellings, scale in groups for unit in spellings.split()}


SECONDS = spelled(
    ("s sec secs seconds", 1.0),
    ("ms msec millis milliseconds", 1e-3),
    ("us µs usec microseconds", 1e-6),
    ("ns nanoseconds", 1e-9),
)
MEGABYTES = spelled(
    ("byte bytes", 1e-6),
    ("kb kbyte kbytes kilobytes", 1e-3),
    ("mb mbyte mbytes megabytes", 1.0),
    ("gb gbyte gbytes gigabytes", 1e3),
    ("kib", 2**10 / 1e6),
    ("mib", 2**20 / 1e6),
    ("bit bits", 1e-6 / 8),
    ("kbit kbits kilobits", 1e-3 / 8),
    ("mbit mbits megabits", 1 / 8),
    ("gbit gbits gigabits", 1e3 / 8),
)


def in_natural_order(names: Sequence[str]) -> list[int]:
    """Indices that sort names with `d2` before `d10`, so that the order of rows does not matter."""

    def key(index: int) -> tuple[str, str]:
        name = names[index]
        return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name.casefold()), name

    return sorted(range(len(names)), key=key)
