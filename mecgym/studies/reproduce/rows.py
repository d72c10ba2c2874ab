"""A judged claim: its row in claims.json, and that row in words."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from mecgym.studies.reproduce.claims import UNKNOWN, Cause, Claim, Guarantee, Number
from mecgym.studies.reproduce.data import Data
from mecgym.studies.reproduce.plan import Headline
from mecgym.studies.reproduce.verdicts import VERDICTS, Verdict

Row = Mapping[str, Any]
_RELATIONS = {"about": "", "at most": "≤ ", "at least": "≥ "}


class _Watched(Data):
    """Notes which series a claim reads, to mark those that rest on a time budget."""

    def __init__(self, data: Data) -> None:
        super().__init__(**vars(data))
        self.read: set[str] = set()

    def __call__(self, series: str, *args: Any, **kwargs: Any) -> Any:
        self.read.add(series)
        return super().__call__(series, *args, **kwargs)


def row_of(env: str, experiment: str, claim: Claim, data: Data) -> dict[str, Any]:
    watched = _Watched(data)
    finding = claim.judge(watched)
    measured, cause = finding.measured, _shown(claim.cause, finding.verdict)
    fallbacks = [f"{s} {note}" for s in sorted(watched.read) if (note := data.fallback(s))]
    headline = claim.statement if isinstance(claim.statement, Headline) else None
    return {
        "env": env,
        "experiment": experiment,
        "claim": claim.text,
        "published": finding.published,
        "relation": claim.relation if isinstance(claim, Number | Guarantee) else "about",
        "unit": "%" if isinstance(claim, Number) and claim.percent else "",
        "measured": measured and measured.mean,
        "ci95": measured and [measured.low, measured.high],
        "samples": finding.samples,
        "detail": "; ".join(filter(None, [finding.detail, *fallbacks])),
        "verdict": finding.verdict,
        "cause": cause.text if measured else "Its cells failed.",
        "shown_by": cause.shown_by,
        "headline": headline is not None,
        "reading": claim.reading,
        "counted": claim.counted,
        "figure": claim.figure,
        "machine_dependent": claim.timed or bool(watched.read & data.time_budgeted),
        "kind": type(claim).__name__.lower(),
        "place": claim.place,
        "published_sides": headline.published if headline else "",
        "sides": dict(finding.sides),
        "effects_percent": [list(effect) for effect in finding.effects],
        "effect_on_shortfall": isinstance(claim, Number) and claim.perfect != 0,
    }


def _shown(cause: Cause, verdict: Verdict) -> Cause:
    """A miss always says why, if only "Unknown". Another verdict does if we have a cause."""
    missed = verdict in ("better than published", "trend only", "not reproduced")
    explained = cause != UNKNOWN and verdict not in ("reproduced", "too few samples")
    return cause if missed or explained else Cause("", "")


class Words(NamedTuple):
    claim: str
    place: str
    published: str
    ours: str
    effect: str
    samples: str
    verdict: str
    cause: str


def words_of(row: Row, intervals: bool) -> Words:
    """A row's cells, with or without their 95% intervals."""
    named = bool(row["reading"]) and (intervals or not row["counted"])
    verdict = row["verdict"] if row["counted"] else f"({row['verdict']})"
    verdict += f": {row['detail']}" * bool(row["detail"]) + " †" * row["machine_dependent"]
    return Words(
        claim=row["claim"] + f", with {row['reading']}" * named,
        place=row["place"],
        published=_published(row),
        ours="none" if row["measured"] is None else _ours(row, intervals),
        effect=_effect(row, intervals),
        samples=str(row["samples"]),
        verdict=verdict,
        cause=row["cause"] + f" See experiment {row['shown_by']}." * bool(row["shown_by"]),
    )


def _published(row: Row) -> str:
    if isinstance(row["published"], str):
        return str(row["published_sides"] or "no values")
    return f"{_RELATIONS[row['relation']]}{_figure(row['published'], 4)}{row['unit']}"


def _ours(row: Row, intervals: bool) -> str:
    if row["kind"] == "ordering":
        digits, sides = _telling_digits(list(row["sides"].values())), row["sides"].items()
        # A colon parts a value from a name that ends in a number.
        return ", ".join(f"{n}{':' * n[-1].isdigit()} {_figure(v, digits)}" for n, v in sides)
    if row["kind"] == "guarantee":
        return f"{_figure(round(row['measured'], 9), 4)} at worst"
    low, high = (_figure(end, 3) for end in row["ci95"])
    return f"{_figure(row['measured'], 3)}{row['unit']}" + f" [{low}, {high}]" * intervals


def _effect(row: Row, intervals: bool) -> str:
    spread = intervals and row["kind"] == "ordering"
    effects = ", ".join(
        f"{_signed(mean)}%" + f" [{_signed(low)}, {_signed(high)}]" * spread
        for mean, low, high in row["effects_percent"]
    )
    return f"shortfall {effects}" if effects and row["effect_on_shortfall"] else effects


def _telling_digits(values: Sequence[float]) -> int:
    """The fewest from three that keep different values apart."""
    distinct = {digits: len({_figure(value, digits) for value in values}) for digits in range(3, 7)}
    return min(digits for digits, count in distinct.items() if count == distinct[6])


def _figure(value: float, digits: int) -> str:
    text = np.format_float_positional(abs(value), digits, fractional=False, trim="-")
    return "−" * (value < 0) + (f"{abs(value):.0f}" if abs(value) >= 10**digits else text)


def _signed(percent: float) -> str:
    return "+" * (percent > 0) + _figure(round(percent, 4), 2)


def tally(rows: Sequence[Row]) -> str:
    """Headline claims are counted apart from the others."""
    parts = []
    for name, headline in (("Headline claims", True), ("Other claims", False)):
        verdicts = [r["verdict"] for r in rows if r["counted"] and r["headline"] == headline]
        if counts := [f"{verdicts.count(v)} {v}" for v in VERDICTS if v in verdicts]:
            parts.append(f"{name}: {', '.join(counts)}.")
    return " ".join(parts)
