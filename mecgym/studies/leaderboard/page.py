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

Each figure is a **gap**: how far a policy's return falls short of a proven upper bound on the same
episode, as a share of that bound. Lower is better. Even the best possible plan may have a gap,
because a bound need not be reachable. This page has the `hard` preset, on episodes that no training
or tuning saw. Every policy and preset is on each environment's page: {links}.

{chart}{headline}
- A range covers three training seeds. **\\*** marks a policy that knows the future: it reads the
  whole episode before it acts. The others decide from what has happened so far.
- **Stock MaskablePPO** is sb3-contrib's class with [our recipe](training.md). **Our agent** is the
  [one that ships with mecgym](training.md#the-shipped-agents). Both act on the
  [Plain view](views.md), which shows physical quantities and solves nothing for them.
- A name that ends in `-tuned` is a published algorithm with the best settings that we found for it.
  City has no paper, so its algorithms are adapted from the other environments' papers.
- The **best known plan** comes from a slow search, so it plays only the first few episodes. The
  true optimum lies between it and the bound. If the published algorithm is slow too, its whole line
  uses those few episodes.

## Learners at an equal budget

Each learner had {minutes:g} minutes of one core, or {slotted:g} in Queues and City. `untrained` is
MaskablePPO's network before any training. `greedy` and `price` are our own rules, which need no
training: one takes what is best now, and the other also charges for the capacity that it uses up.

{learners}
## Making it again

`make leaderboard` writes these pages (here with mecgym {version}), in about an hour of one core.
You can [add a row of your own](evaluation.md#your-row-on-the-leaderboard).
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


def _span(entry: Entry | None) -> str:
    if entry is None:
        return ""
    ends = dict.fromkeys(f"{100 * gap:z.1f}" for gap in (min(entry.gaps), max(entry.gaps)))
    return "–".join(ends) + "%" + " *" * entry.knows_future
