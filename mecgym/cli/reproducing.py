"""`mecgym reproduce`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from mecgym.base.errors import InputError
from mecgym.cli import options
from mecgym.cli.output import chatter_to_stderr, exit_on, show, tell
from mecgym.io.documents import json_text


def reproduce(
    env: Annotated[str, Argument(metavar="ENV|all", help="A paper's environment, or all.")],
    quick: Annotated[bool, Option("--quick", help="Few samples: every paper in minutes.")] = False,
    full: Annotated[bool, Option("--full", help="The papers' own counts of runs.")] = False,
    jobs: options.Jobs = -1,
    scheduler: options.Scheduler = None,
    out: Annotated[
        Path, Option(metavar="DIR", help="Figures, data and report.html; a rerun resumes.")
    ] = Path("results/reproduce"),
    as_json: options.AsJson = False,
) -> None:
    """Rerun a paper's experiments, and judge each claim of its text."""
    from mecgym.evaluation.cells import CellStore
    from mecgym.evaluation.runner import Runner
    from mecgym.io.text_table import text_table
    from mecgym.studies.reproduce import run
    from mecgym.studies.reproduce.page import LEGEND
    from mecgym.studies.reproduce.rows import tally, words_of

    if quick and full:
        raise InputError("give --quick or --full, not both")
    with chatter_to_stderr():
        studies = run.studies_of(env)
        runner = Runner(
            jobs, scheduler, CellStore(out / "cells"), show_progress=True, keep_going=True
        )
        document, failures = run.reproduce(
            studies, "quick" if quick else "full" if full else "default", runner, out
        )
    if as_json:
        show(json_text(document))
    else:
        headline_first = sorted(document["claims"], key=lambda row: not row["headline"])
        rows = [(row["env"], words_of(row, intervals=False)) for row in headline_first]
        lines = [
            [name, w.verdict.partition(":")[0], w.published, w.effect, f"{w.claim}. Ours: {w.ours}"]
            for name, w in rows
        ]
        show(text_table(["env", "verdict", "published", "effect", "claim"], lines, n_left=5))
        show("\n".join(["", tally(document["claims"]), *LEGEND]))
    tell(f"Wrote {out / 'report.html'}, with the figures and data beside it")
    exit_on(failures)
