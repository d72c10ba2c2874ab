"""docs/examples/ppo.py."""

import runpy
from pathlib import Path

import pytest

from tests.test_docs import ROOT

pytest.importorskip("torch")
pytestmark = pytest.mark.xdist_group("tradeoff")
EXAMPLE = ROOT / "docs/examples/ppo.py"


def test_it_trains_and_its_policy_is_scored(cli):
    runpy.run_path(str(EXAMPLE))["train"]("mecgym/TradeoffPlain-v0", 2)
    Path("ppo.py").write_text(EXAMPLE.read_text())
    line = "evaluate tradeoff --policy ppo.py:Mine --policy random --episodes 3 --json"
    mine = cli(line).document()["policies"]["ppo.py:Mine"]
    assert mine["invalid_actions"] == 0
    assert mine["versus"]["random"]["ci95"][0] > 0
