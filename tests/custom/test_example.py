"""docs/examples/wireless-powered, found through its entry point as an installed package is."""

import importlib.util
import json
import os
import subprocess
import sys
import tomllib

import numpy as np
import pytest
from scipy import optimize

from tests.test_docs import ROOT

EXAMPLE = ROOT / "docs/examples/wireless-powered"
PROGRAM = """
import sys
import wireless_powered.model  # before mecgym, which then finds it half imported
import mecgym
from mecgym.cli import app

mecgym.testing.check_environment("wireless")
for line in sys.argv[1:]:
    assert not app(line.split(), standalone_mode=False), line
"""


def rates_module():
    spec = importlib.util.spec_from_file_location("rates", EXAMPLE / "wireless_powered/rates.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def test_the_rate_is_the_optimum_of_the_papers_equations():
    gain, uploads = np.array([4e-6, 1e-6, 9e-6, 2e-7]), np.array([1, 0, 1, 0])

    def minus_mbps(shares):
        charging, first, third = shares
        local = [1.5 * (2.1 * h * charging / 1e-26) ** (1 / 3) / 100 for h in gain[[1, 3]]]
        sent = [
            2e6 * tau / 1.1 * np.log2(1 + 2.1 * charging * h**2 / (tau * 1e-10))
            for h, tau in ((gain[0], first), (gain[2], third))
        ]
        return -sum(local + sent) / 1e6

    whole = optimize.LinearConstraint(np.ones(3), ub=1)
    best = optimize.minimize(minus_mbps, [0.3] * 3, bounds=[(1e-6, 1)] * 3, constraints=whole)
    assert rates_module().rates_bps(gain, uploads[None]) == pytest.approx([-1e6 * best.fun], 1e-4)


def test_an_installed_package_gets_every_command(tmp_path):
    points = tomllib.loads((EXAMPLE / "pyproject.toml").read_text())["project"]["entry-points"]
    ((group, entries),) = points.items()
    record = tmp_path / "wireless_powered-0.1.0.dist-info"
    record.mkdir()
    (record / "METADATA").write_text("Name: wireless-powered\nVersion: 0.1.0\n")
    (record / "entry_points.txt").write_text(f"[{group}]\nwireless = {entries['wireless']}\n")
    lines = [
        "instance wireless --preset small --out frames.json",
        "evaluate wireless --instance frames.json --episodes 1 --out scores",
        "sweep wireless --preset small --vary n_devices=2,3 --policy greedy --metric gap",
        "leaderboard wireless --episodes 1 --jobs 1",
    ]
    if importlib.util.find_spec("sb3_contrib"):
        lines.append("train wireless --preset small --steps 1 --hyper episodes=1 --episodes 1")
    variables = os.environ | {"PYTHONPATH": os.pathsep.join([str(tmp_path), str(EXAMPLE)])}
    command = [sys.executable, "-c", PROGRAM, *lines]
    run = subprocess.run(command, cwd=tmp_path, env=variables, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    assert set(json.loads((tmp_path / "frames.json").read_text())) == {"format", "env", "gain"}
    scores = json.loads((tmp_path / "scores/results.json").read_text())["policies"]
    assert scores["exact"]["gap"] == pytest.approx(0, abs=1e-9)
    assert scores["random"]["gap"] > scores["greedy"]["gap"]
    assert "| exact" in (tmp_path / "results/leaderboard/leaderboard/wireless.md").read_text()
