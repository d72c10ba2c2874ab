"""What is settled from a paper's text before its experiments run."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple


class Headline(NamedTuple):
    """A claim of the paper's abstract, its list of contributions or its conclusion."""

    text: str
    place: str
    # The figure that it is shown beside.
    figure: int | None = None
    # What the paper gives for it, if that is not one number.
    published: str = ""


class Choice(NamedTuple):
    """An input that the paper leaves open."""

    about: str
    counted: str
    reason: str


@dataclass(frozen=True)
class Plan:
    # What the paper's algorithms and their opponents are, in a sentence or two.
    cast: str
    headlines: Sequence[Headline]
    choices: Sequence[Choice]
    # What is not built, or not checked.
    limits: Sequence[str]
    # Each has its own colour in all figures. A series' name starts with one, or is no algorithm's.
    algorithms: Sequence[str]
    # The figures' titles, by number.
    figures: Mapping[int, str]
    # Where we depart from the authors' published code.
    repairs: Sequence[str] = ()
