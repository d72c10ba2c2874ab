"""What the reports say, as blocks that Markdown and HTML both show. All come from claims.json."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from mecgym.studies.reproduce.rows import Row, tally, words_of
from mecgym.studies.reproduce.verdicts import (
    CLOSE_SHARE,
    MEANINGS,
    NEAR_FACTOR,
    NEGLIGIBLE_PERCENT,
    RULE,
)

Document = Mapping[str, Any]
Paper = Mapping[str, Any]


class Heading(NamedTuple):
    level: int
    text: str


class Link(NamedTuple):
    text: str
    to: str


class Table(NamedTuple):
    header: Sequence[str]
    rows: Sequence[Sequence[str]]


class Picture(NamedTuple):
    title: str
    path: str


class Items(NamedTuple):
    items: Sequence[str]


class Commands(NamedTuple):
    lines: Sequence[str]


Block = str | Heading | Link | Table | Picture | Items | Commands

LEGEND = (
    "The effect is our value against the published one or, in an ordering, each of our values "
    "against the one that it is compared with. An arrow joins the two ends of a sweep, and other "
    "values are means over it. A guarantee's effect is that of the case nearest its own limit. "
    "† marks a result that depends on the machine."
)
_OPENING = (
    "We rebuilt each paper's algorithms and opponents, and reran its experiments. Its paragraph "
    "names the inputs and stand-ins that are ours. The tables give the claims of its abstract, its "
    "list of contributions and its conclusion. We had the papers' text and not their plots, so "
    "“not given” means not in the text.",
    f"A value within {CLOSE_SHARE:.0%} is reproduced, and one within a factor of {NEAR_FACTOR:g} "
    "shows the trend only. For a share of the optimum, or a ratio to it, we judge the distance "
    f"from the optimum. An ordering that holds by under {NEGLIGIBLE_PERCENT}% is negligible, and "
    "one that is reversed by more than that, at any point, is not reproduced. A claim is not "
    f"comparable if our own choices would decide it, or if it cannot fail. {LEGEND}",
)
_OTHER_READINGS = (
    "Other readings. They are not counted, but one that a verdict above names has made that "
    "verdict not comparable."
)
_METHOD = (
    "The counted reading of a paper is its own experiment, objective and opponents, as literally "
    "as its text allows. Where it leaves an input open, we take the neutral choice, and the "
    "paper's page gives the reason. A reading that we picked with its result known never decides "
    "a verdict alone. Other readings and our own forms of the opponents stand beside the counted "
    "one, with their verdicts in brackets. Where one has as good a right as the counted reading, a "
    "claim gets a verdict only if both give it.",
    RULE,
)
_COMMANDS = (
    "mecgym reproduce all            # `make reproduction` also writes the manual's pages",
    "mecgym reproduce queues --quick # in seconds, with too few samples for most verdicts",
    "mecgym reproduce all --full --scheduler tcp://127.0.0.1:8786   # the papers' own counts",
)
_FILES = (
    "The command writes every figure, the data behind it as CSV, `claims.json`, `claims.md` and a "
    "self-contained `report.html` to `results/reproduce`. An experiment's episodes are in "
    "`<env>/episodes-<experiment>.csv`."
)


def rows_of(document: Document, paper: Paper) -> list[Row]:
    return [row for row in document["claims"] if row["env"] == paper["env"]]


def overview(document: Document, page_of: Callable[[Paper], str]) -> list[Block]:
    """The headlines, and what the verdicts mean. `page_of` gives where a paper's details are."""
    blocks: list[Block] = [Heading(1, "Reproduction"), *_OPENING]
    for paper in document["papers"]:
        blocks += [
            Heading(2, paper["title"]),
            f"{paper['citation']}. {paper['cast']}",
            _headline_table(document, paper),
            Link(f"{paper['title']}: figures, causes and other claims", page_of(paper)),
        ]
    return [
        *blocks,
        Heading(2, "Verdicts"),
        Table(("verdict", "meaning"), list(MEANINGS.items())),
        f"mecgym {document['version']}, {document['size']} size. {tally(document['claims'])}",
        Heading(2, "Method"),
        *_METHOD,
        Commands(_COMMANDS),
        _FILES,
    ]


def details(document: Document, paper: Paper, level: int) -> list[Block]:
    """A paper's readings, guarantees, figures and limits, under a heading of that level."""
    rows = sorted(rows_of(document, paper), key=lambda row: not row["headline"])
    blocks: list[Block] = [
        Heading(level, f"{paper['title']} in detail"),
        f"{paper['citation']}. {paper['cast']}",
        f"{tally(rows)} Headlines are marked ★. Square brackets and error bars hold 95% "
        f"intervals. Markers are moved a little apart, so that curves that coincide all show. "
        f"{LEGEND}",
        Heading(level + 1, "The counted reading"),
        Table(
            ("the paper leaves open", "we count", "because"),
            [list(choice.values()) for choice in paper["choices"]],
        ),
    ]
    if paper["repairs"]:
        blocks += [Heading(level + 1, "Repairs of the authors' code"), Items(paper["repairs"])]
    if guarantees := [row for row in rows if row["kind"] == "guarantee"]:
        blocks += [Heading(level + 1, "Guarantees"), _guarantee_table(guarantees)]
    rows = [row for row in rows if row["kind"] != "guarantee"]
    for figure in paper["figures"]:
        own = [row for row in rows if row["figure"] == figure["number"]]
        blocks += [Heading(level + 1, figure["title"]), *_both_kinds(own, figure)]
    numbers = [figure["number"] for figure in paper["figures"]]
    if rest := [row for row in rows if row["figure"] not in numbers]:
        blocks += [Heading(level + 1, "Other claims"), _claim_table(rest)]
    return [*blocks, Heading(level + 1, "Not built or not checked"), Items(paper["limits"])]


def _both_kinds(rows: Sequence[Row], figure: Mapping[str, Any]) -> list[Block]:
    """The counted picture and claims, and then the others."""
    blocks: list[Block] = []
    for kind, counted in (("counted", True), ("uncounted", False)):
        own, path = [r for r in rows if r["counted"] == counted], figure["pictures"].get(kind)
        if not counted and (own or path):
            blocks.append(_OTHER_READINGS)
        if path:
            blocks.append(Picture(figure["title"] + ", other readings" * (not counted), path))
        if own:
            blocks.append(_claim_table(own))
    return blocks


def _headline_table(document: Document, paper: Paper) -> Table:
    rows = [row for row in rows_of(document, paper) if row["headline"] and row["counted"]]
    rows.sort(key=lambda row: paper["headlines"].index(row["claim"]))
    lines = (words_of(row, intervals=False) for row in rows)
    return Table(
        ("claim", "published", "ours", "effect", "verdict", "place"),
        [(w.claim, w.published, w.ours, w.effect, w.verdict, w.place) for w in lines],
    )


def _claim_table(rows: Sequence[Row]) -> Table:
    lines = (("★ " * row["headline"], words_of(row, intervals=True)) for row in rows)
    return Table(
        ("claim", "published", "ours", "effect", "samples", "verdict", "cause"),
        [
            (star + w.claim, w.published, w.ours, w.effect, w.samples, w.verdict, w.cause)
            for star, w in lines
        ],
    )


def _guarantee_table(rows: Sequence[Row]) -> Table:
    lines = (("★ " * row["headline"], words_of(row, intervals=True)) for row in rows)
    return Table(
        ("guarantee", "published", "ours", "cases", "verdict"),
        [(star + w.claim, w.published, w.ours, w.samples, w.verdict) for star, w in lines],
    )
