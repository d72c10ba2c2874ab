"""What `mecgym reproduce` does: run every cell, then judge the claims and write the files."""

import itertools
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from mecgym.base.errors import InputError, unknown
from mecgym.core import registry
from mecgym.evaluation.cells import Failure
from mecgym.evaluation.runner import Runner
from mecgym.io.atomic import together, write_atomically
from mecgym.io.csv_output import write_csv
from mecgym.io.documents import FORMAT, write_json
from mecgym.io.pictures import png_bytes
from mecgym.studies.reproduce import page
from mecgym.studies.reproduce.claims import RULE, Claim, Number
from mecgym.studies.reproduce.data import Data
from mecgym.studies.reproduce.experiment import Experiment, Size
from mecgym.studies.reproduce.figures import Placed, draw_figure
from mecgym.studies.reproduce.sweep import Sweep
from mecgym.version import __version__


def experiments_of(wanted: str) -> dict[str, Sequence[Experiment]]:
    """One environment's experiments, or those of `all` that come from a paper."""
    known = {e.name: e.experiments_at for e in registry.entries() if e.experiments_at}
    if wanted.lower() not in ("all", *known):
        raise InputError(unknown("paper", wanted, [*known, "all"]))
    return {n: registry.load(at) for n, at in known.items() if wanted.lower() in ("all", n)}


def reproduce(
    experiments: Mapping[str, Sequence[Experiment]], size: Size, runner: Runner, out: Path
) -> tuple[dict[str, Any], list[Failure]]:
    """Gives the content of claims.json, and the cells that failed."""
    sweeps = [Sweep(env, e, size) for env, declared in experiments.items() for e in declared]
    outcomes = runner.run([cell for sweep in sweeps for cell in sweep.cells], "reproducing")
    with together():
        return _write_report(experiments, size, sweeps, outcomes, out)


def _write_report(
    experiments: Mapping[str, Sequence[Experiment]],
    size: Size,
    sweeps: Sequence[Sweep],
    outcomes: Sequence[Any],
    out: Path,
) -> tuple[dict[str, Any], list[Failure]]:
    failures = list(dict.fromkeys(outcome for outcome in outcomes if isinstance(outcome, Failure)))
    remaining = iter(outcomes)
    rows: list[dict[str, Any]] = []
    panels: dict[str, dict[int, list[Placed]]] = {env: {} for env in experiments}
    for sweep in sweeps:
        data = sweep.collect(list(itertools.islice(remaining, len(sweep.cells))))
        write_csv(out / sweep.env / f"episodes-{sweep.experiment.name}.csv", _episode_records(data))
        rows += [_judged(sweep, claim, data) for claim in sweep.experiment.claims]
        for panel in sweep.experiment.panels:
            panels[sweep.env].setdefault(panel.figure, []).append(
                Placed(panel, sweep.experiment, data)
            )
    pictures = {env: _write_figures(env, own, out / env) for env, own in panels.items()}
    entries = [registry.find(env)[0] for env in experiments]
    titles = {entry.name: f"{entry.title}: {entry.problem.paper}" for entry in entries}
    failed = list(map(str, failures))
    document = {"format": FORMAT, "version": __version__, "size": size, "rule": RULE}
    document |= {"claims": rows, "failures": failed}
    write_json(out / "claims.json", document)
    write_atomically(out / "claims.md", page.markdown(rows, titles))
    write_atomically(out / "report.html", page.html_page(rows, titles, pictures, size, failed))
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
    cause = claim.cause if measured else "Its cells failed."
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
        "detail": finding.detail,
        "verdict": finding.verdict,
        "cause": "" if finding.verdict == "reproduced" else cause,
        "machine_dependent": claim.timed or bool(watched.read & data.time_budgeted),
    }


def _write_figures(env: str, panels: Mapping[int, list[Placed]], folder: Path) -> dict[str, bytes]:
    pictures = {}
    for number in sorted(panels):
        title = f"{registry.find(env)[0].title}, after Fig. {number}"
        figure, records = draw_figure(title, panels[number])
        pictures[title] = png_bytes(figure)
        write_atomically(folder / f"fig{number}.png", pictures[title])
        write_csv(folder / f"fig{number}.csv", records)
    return pictures


def _episode_records(data: Data) -> list[dict[str, Any]]:
    return [
        {"series": series, "x": point, "seed": seed}
        | {key: value for key, value in record.items() if not isinstance(value, list)}
        for series, by_point in data.records.items()
        for point, seeds, records in zip(data.points, data.seeds, by_point, strict=True)
        for seed, record in zip(seeds, records, strict=True)
    ]
