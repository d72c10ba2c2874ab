"""The leaderboard as Markdown."""

from collections.abc import Sequence
from typing import Any

from mecgym.core import registry
from mecgym.io.markdown import markdown_table
from mecgym.studies.leaderboard.boards import Board
from mecgym.studies.leaderboard.entrants import SAMPLES
from mecgym.studies.learners.stored import MINUTES, N_SEEDS, SLOTTED_MINUTES, UNTRAINED
from mecgym.version import __version__

Row = dict[str, Any]
_PAPERS = ("paper", "adapted")
_INTRODUCTION = f"""# Leaderboard

Written by `mecgym leaderboard` (mecgym {__version__}); `make leaderboard` also copies it here.
[Training](training.md#the-shipped-agents) says how the agents were made, and
[Evaluating policies](evaluation.md#your-row-on-the-leaderboard) how to add a row of your own.

- Episodes have seeds from 0, which no training or tuning saw. Policies that take seconds per
  episode play only the first few, so compare them by the paired column.
- **Gap** is (bound − return) ÷ |bound|. The bound is a ceiling and not the optimum, and an offline
  policy knows the future. The optimum lies between the bound and `best-known`.
- **Plain agents** see only the physics. **Assisted agents** act on the Compact view, which does
  part of the work. One set of weights serves every preset.
- **Controls** show what [a view gives for free](views.md#what-a-view-gives-for-free).
- **Learners** had [{MINUTES:g} minutes of one core each](training.md#learners-at-an-equal-budget),
  and {SLOTTED_MINUTES:g} in Queues and City. `untrained` is MaskablePPO's network at its start.
- **Agents' lead** is paired, in percent of the bound, and is the *worst* online Plain agent's. On
  `large` in Queues and City, where those take minutes per episode, it is the assisted agents'.
- Intervals are 95% bootstrap intervals over episodes, and too narrow with only a handful.
- Times are medians of wall time, planning included. They depend on the machine and grow with its
  load, so they are a rough guide. A result marked † depends on the machine too.
- The first three tables take each paper's best algorithm in its best form, slow or not. A range
  covers the training seeds. A line's gaps are on the same episodes, except `best-known`'s.
"""
_ONLINE = (
    "online, on `hard`",
    "episodes",
    "Plain agents",
    "best paper",
    "`price`",
    "`greedy`",
    "`one-feature`, Plain",
    "assisted agents",
)
_LEARNERS = (*N_SEEDS, UNTRAINED)
_LEARNING = (
    "learners, on `hard`",
    "episodes",
    f"`{_LEARNERS[0]}`",
    "best paper",
    *(f"`{name}`" for name in _LEARNERS[1:]),
)
_OFFLINE = (
    "offline, on `hard`",
    "episodes",
    f"Plain agents, best of {SAMPLES}",
    "best paper",
    "`best-known`",
)
_HEADER = (
    "policy",
    "kind",
    "episodes",
    "gap, %",
    "agents' lead, %",
    "s/episode",
    "action shares",
)
_KINDS = {"plain": "Plain agent", "foresight": "Plain agent", "compact": "assisted agent"}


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
    header, rows = list(_HEADER), board["policies"]
    leaders = [row["policy"] for row in _of(rows, "plain") or _of(rows, "compact")]
    if board["bound"] is None:
        header[header.index("gap, %")] = "return"
    return markdown_table(header, [_cells(row, leaders) for row in rows])


def summary(boards: Sequence[Board]) -> str:
    """The gaps on `hard`: the agents' range over training seeds, and their main opponents'."""
    hard = [board for board in boards if board["preset"] == "hard" and board["bound"] is not None]
    offline = [_offline_line(board) for board in hard]
    learning = [_learners_line(board) for board in hard if _of(board["policies"], "learner")]
    online = [_online_line(board) for board in hard]
    tables = (_ONLINE, online), (_LEARNING, learning), (_OFFLINE, offline)
    return "\n".join(markdown_table(header, lines) for header, lines in tables if lines)


def best_paper(rows: Sequence[Row], information: str) -> Row | None:
    """A slow algorithm wins if it beats the best quick one on the episodes that both played."""
    papers = [r for r in rows if r["origin"] in _PAPERS and r["information"] == information]
    # Rows come by falling count of episodes, then by rising gap.
    rivals = papers[:1] + [row for row in papers if row["episodes"] < papers[0]["episodes"]]
    return min(rivals, key=lambda row: row["shared_gap"], default=None)


def _of(rows: Sequence[Row], group: str) -> list[Row]:
    return [row for row in rows if row["group"] == group]


def _named(rows: Sequence[Row], name: str) -> list[Row]:
    return [row for row in rows if row["policy"] == name]


def _online_line(board: Board) -> list[str]:
    rows: list[Row] = board["policies"]
    control = f"one-feature,view={registry.find(board['env'])[0].newest_plain}"
    rules = (_named(rows, name) for name in ("price", "greedy", control))
    return _line(board, "online", _of(rows, "plain"), [*rules, _of(rows, "compact")])


def _learners_line(board: Board) -> list[str]:
    rows = _of(board["policies"], "learner")
    first, *others = ([r for r in rows if r["policy"].split(",")[0] == n] for n in _LEARNERS)
    information = "online" if best_paper(board["policies"], "online") else "offline"
    return _line(board, information, first, others)


def _offline_line(board: Board) -> list[str]:
    rows: list[Row] = board["policies"]
    return _line(board, "offline", _of(rows, "foresight"), [_named(rows, "best-known")])


def _line(board: Board, information: str, agents: list[Row], others: list[list[Row]]) -> list[str]:
    """On the episodes that the best paper played."""
    rows: list[Row] = board["policies"]
    paper = best_paper(rows, information)
    played = paper or next(iter(agents or others[0]), rows[0])
    key = "gap" if played["episodes"] == rows[0]["episodes"] else "shared_gap"

    def span(chosen: Sequence[Row]) -> str:
        gaps = [f"{gap:z.1%}" for gap in sorted(row[key] for row in chosen)]
        return " to ".join(dict.fromkeys(gaps[:1] + gaps[-1:])) or "none"

    best = f"{span([paper])}, {_label(paper)}" if paper else "none"
    return [_title(board), str(played["episodes"]), span(agents), best, *map(span, others)]


def _label(row: Row) -> str:
    note = row["fallback"] or row["follows"]
    return f"{row['policy']}{' †' * row['time_budgeted']}{f' ({note})' * bool(note)}"


def _title(board: Board) -> str:
    return ", ".join([registry.find(board["env"])[0].title, *map(str, board["rules"].values())])


def _cells(row: Row, leaders: Sequence[str]) -> list[str]:
    def interval(mean: float, low: float, high: float, sign: str = "") -> str:
        return "{} [{}, {}]".format(*(f"{100 * x:{sign}z.2f}" for x in (mean, low, high)))

    leads = [lead for agent, lead in row["agents_lead"].items() if agent in leaders]
    least = min(leads, key=lambda lead: lead["mean"], default=None)
    group = row["group"]
    origin = (
        row["origin"] or "yours" if group in ("baseline", "yours") else _KINDS.get(group, group)
    )
    return [
        _label(row),
        f"{row['information']}, {origin}",
        str(row["episodes"]),
        f"{row['mean']:.5g}" if row["gap"] is None else interval(row["gap"], *row["gap_ci95"]),
        interval(**least, sign="+") if least else "",
        f"{row['seconds_per_episode']:.3f}",
        ", ".join(f"{share:.0%} {kind}" for kind, share in row["action_shares"].items()),
    ]
