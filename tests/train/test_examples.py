"""The training scripts in docs/examples."""

import runpy
from pathlib import Path

import pytest

from tests.test_docs import ROOT

pytest.importorskip("torch")
pytestmark = pytest.mark.xdist_group("tradeoff")
EXAMPLES = ROOT / "docs/examples"


def test_the_own_ppo_trains_and_its_policy_is_scored(cli):
    runpy.run_path(str(EXAMPLES / "ppo.py"))["train"]("mecgym/TradeoffPlain-v0", 1)
    Path("ppo.py").write_text((EXAMPLES / "ppo.py").read_text())
    line = "evaluate mecgym/TradeoffPlain-v0 --policy ppo.py:mine --policy random --episodes 3"
    mine = cli(f"{line} --json").document()["policies"]["ppo.py:mine"]
    assert mine["invalid_actions"] == 0
    assert mine["versus"]["random"]["ci95"][0] > 0


@pytest.mark.parametrize(
    ("library", "own", "budget"), [("torchrl", "ppo", 4), ("tianshou", "dqn", 6000)]
)
def test_another_librarys_learner_beats_random(library, own, budget):
    pytest.importorskip(library)
    report = runpy.run_path(str(EXAMPLES / f"with_{library}.py"))["main"](budget, preset="small")
    assert report.policies[own].invalid_actions == 0
    assert report.difference(own, "random").low > 0


@pytest.mark.parametrize("env_id", ["mecgym/TradeoffPlain-v0", "mecgym/Tradeoff-v0"])
def test_torchrl_opens_an_id_by_name(env_id):
    env = pytest.importorskip("torchrl.envs").GymEnv(env_id, preset="small")
    assert len(env.rollout(5)) == 5
