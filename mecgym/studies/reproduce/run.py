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
from mecgym.studies.reproduce.data import Data
from mecgym.studies.reproduce.experiment import Size, Study
from mecgym.studies.reproduce.figures import Placed, draw_figure
from mecgym.studies.reproduce.html_page import html_page
from mecgym.studies.reproduce.markdown_page import markdown_page
from mecgym.studies.reproduce.plan import Plan
from mecgym.studies.reproduce.rows import row_of
from mecgym.studies.reproduce.sweep import Sweep
from mecgym.studies.reproduce.verdicts import RULES
from mecgym.version import __version__


def studies_of(wanted: str) -> dict[str, Study]:
    """One environment's study, or those of `all` that come from a paper."""
    known = {e.name: e.experiments_at for e in registry.entries() if e.experiments_at}
    if wanted.lower() not in ("all", *known):
        raise InputError(unknown("paper", wanted, [*known, "all"]))
    return {n: addresses.load(at) for n, at in known.items() if wanted.lower() in ("all", n)}


def reproduce(
    studies: Mapping[str, Study], size: Size, runner: Runner, out: Path
) -> tuple[dict[str, Any], list[Failure]]:
    """Gives the content of claims.json, and the cells that failed."""
    sweeps = [Sweep(env, e, size) for env, study in studies.items() for e in study.experiments]
    found = runner.run_all(sweeps, "reproducing")
    with together():
        return _write_report(studies, size, sweeps, found, out)


def _write_report(
    studies: Mapping[str, Study],
    size: Size,
    sweeps: Sequence[Sweep],
    found: Sequence[Data],
    out: Path,
) -> tuple[dict[str, Any], list[Failure]]:
    failures = list(dict.fromkeys(failure for data in found for failure in data.failures))
    rows: list[dict[str, Any]] = []
    panels: dict[str, list[Placed]] = {env: [] for env in studies}
    for sweep, data in zip(sweeps, found, strict=True):
        experiment = sweep.experiment
        write_csv(out / sweep.env / f"episodes-{experiment.name}.csv", _episode_records(data))
        source = {"env": sweep.env, "experiment": experiment.name}
        rows += [source | row_of(claim, data) for claim in experiment.claims]
        panels[sweep.env] += [Placed(panel, experiment, data) for panel in experiment.panels]
    pictures: dict[str, bytes] = {}
    papers = [_paper(env, studies[env].plan, own, out, pictures) for env, own in panels.items()]
    document = {"format": FORMAT, "version": __version__, "size": size, "rule": " ".join(RULES)}
    document |= {"claims": rows, "failures": list(map(str, failures)), "papers": papers}
    write_json(out / "claims.json", document)
    write_atomically(out / "claims.md", markdown_page(document))
    write_atomically(out / "report.html", html_page(document, pictures))
    return document, failures


def _paper(
    env: str, plan: Plan, panels: Sequence[Placed], out: Path, pictures: dict[str, bytes]
) -> dict[str, Any]:
    """Its entry in claims.json. Writes its figures, and adds them to `pictures` by their paths."""
    entry, figures = registry.find(env)[0], []
    for number, title in plan.figures.items():
        files: dict[str, str] = {}
        records = []
        for kind, counted in (("counted", True), ("uncounted", False)):
            own = [p for p in panels if (p.panel.figure, p.panel.counted) == (number, counted)]
            if not own:
                continue
            heading = f"{entry.title}. {title}" + " (other readings)" * (not counted)
            figure, drawn = draw_figure(heading, own, plan.algorithms)
            records += [record | {"counted": counted} for record in drawn]
            files[kind] = path = f"{env}/fig{number}{'-uncounted' * bool(files)}.png"
            pictures[path] = png_bytes(figure)
            write_atomically(out / path, pictures[path])
        write_csv(out / env / f"fig{number}.csv", records)
        figures.append({"number": number, "title": title, "pictures": files})
    return {
        "env": env,
        "title": entry.title,
        "citation": entry.problem.paper,
        "cast": plan.cast,
        "headlines": [headline.text for headline in plan.headlines],
        "choices": [choice._asdict() for choice in plan.choices],
        "repairs": list(plan.repairs),
        "limits": list(plan.limits),
        "figures": figures,
    }


def _episode_records(data: Data) -> list[dict[str, Any]]:
    return [
        {"series": series, "x": point, "seed": seed}
        | {key: value for key, value in record.items() if not isinstance(value, list)}
        for series, by_point in data.records.items()
        for point, seeds, records in zip(data.points, data.seeds, by_point, strict=True)
        for seed, record in zip(seeds, records, strict=True)
    ]
