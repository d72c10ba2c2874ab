"""One environment's boards as Markdown. An agent's training seeds share a row."""

from collections.abc import Sequence

import numpy as np

from mecgym.core import registry
from mecgym.io.markdown import markdown_table
from mecgym.studies.leaderboard.boards import Board
from mecgym.studies.leaderboard.entrants import SAMPLES
from mecgym.studies.leaderboard.headline import Row

_KINDS = {
    "plain": "our agent",
    "foresight": f"our agent, best of {SAMPLES} tries",
    "compact": "our agent, with the Compact view's help",
    "control": "what the view gives for free",
    "learner": "learner at the equal budget",
    "yours": "yours",
}
_ORIGINS = {"paper": "published", "adapted": "published, adapted by us", "ours": "our algorithm"}
_OPENING = """# Leaderboard: {title}

The return is {label}. The [front page](../leaderboard.md) explains the gap, and
[the environment's page](../environments/{env}.md) explains its algorithms.
"""
_KEY = """## Reading the tables

- **\\*** marks a policy that knows the future. **†** marks one with a time limit, whose result can
  differ between machines.
- Brackets hold 95% intervals, over episodes and any training seeds. With only a handful of episodes
  they are too narrow.
- **Behind our agent** is the policy's gap minus our agent's, on the same episodes, so a negative
  figure beats our agent. Use it for slow policies, which play fewer episodes. The agent meant is
  the one whose cell is empty.
- Times include planning. They depend on the machine and its load, so they are a rough guide.
"""


def environment_page(boards: Sequence[Board]) -> str:
    entry = registry.find(boards[0]["env"])[0]
    parts = [_OPENING.format(title=entry.title, label=entry.problem.return_label, env=entry.name)]
    for board in boards:
        rules = "".join(f", with `{key}={value}`" for key, value in board["rules"].items())
        parts += [f"## Preset `{board['preset']}`{rules}\n", table(board)]
        if board["refused"]:
            parts.append(f"Too large for {', '.join(f'`{n}`' for n in board['refused'])}.\n")
    return "\n".join([*parts, _KEY])


def table(board: Board) -> str:
    methods: dict[str, list[Row]] = {}
    for row in board["policies"]:
        methods.setdefault(row["method"], []).append(row)
    has_bound = board["bound"] is not None
    ranked = sorted(
        methods.values(), key=lambda rows: _mean(rows, "gap") if has_bound else -_mean(rows, "mean")
    )
    score = "gap, %" if has_bound else "return"
    header = ["policy", "what it is", "episodes", score, "each seed", "behind our agent"]
    return markdown_table([*header, "seconds per episode", "choices"], list(map(_cells, ranked)))


def _mean(rows: Sequence[Row], key: str) -> float:
    return float(np.mean([row[key] for row in rows]))


def _interval(mean: float, low: float, high: float, sign: str = "") -> str:
    return "{} [{}, {}]".format(*(f"{100 * x:{sign}z.2f}" for x in (mean, low, high)))


def _cells(seeds: Sequence[Row]) -> list[str]:
    row = seeds[0]
    marks = " *" * (row["information"] == "offline") + " †" * row["time_budgeted"]
    note = row["fallback"] or row["follows"]
    kind = _KINDS.get(row["group"]) or _ORIGINS.get(row["origin"], "yours")
    by_seed = sorted(seeds, key=lambda one: str(one["policy"])) if len(seeds) > 1 else []
    shares = {k: np.mean([one["action_shares"][k] for one in seeds]) for k in row["action_shares"]}
    return [
        row["method"] + marks,
        kind + f"; {note}" * bool(note),
        str(row["episodes"]),
        _interval(**row["method_gap"]) if row["method_gap"] else f"{_mean(seeds, 'mean'):.5g}",
        ", ".join(f"{100 * one['gap']:z.2f}" for one in by_seed),
        _interval(**row["leader_lead"], sign="+") if row["leader_lead"] else "",
        f"{_mean(seeds, 'seconds_per_episode'):.3f}",
        ", ".join(f"{share:.0%} {choice}" for choice, share in shares.items() if share >= 0.005),
    ]
