"""The leaderboard as Markdown."""

from collections.abc import Sequence
from typing import Any

from mecgym.core import registry
from mecgym.io.markdown import markdown_table
from mecgym.studies.leaderboard.boards import SLOW_EPISODES, Board
from mecgym.version import __version__

_INTRODUCTION = f"""# Leaderboard

Written by `mecgym leaderboard` (mecgym {__version__}); `make leaderboard` also copies it here.
[Training](training.md#the-shipped-agents) says how the agents were made, and
[Evaluating policies](evaluation.md#your-row-on-the-leaderboard) how to add a row of your own.

- Episodes have seeds from 0, which no training or tuning saw. Policies that take seconds per
  episode play only the first {SLOW_EPISODES}, so compare them by the paired column.
- **Gap** is (bound − return) ÷ |bound|. The bound is a ceiling and not the optimum, and an offline
  policy knows the future.
- **Agents' lead** is paired, in percent of the bound, and is that of the *worst* shipped agent.
- Intervals are 95% bootstrap intervals over episodes, and too narrow with only a handful.
- All agents were trained on `hard`, so `paper` and `large` show transfer.
- Times are medians over episodes, include planning, and depend on the machine, as does a
  result marked †.
"""
_SUMMARY = ("on `hard`", "agents' gaps", "best quick paper algorithm", "`price`", "`greedy`")
_HEADER = (
    "policy",
    "kind",
    "episodes",
    "gap, %",
    "agents' lead, %",
    "ms/decision",
    "action shares",
)


def page(boards: Sequence[Board]) -> str:
    parts, env = [_INTRODUCTION, summary(boards)], None
    for board in boards:
        if board["env"] != env:
            env = board["env"]
            parts.append(f"## {registry.find(env)[0].title}\n")
        parts.append(f"### {_title(board)}: `{board['preset']}`\n")
        parts.append(markdown_table(_HEADER, [_cells(row) for row in board["policies"]]))
        if board["refused"]:
            parts.append(f"Too large for {', '.join(f'`{n}`' for n in board['refused'])}.\n")
    return "\n".join(parts)


def summary(boards: Sequence[Board]) -> str:
    """The gaps on `hard`: the agents' range over training seeds, and their main opponents'."""
    lines = []
    for board in (board for board in boards if board["preset"] == "hard"):
        rows = board["policies"]
        gaps = {row["policy"]: f"{row['gap']:.1%}" for row in rows}
        agents = [gaps[row["policy"]] for row in rows if row["shipped"]]
        # Rows come by falling count of episodes, then by rising gap.
        paper = next(row for row in rows if row["origin"] in ("paper", "adapted"))
        best = f"{gaps[paper['policy']]}, {paper['policy']} ({paper['information']})"
        spread = " to ".join(dict.fromkeys(agents[:1] + agents[-1:]))
        lines.append([_title(board), spread, best, gaps.get("price", ""), gaps.get("greedy", "")])
    return markdown_table(_SUMMARY, lines)


def _title(board: Board) -> str:
    return ", ".join([registry.find(board["env"])[0].title, *map(str, board["rules"].values())])


def _cells(row: dict[str, Any]) -> list[str]:
    def interval(mean: float, low: float, high: float, sign: str = "") -> str:
        return "{} [{}, {}]".format(*(f"{100 * x:{sign}z.2f}" for x in (mean, low, high)))

    least = min(row["agents_lead"].values(), key=lambda lead: lead["mean"], default=None)
    origin = "agent" if row["shipped"] else row["origin"] or "yours"
    return [
        row["policy"] + " †" * row["time_budgeted"],
        f"{row['information']}, {origin}",
        str(row["episodes"]),
        interval(row["gap"], row["gap_ci95"][0], row["gap_ci95"][1]),
        interval(**least, sign="+") if least else "",
        f"{row['ms_per_decision']:.3f}",
        ", ".join(f"{share:.0%} {kind}" for kind, share in row["action_shares"].items()),
    ]
