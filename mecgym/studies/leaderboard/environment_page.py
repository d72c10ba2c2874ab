"""One environment's boards as Markdown. An agent's training seeds share a row."""

from collections.abc import Sequence

import numpy as np

from mecgym.core import registry
from mecgym.io.markdown import markdown_table
from mecgym.studies.leaderboard.boards import Board
from mecgym.studies.leaderboard.entrants import SAMPLES
from mecgym.studies.leaderboard.headline import Row, hard_boards
from mecgym.studies.learners.stored import UNTRAINED

_KINDS = {
    "plain": "our agent",
    "foresight": f"our agent; simulates the episode {SAMPLES} times, and plays the best",
    "compact": "our agent, with the Compact view's hints",
    "control": "no learning",
    "learner": "learner at an equal budget",
    "yours": "yours",
}
_ORIGINS = {"paper": "published", "adapted": "published, adapted by us", "ours": "our baseline"}
_OPENING = """# Leaderboard: {title}

A *gap* is the percentage by which a policy's return falls short of a proven upper bound, so lower
is better. [The environment's page](../environments/{env}.md) explains the algorithms and the
presets, and the [front page](../leaderboard.md) the learners.
{to_beat}
To [add your own row](../evaluation.md#your-row-on-the-leaderboard), run:

```sh
mecgym leaderboard {env} --policy mine.py:my_policy
```

- **\\*** marks a policy that knows the future. **†** marks one with a time limit, whose result can
  differ between machines.
- Brackets hold 95% intervals, over episodes and any training seeds. With fewer than ten episodes
  they are too narrow.
- **Minus our agent's** is the policy's gap minus that of the row marked `reference`, on the
  episodes that both played. If its whole interval is below 0, the policy beats our agent.
- A [*view*](../views.md) is a form of observation and action. The Plain view has physical
  quantities, and the Compact view adds hints from our own algorithms. The rows with `no learning`
  show [what a view gives for free](../views.md#what-a-view-gives-for-free).
- Times include planning. They depend on the machine and its load, so they are a rough guide.
"""


def environment_page(boards: Sequence[Board]) -> str:
    entry = registry.find(boards[0]["env"])[0]
    to_beat = "".join(map(_to_beat, hard_boards(boards)))
    parts = [_OPENING.format(title=entry.title, env=entry.name, to_beat=to_beat)]
    for board in boards:
        rules = "".join(f", with `{key}={value}`" for key, value in board["rules"].items())
        parts += [f"## Preset `{board['preset']}`{rules}\n", table(board)]
        if board["refused"]:
            parts.append(f"Too large for {', '.join(f'`{n}`' for n in board['refused'])}.\n")
    return "\n".join(parts)


def _to_beat(board: Board) -> str:
    """The best of our policies that has no more to go on than a user's learner."""
    gaps = {
        row["method"]: row["method_gap"]["mean"]
        for row in board["policies"]
        if row["information"] == "online"
        and row["group"] in ("plain", "learner", "baseline")
        and row["episodes"] == board["policies"][0]["episodes"]
    }
    if not gaps:
        return ""
    best = min(gaps, key=gaps.__getitem__)
    return (
        f"\n**The gap to beat on `hard` is {gaps[best]:z.2%}, by `{best}`.** That is the best here "
        "of a policy that has neither the future nor the Compact view's hints.\n"
    )


def table(board: Board) -> str:
    methods: dict[str, list[Row]] = {}
    for row in board["policies"]:
        methods.setdefault(row["method"], []).append(row)
    has_bound = board["bound"] is not None
    ranked = sorted(
        methods.values(), key=lambda rows: _mean(rows, "gap") if has_bound else -_mean(rows, "mean")
    )
    score = "gap, %" if has_bound else "return"
    header = ["policy", "what it is", "episodes", score, "by training seed", "minus our agent's"]
    return markdown_table([*header, "seconds per episode", "choices"], list(map(_cells, ranked)))


def _mean(rows: Sequence[Row], key: str) -> float:
    return float(np.mean([row[key] for row in rows]))


def _interval(mean: float, low: float, high: float, sign: str = "") -> str:
    return "{} [{}, {}]".format(*(f"{100 * x:{sign}z.2f}" for x in (mean, low, high)))


def _cells(seeds: Sequence[Row]) -> list[str]:
    row = seeds[0]
    marks = " *" * (row["information"] == "offline") + " †" * row["time_budgeted"]
    note = row["fallback"] or (row["follows"] and f"takes the {row['follows']}")
    kind = _KINDS.get(row["group"]) or _ORIGINS.get(row["origin"], "yours")
    if row["group"] == "learner" and row["method"] == UNTRAINED:
        kind = "MaskablePPO before training"
    no_lead = "reference" * (row["shipped"] and row["method_gap"] is not None)
    by_seed = sorted(seeds, key=lambda one: str(one["policy"])) if len(seeds) > 1 else []
    shares = {k: np.mean([one["action_shares"][k] for one in seeds]) for k in row["action_shares"]}
    return [
        row["method"] + marks,
        kind + f"; {note}" * bool(note),
        str(row["episodes"]),
        _interval(**row["method_gap"]) if row["method_gap"] else f"{_mean(seeds, 'mean'):.5g}",
        ", ".join(f"{100 * one['gap']:z.2f}" for one in by_seed),
        _interval(**row["leader_lead"], sign="+") if row["leader_lead"] else no_lead,
        f"{_mean(seeds, 'seconds_per_episode'):.3f}",
        ", ".join(f"{share:.0%} {choice}" for choice, share in shares.items() if share >= 0.005),
    ]
