"""What the Plain views' grids cost the best baselines."""

from collections.abc import Iterator, Sequence
from typing import Any

from mecgym import baselines
from mecgym.core.actions import single_action
from mecgym.core.env import MecEnv
from mecgym.core.registry import Entry
from mecgym.core.view import RowView
from mecgym.evaluation.episodes import play
from mecgym.studies.bench.figures import Figure

_EPISODES = 3


def grids(entries: Sequence[Entry]) -> Iterator[Figure]:
    """The later decisions are not made anew, so one that rounding has spoilt is lost too."""
    for entry in entries:
        if "price" not in baselines.names(entry.name):
            continue
        full, plain = (
            MecEnv(entry.name, view, preset="hard") for view in ("full", entry.newest_plain)
        )
        for name in ("price", "best-known"):
            policy, own, kept = baselines.make(name, full), 0.0, 0.0
            for seed in range(_EPISODES):
                own += play(full, policy, seed)["episode_return"]
                kept += replayed(plain, full.decisions(), seed)
            yield Figure(entry.title, f"`{name}`, % lost", round(100 * (own - kept) / abs(own), 2))


def replayed(env: MecEnv, decisions: Sequence[Any], seed: int) -> float:
    """The checker's return for each decision, part by part, as near as a Plain view allows."""
    env.reset(seed=seed)
    view, full = env.view, env.full_view
    assert isinstance(view, RowView)
    for count, decision in enumerate(decisions):
        wanted = full.decode(single_action(full.action_space, full.encode(decision)))[0]
        while env.dynamics.progress.steps[0] == count:
            env.step(view.nearest_action(wanted))
    return env.check()
