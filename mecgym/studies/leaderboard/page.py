"""The leaderboard's front page, and the files that go with it."""

from collections.abc import Sequence
from pathlib import Path

from mecgym.core import registry
from mecgym.io.atomic import make_folder, together, write_atomically
from mecgym.io.markdown import markdown_table
from mecgym.io.pictures import png_bytes
from mecgym.studies.leaderboard.boards import Board
from mecgym.studies.leaderboard.environment_page import environment_page
from mecgym.studies.leaderboard.headline import (
    KINDS,
    Entry,
    entry_of,
    fewer_episodes,
    hard_boards,
    headline,
    title_of,
)
from mecgym.studies.learners.stored import MINUTES, N_SEEDS, SLOTTED_MINUTES, UNTRAINED
from mecgym.version import __version__

# For the chart and each environment's page.
FOLDER = "leaderboard"
_LEARNERS = (*N_SEEDS, UNTRAINED, "greedy", "price")
_PAGE = """# Leaderboard

Each figure is a **gap**: the percentage by which a policy's return falls short of a proven upper
bound on the same episode. Lower is better. The bound is optimistic, so 0% may be impossible. Where
the goal is a low cost, a gap of 150% means 2.5 times the least conceivable cost.

This page has each environment's `hard` settings, on episodes that no training or tuning saw. For
all policies and settings, and to add a row of your own, see {links}.

{chart}{headline}
- A range covers three training seeds. In the chart it is a black line, and the bar is their mean.
- **\\*** marks a policy that knows the future: it reads the whole episode before it acts.
- **Stock MaskablePPO** is sb3-contrib's unchanged class with [our network and
  hyperparameters](training.md). **Our agent** [ships with mecgym](training.md#the-shipped-agents).
  Both observe the [Plain view](views.md), which has physical quantities and no computed hints.
- Each environment's page describes the algorithm in brackets. `-tuned` means with the best
  settings that we found. City has no paper, so it uses the other papers' algorithms.
- The **best known plan** comes from a slow search, so it plays only the first few episodes. On
  those, the best possible plan has a gap between 0 and this figure.
{shortened}
## Learners at an equal budget

Each learner had {minutes:g} minutes of one core, or {slotted:g} in Queues and City, on the Plain
view. A single figure is from one training seed.

{learners}
- `rloo` is [our form of REINFORCE](reference/training.md#how-rloo-works). It also trained our
  agent, but that run had a budget of its own, and in most environments a mix of settings.
- `untrained` is MaskablePPO's network before any training.
- `greedy` and `price` are our own rules, which need no training. `greedy` takes the best immediate
  reward. `price` first subtracts an estimate of what the capacity used is worth to later tasks.

`make leaderboard` wrote these pages with mecgym {version}.
"""


def write_pages(folder: Path, boards: Sequence[Board]) -> None:
    from mecgym.studies.leaderboard.chart import chart

    inner, hard = make_folder(folder / FOLDER), hard_boards(boards)
    with together():
        write_atomically(folder / "leaderboard.md", page(boards))
        if hard:
            write_atomically(inner / "chart.png", png_bytes(chart(hard)))
        for env in dict.fromkeys(board["env"] for board in boards):
            own = [board for board in boards if board["env"] == env]
            write_atomically(inner / f"{env}.md", environment_page(own))


def page(boards: Sequence[Board]) -> str:
    envs, hard = dict.fromkeys(board["env"] for board in boards), hard_boards(boards)
    learners = [[title_of(b), *(_span(entry_of(b, name)) for name in _LEARNERS)] for b in hard]
    return _PAGE.format(
        links=", ".join(f"[{registry.find(env)[0].title}]({FOLDER}/{env}.md)" for env in envs),
        chart=f"![The table below, as bars]({FOLDER}/chart.png)\n\n" * bool(hard),
        headline=summary(boards),
        shortened=_shortened(hard),
        learners=markdown_table(["environment", *(f"`{name}`" for name in _LEARNERS)], learners),
        minutes=MINUTES,
        slotted=SLOTTED_MINUTES,
        version=__version__,
    )


def summary(boards: Sequence[Board]) -> str:
    lines = []
    for board in hard_boards(boards):
        stock, agent, paper, plan = headline(board)
        name = f" ({paper.row['method']})" if paper else ""
        lines.append(
            [title_of(board), *map(_span, (stock, agent)), _span(paper) + name, _span(plan)]
        )
    return markdown_table(["environment", *KINDS], lines)


def _shortened(boards: Sequence[Board]) -> str:
    counts = [f"{n} in {title_of(board)}" for board in boards if (n := fewer_episodes(board))]
    note = (
        "- Where the published algorithm is slow too, the whole line uses only the episodes that it"
        f"\n  played: {', '.join(counts)}. Those lines differ from the next table.\n"
    )
    return note * bool(counts)


def _span(entry: Entry | None) -> str:
    if entry is None:
        return ""
    ends = dict.fromkeys(f"{100 * gap:z.1f}" for gap in (min(entry.gaps), max(entry.gaps)))
    return "–".join(ends) + "%" + " *" * entry.knows_future
