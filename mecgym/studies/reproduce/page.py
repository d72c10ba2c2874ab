"""What the reports say, as blocks that Markdown and HTML both show. All come from claims.json."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from mecgym.studies.reproduce.rows import Row, tally, verdicts_of, words_of
from mecgym.studies.reproduce.verdicts import MEANINGS, RULES, VERDICTS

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
    "The effect is the percentage by which our value lies above the paper's. In a claim that A "
    "beats B, it is the percentage by which our A lies above our B. For a trend, it is the change "
    "along the sweep. For a theorem, it is from the run closest to breaking it.",
    "`a → b` gives the results at the first and the last setting of a sweep, which is named in "
    "brackets. A single number is the mean over all settings.",
    "We had the papers' text and not their plots. “No figure” means that the text gives only the "
    "direction.",
    "† marks a result that depends on the machine.",
)
_OPENING = (
    "We rebuilt each paper's algorithms and their opponents, and reran its experiments. This page "
    "judges the headline claims, which are those of each paper's abstract, list of contributions "
    "and conclusion. The table counts them by verdict."
)
_OTHER_READINGS = (
    "Other readings of the paper. They are not counted, but if a verdict above names one, it has "
    "made that verdict “not comparable”."
)
_METHOD = (
    "A paper can often be read in several ways. We count one reading, our main setup: the paper's "
    "own experiment, objective and opponents, as literally as its text allows. Where the text "
    "leaves an input open, we take a choice that favours neither side, such as an equal mix. The "
    "detailed pages give each choice with its reason, and show other readings with their verdicts "
    "in brackets. If two readings fit the paper equally well and disagree, the claim is “not "
    "comparable”. No verdict rests only on a reading that we chose after seeing its result."
)
_COMMANDS = (
    "mecgym reproduce queues --quick  # in seconds, but with too few samples for most verdicts",
    "mecgym reproduce queues          # as on this page, in minutes; `all` runs every paper",
    "mecgym reproduce queues --full   # with as many runs as the paper",
)
_FILES = (
    "Then open `results/reproduce/report.html`. Beside it are `claims.json`, `claims.md`, and a "
    "folder for each paper with its figures, their data and its episodes as CSV."
)


def rows_of(document: Document, paper: Paper) -> list[Row]:
    return [row for row in document["claims"] if row["env"] == paper["env"]]


def overview(document: Document, page_of: Callable[[Paper], str]) -> list[Block]:
    """The headlines, and what the verdicts mean. `page_of` gives where a paper's details are."""
    blocks: list[Block] = [
        Heading(1, "Reproduction"),
        _OPENING,
        _count_table(document),
        Table(("verdict", "meaning"), list(MEANINGS.items())),
        "To run one again:",
        Commands(_COMMANDS),
        _FILES,
        "In the tables below:",
        Items(LEGEND),
    ]
    for paper in document["papers"]:
        blocks += [
            Heading(2, paper["title"]),
            f"{paper['citation']}. {paper['cast']}",
            _headline_table(document, paper),
            Link(f"{paper['title']}: figures, causes and other claims", page_of(paper)),
        ]
    return [
        *blocks,
        Heading(2, "Method"),
        _METHOD,
        Items(RULES),
        f"Made by mecgym {document['version']}, with the {document['size']} number of episodes. "
        f"{tally(document['claims'])}",
    ]


def details(document: Document, paper: Paper, level: int) -> list[Block]:
    """A paper's readings, guarantees, figures and limits, under a heading of that level."""
    rows = sorted(rows_of(document, paper), key=lambda row: not row["headline"])
    blocks: list[Block] = [
        Heading(level, f"{paper['title']} in detail"),
        f"{paper['citation']}. {paper['cast']}",
        f"{tally(rows)} Headlines are marked ★. Square brackets and error bars hold 95% "
        "intervals. Markers are moved a little apart, so that curves that coincide all show.",
        Items(LEGEND),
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


def _count_table(document: Document) -> Table:
    by_paper = {p["title"]: verdicts_of(rows_of(document, p), True) for p in document["papers"]}
    given = [v for v in VERDICTS if any(v in own for own in by_paper.values())]
    lines = [[title, *(str(own.count(v) or "") for v in given)] for title, own in by_paper.items()]
    return Table(("paper of", *given), lines)


def _headline_table(document: Document, paper: Paper) -> Table:
    rows = [row for row in rows_of(document, paper) if row["headline"] and row["counted"]]
    rows.sort(key=lambda row: paper["headlines"].index(row["claim"]))
    lines = (words_of(row, intervals=False) for row in rows)
    return Table(
        ("claim", "published", "ours", "effect", "verdict", "where in the paper"),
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
