"""`mecgym leaderboard`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from mecgym.base.errors import InputError
from mecgym.cli import options
from mecgym.cli.output import chatter_to_stderr, exit_on, show, tell
from mecgym.core import registry
from mecgym.io.atomic import together
from mecgym.io.documents import FORMAT, json_text, write_json
from mecgym.version import __version__


def leaderboard(
    env: Annotated[str, Argument(metavar="ENV|all", help="One environment, or all.")] = "all",
    policy: Annotated[
        list[str] | None,
        Option(metavar="P", help=f"A row to add. {options.POLICY_HELP} Repeatable."),
    ] = None,
    episodes: Annotated[int, Option(min=1, metavar="N", help="At most this many.")] = 100,
    jobs: options.Jobs = -1,
    scheduler: options.Scheduler = None,
    out: Annotated[
        Path, Option(metavar="DIR", help="For leaderboard.md and its data; a rerun resumes.")
    ] = Path("results/leaderboard"),
    as_json: options.AsJson = False,
) -> None:
    """Score every baseline and shipped agent, and your own policies beside them."""
    from mecgym.core.env import MecEnv
    from mecgym.core.policy import Policy
    from mecgym.evaluation.cells import CellStore, Failure, describe_exception
    from mecgym.evaluation.runner import Runner
    from mecgym.studies.leaderboard.boards import boards
    from mecgym.studies.leaderboard.environment_page import table
    from mecgym.studies.leaderboard.page import summary, write_pages
    from mecgym.studies.named_policies import resolve_all

    def own(given: MecEnv) -> dict[str, Policy | list[Policy]]:
        return resolve_all(policy or [], MecEnv(given.scenario, view))

    every = env.lower() == "all"
    if every and policy:
        raise InputError("--policy: name the environment that it is for")
    entries, view = registry.entries(), registry.VIEW_NAMES[0]
    if not every:
        entry, view = registry.find(env)
        entries = [entry]
    found, failures = [], []
    runner = Runner(jobs, scheduler, CellStore(out / "cells"), show_progress=True, keep_going=True)
    with chatter_to_stderr():
        for entry in entries:
            try:
                for board, failed in boards(entry, own, episodes, runner):
                    tell(f"{board['env']}, {board['preset']}: done")
                    found.append(board)
                    failures += failed
            except Exception as error:
                if not (every and entry.problem.rules):  # an outside package stops no other
                    raise
                failures.append(Failure(entry.name, describe_exception(error)))
    document = {"format": FORMAT, "version": __version__, "boards": found}
    with together():
        write_json(out / "leaderboard.json", document)
        write_pages(out, found)
    show(json_text(document) if as_json else summary(found) if every else table(found[0]))
    tell(f"Wrote {out / 'leaderboard.md'}, and every row to the pages that it links")
    exit_on(failures)
