"""What a multi-agent learner needs, and teams scored like any other policy."""

import runpy
from pathlib import Path

import numpy as np
import pytest

import mecgym
from mecgym.wrappers import multiagent
from tests.cli.test_commands import quick_options
from tests.support import cases, quick
from tests.test_docs import ROOT

pytest.importorskip("pettingzoo")

TEAM = """
import numpy as np

class Seen:
    view, scaled = "team", True

    def __init__(self, env):
        self.space = env.action_space(env.possible_agents[0])

    def __call__(self, observations, infos):
        if "action_mask" not in infos[next(iter(infos))]:
            return {agent: np.resize(np.sin(99 * obs), 4) for agent, obs in observations.items()}
        last = lambda mask: np.flatnonzero(mask)[-1]
        if self.space.shape == ():
            return {agent: last(info["action_mask"]) for agent, info in infos.items()}
        return {agent: list(map(last, info["action_mask"])) for agent, info in infos.items()}
"""


@pytest.mark.parametrize("name", multiagent.names())
def test_a_team_scores_what_a_pettingzoo_loop_gives(name, cli):
    Path("team.py").write_text(TEAM)
    env = multiagent.parallel_env(name, scaled=True, **cases(name).QUICK)
    policy, returns = runpy.run_path("team.py")["Seen"](env), []
    largest = 0
    for seed in range(2):
        observations, infos = env.reset(seed=seed)
        while env.agents:
            assert env.state() in env.state_space
            largest = max(largest, np.abs(env.state()).mean())
            assert np.array_equal(env.state(), np.hstack(list(observations.values())))
            assert all(obs in env.observation_space(agent) for agent, obs in observations.items())
            observations, *_, infos = env.step(policy(observations, infos))
        returns.append(env.single.episode_return)
    assert 0.1 < largest < 0.9
    assert mecgym.evaluate(quick(name), {"team": policy}, 2).policies["team"].returns == returns
    line = f"evaluate {name} {quick_options(name)} --policy team.py:Seen --episodes 2 --json"
    assert cli(line).document()["policies"]["team.py:Seen"]["returns"] == returns


@pytest.mark.parametrize("name", ["offload"])
def test_the_torchrl_example_trains_both_teams(name, tmp_path, monkeypatch):
    pytest.importorskip("torchrl")
    monkeypatch.chdir(tmp_path)
    main = runpy.run_path(str(ROOT / "docs/examples/teams.py"))["main"]
    shorter, longer = (main(episodes, ["random"], preset="small").policies for episodes in (1, 2))
    assert all(shorter[team].returns != longer[team].returns for team in ("mappo", "maddpg"))
    assert Path("teams.png").exists()
