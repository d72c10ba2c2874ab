"""What `mecgym reproduce` does: run every cell, then judge the claims and write the files."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from mecgym.base.errors import InputError, unknown
from mecgym.core import addresses, registry
from mecgym.evaluation.cells import Failure
from mecgym.evaluation.runner import Runner
from mecgym.io.atomic import together, write_atomically
from mecgym.io.csv_output import write_csv
from mecgym.io.documents import FORMAT, write_json
from mecgym.io.pictures import png_bytes
from mecgym.studies.reproduce.claims import RULE, Cause, Claim, Number
from mecgym.studies.reproduce.data import Data
from mecgym.studies.reproduce.experiment import Experiment, Size
from mecgym.studies.reproduce.figures import Placed, draw_figure
from mecgym.studies.reproduce.html_page import html_page
from mecgym.studies.reproduce.markdown_page import markdown_page
from mecgym.studies.reproduce.page import Paper
from mecgym.studies.reproduce.sweep import Sweep
from mecgym.version import __version__


def experiments_of(wanted: str) -> dict[str, Sequence[Experiment]]:
    """One environment's experiments, or those of `all` that come from a paper."""
    known = {e.name: e.experiments_at for e in registry.entries() if e.experiments_at}
    if wanted.lower() not in ("all", *known):
        raise InputError(unknown("paper", wanted, [*known, "all"]))
    return {n: addresses.load(at) for n, at in known.items() if wanted.lower() in ("all", n)}


def reproduce(
    experiments: Mapping[str, Sequence[Experiment]], size: Size, runner: Runner, out: Path
) -> tuple[dict[str, Any], list[Failure]]:
    """Gives the content of claims.json, and the cells that failed."""
    sweeps = [Sweep(env, e, size) for env, declared in experiments.items() for e in declared]
    found = runner.run_all(sweeps, "reproducing")
    with together():
        return _write_report(experiments, size, sweeps, found, out)


def _write_report(
    experiments: Mapping[str, Sequence[Experiment]],
    size: Size,
    sweeps: Sequence[Sweep],
    found: Sequence[Data],
    out: Path,
) -> tuple[dict[str, Any], list[Failure]]:
    failures = list(dict.fromkeys(failure for data in found for failure in data.failures))
    rows: list[dict[str, Any]] = []
    panels: dict[str, dict[int, list[Placed]]] = {env: {} for env in experiments}
    for sweep, data in zip(sweeps, found, strict=True):
        write_csv(out / sweep.env / f"episodes-{sweep.experiment.name}.csv", _episode_records(data))
        rows += [_judged(sweep, claim, data) for claim in sweep.experiment.claims]
        for panel in sweep.experiment.panels:
            panels[sweep.env].setdefault(panel.figure, []).append(
                Placed(panel, sweep.experiment, data)
            )
    papers = [_paper(env, rows, own, out / env) for env, own in panels.items()]
    failed = list(map(str, failures))
    document = {"format": FORMAT, "version": __version__, "size": size, "rule": RULE}
    document |= {"claims": rows, "failures": failed}
    write_json(out / "claims.json", document)
    write_atomically(out / "claims.md", markdown_page(papers, size))
    write_atomically(out / "report.html", html_page(papers, size, failed))
    return document, failures


class _Watched(Data):
    """Notes which series a claim reads, to mark those that rest on a time budget."""

    def __init__(self, data: Data) -> None:
        super().__init__(**vars(data))
        self.read: set[str] = set()

    def __call__(self, series: str, *args: Any, **kwargs: Any) -> Any:
        self.read.add(series)
        return super().__call__(series, *args, **kwargs)


def _judged(sweep: Sweep, claim: Claim, data: Data) -> dict[str, Any]:
    watched = _Watched(data)
    finding = claim.judge(watched)
    measured = finding.measured
    fallbacks = [f"{s} {note}" for s in sorted(watched.read) if (note := data.fallback(s))]
    cause = claim.cause if finding.verdict in ("trend only", "not reproduced") else Cause("", "")
    return {
        "env": sweep.env,
        "experiment": sweep.experiment.name,
        "claim": claim.text,
        "published": finding.published,
        "relation": claim.relation if isinstance(claim, Number) else "about",
        "unit": "%" if isinstance(claim, Number) and claim.percent else "",
        "measured": measured and measured.mean,
        "ci95": measured and [measured.low, measured.high],
        "samples": finding.samples,
        "detail": "; ".join(filter(None, [finding.detail, *fallbacks])),
        "verdict": finding.verdict,
        "cause": cause.text if measured else "Its cells failed.",
        "shown_by": cause.shown_by,
        "headline": claim.headline,
        "reading": claim.reading,
        "counted": claim.counted,
        "figure": claim.figure_number,
        "machine_dependent": claim.timed or bool(watched.read & data.time_budgeted),
    }


def _paper(
    env: str, rows: Sequence[dict[str, Any]], panels: Mapping[int, list[Placed]], folder: Path
) -> Paper:
    """Writes its figures, and the numbers behind them."""
    entry, pictures = registry.find(env)[0], {}
    captions = {n: one[0].panel.caption for n, one in panels.items() if one[0].panel.caption}
    for number in sorted(panels):
        about = captions[number].lower() if number in captions else f"after Fig. {number}"
        figure, records = draw_figure(f"{entry.title}, {about}", panels[number])
        pictures[number] = png_bytes(figure)
        write_atomically(folder / f"fig{number}.png", pictures[number])
        write_csv(folder / f"fig{number}.csv", records)
    own = [row for row in rows if row["env"] == env]
    return Paper(env, entry.title, entry.problem.paper, own, pictures, captions)


def _episode_records(data: Data) -> list[dict[str, Any]]:
    return [
        {"series": series, "x": point, "seed": seed}
        | {key: value for key, value in record.items() if not isinstance(value, list)}
        for series, by_point in data.records.items()
        for point, seeds, records in zip(data.points, data.seeds, by_point, strict=True)
        for seed, record in zip(seeds, records, strict=True)
    ]
