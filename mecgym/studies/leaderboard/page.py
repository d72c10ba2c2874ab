"""The leaderboard as Markdown."""

from collections.abc import Sequence
from typing import Any

from mecgym.core import registry
from mecgym.io.markdown import markdown_table
from mecgym.studies.leaderboard.boards import SLOW_EPISODES, SLOW_EPISODES_ON_HARD, Board
from mecgym.version import __version__

Row = dict[str, Any]
_PAPERS = ("paper", "adapted")
_INTRODUCTION = f"""# Leaderboard

Written by `mecgym leaderboard` (mecgym {__version__}); `make leaderboard` also copies it here.
[Training](training.md#the-shipped-agents) says how the agents were made, and
[Evaluating policies](evaluation.md#your-row-on-the-leaderboard) how to add a row of your own.

- Episodes have seeds from 0, which no training or tuning saw. Policies that take seconds per
  episode play only the first {SLOW_EPISODES_ON_HARD} on `hard` and {SLOW_EPISODES} on `paper`,
  so compare them by the paired column.
- **Gap** is (bound − return) ÷ |bound|. The bound is a ceiling and not the optimum, and an offline
  policy knows the future. The optimum lies between the bound and `best-known`.
- **Agents' lead** is paired, in percent of the bound, and is that of the *worst* shipped agent.
- Intervals are 95% bootstrap intervals over episodes, and too narrow with only a handful.
- The shipped agents act on the Compact view, which assists them. All were trained on `hard`, so
  `paper` and `large` show transfer.
- Times are medians of wall time over episodes, planning included. They depend on the machine and
  grow with its load, so they are a rough guide. A result marked † depends on the machine too.
- The first table takes each paper's best algorithm in its best form, slow or not. A line's gaps
  are on the same episodes, except that of `best-known`, which is on the
  first {SLOW_EPISODES_ON_HARD}.
"""
_SUMMARY = (
    "on `hard`",
    "episodes",
    "agents",
    "best paper, online",
    "best paper, offline",
    "`price`",
    "`greedy`",
    "`best-known`",
)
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
        parts.append(table(board))
        if board["refused"]:
            parts.append(f"Too large for {', '.join(f'`{n}`' for n in board['refused'])}.\n")
    return "\n".join(parts)


def table(board: Board) -> str:
    header = list(_HEADER)
    if board["bound"] is None:
        header[header.index("gap, %")] = "return"
    return markdown_table(header, [_cells(row) for row in board["policies"]])


def summary(boards: Sequence[Board]) -> str:
    """The gaps on `hard`: the agents' range over training seeds, and their main opponents'."""
    lines = [_line(b) for b in boards if b["preset"] == "hard" and b["bound"] is not None]
    return markdown_table(_SUMMARY, lines) if lines else ""


def best_paper(rows: Sequence[Row], information: str) -> Row | None:
    """A slow algorithm wins if it beats the best quick one on the episodes that both played."""
    papers = [r for r in rows if r["origin"] in _PAPERS and r["information"] == information]
    # Rows come by falling count of episodes, then by rising gap.
    rivals = papers[:1] + [row for row in papers if row["episodes"] < papers[0]["episodes"]]
    return min(rivals, key=lambda row: row["shared_gap"], default=None)


def _line(board: Board) -> list[str]:
    rows: list[Row] = board["policies"]
    papers = [best_paper(rows, information) for information in ("online", "offline")]
    episodes = min(row["episodes"] for row in [rows[0], *papers] if row)
    key = "gap" if episodes == rows[0]["episodes"] else "shared_gap"
    gaps = {row["policy"]: f"{row[key]:z.1%}" for row in rows}
    agents = [gaps[row["policy"]] for row in sorted(rows, key=lambda r: r[key]) if row["shipped"]]
    return [
        _title(board),
        str(episodes),
        " to ".join(dict.fromkeys(agents[:1] + agents[-1:])),
        *(f"{gaps[row['policy']]}, {_label(row)}" if row else "none" for row in papers),
        *(gaps.get(name, "") for name in ("price", "greedy", "best-known")),
    ]


def _label(row: Row) -> str:
    fallback = f" ({row['fallback']})" if row["fallback"] else ""
    return f"{row['policy']}{' †' * row['time_budgeted']}{fallback}"


def _title(board: Board) -> str:
    return ", ".join([registry.find(board["env"])[0].title, *map(str, board["rules"].values())])


def _cells(row: Row) -> list[str]:
    def interval(mean: float, low: float, high: float, sign: str = "") -> str:
        return "{} [{}, {}]".format(*(f"{100 * x:{sign}z.2f}" for x in (mean, low, high)))

    least = min(row["agents_lead"].values(), key=lambda lead: lead["mean"], default=None)
    origin = "agent" if row["shipped"] else row["origin"] or "yours"
    return [
        _label(row),
        f"{row['information']}, {origin}",
        str(row["episodes"]),
        f"{row['mean']:.5g}" if row["gap"] is None else interval(row["gap"], *row["gap_ci95"]),
        interval(**least, sign="+") if least else "",
        f"{row['ms_per_decision']:.3f}",
        ", ".join(f"{share:.0%} {kind}" for kind, share in row["action_shares"].items()),
    ]
