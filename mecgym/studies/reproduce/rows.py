"""A judged claim: its row in claims.json, and that row in words."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from mecgym.studies.reproduce.claims import UNKNOWN, Cause, Claim, Guarantee, Number
from mecgym.studies.reproduce.data import Data
from mecgym.studies.reproduce.orderings import Ordering
from mecgym.studies.reproduce.plan import Headline
from mecgym.studies.reproduce.verdicts import NEGLIGIBLE_PERCENT, VERDICTS, Verdict, figure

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


def row_of(claim: Claim, data: Data) -> dict[str, Any]:
    watched = _Watched(data)
    finding = claim.judge(watched)
    measured, cause = finding.measured, _shown(claim, finding.verdict)
    fallbacks = [f"{s} {note}" for s in sorted(watched.read) if (note := data.fallback(s))]
    headline = claim.statement if isinstance(claim.statement, Headline) else None
    return {
        "claim": claim.text,
        "published": finding.published,
        "relation": claim.relation if isinstance(claim, Number | Guarantee) else "about",
        "unit": "%" if isinstance(claim, Number) and claim.percent else "",
        "measured": measured and measured.mean,
        "ci95": measured and [measured.low, measured.high],
        "samples": finding.samples,
        "detail": finding.detail,
        "fallbacks": fallbacks,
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
        "published_sides": claim.published_as or (headline.published if headline else ""),
        "swept": (claim.swept if isinstance(claim, Ordering) else "") or data.swept,
        "sides": [{"name": name, "at": at, "mean": mean} for name, at, mean in finding.sides],
        "effects_percent": [list(effect) for effect in finding.effects],
        "effect_labels": list(finding.effect_labels),
        "extreme": finding.extreme and list(finding.extreme),
        "effects_at_both_ends": isinstance(claim, Ordering) and bool(claim.unpublished),
        "effect_on_shortfall": isinstance(claim, Number) and claim.perfect != 0,
    }


def _shown(claim: Claim, verdict: Verdict) -> Cause:
    """A counted miss always says why, if only "Unknown". Others do if we have a cause."""
    missed = claim.counted and verdict in ("better than published", "trend only", "not reproduced")
    explained = claim.cause != UNKNOWN and verdict not in ("reproduced", "too few samples")
    return claim.cause if missed or explained else Cause("", "")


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
        claim=row["claim"] + f". Reading: {row['reading']}" * named,
        place=row["place"],
        published=_published(row),
        ours="none" if row["measured"] is None else _ours(row, intervals),
        effect=_effect(row, intervals),
        samples=str(row["samples"]),
        verdict=verdict,
        cause=" ".join([row["cause"], *(f"{note}." for note in row["fallbacks"])]).strip(),
    )


def _published(row: Row) -> str:
    if row["published_sides"] or isinstance(row["published"], str):
        return str(row["published_sides"] or "no figure")
    if row["extreme"]:
        return f"{_RELATIONS[row['relation']]}a formula"
    return f"{_RELATIONS[row['relation']]}{figure(row['published'], 4)}{row['unit']}"


def _ours(row: Row, intervals: bool) -> str:
    if row["kind"] == "ordering":
        return _sides(row)
    if row["kind"] == "guarantee":
        return _worst_cases(row)
    low, high = (figure(end, 3) for end in row["ci95"])
    return f"{figure(row['measured'], 3)}{row['unit']}" + f" [{low}, {high}]" * intervals


def _worst_cases(row: Row) -> str:
    """Where the limit varies, the worst value of all need not be the one nearest its limit."""
    nearest, limit = (figure(round(row[key], 9), 4) for key in ("measured", "published"))
    if not row["extreme"]:
        return f"worst run: {nearest}"
    worst, its_limit = (figure(round(value, 9), 4) for value in row["extreme"])
    if worst == nearest:
        return f"worst run: {worst} (limit {limit})"
    closest = f"closest to its limit: {nearest} (limit {limit})"
    return f"worst run: {worst} (limit {its_limit}); {closest}"


def _sides(row: Row) -> str:
    digits = _telling_digits([side["mean"] for side in row["sides"]])
    # Enough of them to bear out the least effect that is a share of a side.
    for (percent, *_), label in zip(row["effects_percent"], row["effect_labels"], strict=True):
        if percent and not label.startswith("of "):
            digits = max(digits, min(math.ceil(3 - math.log10(abs(percent))), 6))
    by_name: dict[str, dict[str, str]] = {}
    for side in row["sides"]:
        by_name.setdefault(side["name"], {})[side["at"]] = figure(side["mean"], digits)
    # A colon parts a value from a name that ends in a number.
    labelled = {name + ":" * name[-1:].isdigit(): means for name, means in by_name.items()}
    points = {tuple(means) for means in by_name.values()}
    if len(points) == 1 and len(ends := points.pop()) == 2 and all(ends):
        changes = (
            f"{name} {' → '.join(dict.fromkeys(means.values()))}"
            for name, means in labelled.items()
        )
        return f"{'; '.join(changes).strip()} ({row['swept']}: {' → '.join(ends)})"
    return ", ".join(
        f"{name} {mean}" + f" at {at}" * bool(at)
        for name, means in labelled.items()
        for at, mean in means.items()
    )


def _effect(row: Row, intervals: bool) -> str:
    if row["kind"] == "guarantee" and row["effects_percent"]:
        limit = "allowed maximum" if row["relation"] == "at most" else "guaranteed minimum"
        return f"{figure(row['measured'] / row['published'], 2)} × the {limit}"
    if row["effect_on_shortfall"] and row["measured"] is not None:
        ours, theirs = (figure(100 - row[key], 3) for key in ("measured", "published"))
        return f"{ours} points short of 100%, against the paper's {theirs}"
    spread = intervals and row["kind"] == "ordering"
    effects = [
        f"{_signed(mean)}%" + f" [{_signed(low)}, {_signed(high)}]" * spread
        for mean, low, high in row["effects_percent"]
    ]
    labels = row["effect_labels"] or [""] * len(effects)
    if row["effects_at_both_ends"]:
        effects = [" → ".join(effects[k : k + 2]) for k in range(0, len(effects), 2)]
        labels = labels[::2]
    return "; ".join(" ".join(pair).strip() for pair in zip(effects, labels, strict=True))


def _telling_digits(values: Sequence[float]) -> int:
    """The fewest from three that keep different values apart."""
    distinct = {digits: len({figure(value, digits) for value in values}) for digits in range(3, 7)}
    return min(digits for digits, count in distinct.items() if count == distinct[6])


def _signed(percent: float) -> str:
    # One just under the limit of "negligible" must not read as the limit.
    digits = 3 if 0.99 * NEGLIGIBLE_PERCENT <= abs(percent) < NEGLIGIBLE_PERCENT else 2
    return "+" * (percent > 0) + figure(round(percent, 4), digits)


def verdicts_of(rows: Sequence[Row], headline: bool) -> list[Verdict]:
    return [row["verdict"] for row in rows if row["counted"] and row["headline"] == headline]


def tally(rows: Sequence[Row]) -> str:
    """Headline claims are counted apart from the others."""
    parts = []
    for name, headline in (("Headline claims", True), ("Other claims", False)):
        verdicts = verdicts_of(rows, headline)
        if counts := [f"{verdicts.count(v)} {v}" for v in VERDICTS if v in verdicts]:
            parts.append(f"{name}: {', '.join(counts)}.")
    return " ".join(parts)
