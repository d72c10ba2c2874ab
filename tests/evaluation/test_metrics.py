"""Users' own metrics, records in files, labels, and figures of several panels."""

import csv
import json
import math
from pathlib import Path

import numpy as np
import pytest

import mecgym
from mecgym import InputError, baselines
from mecgym.io.axis_labels import axis_label
from mecgym.studies.named_policies import resolve_all
from tests.support import make, play

# Kernels are compiled once for each environment's tests.
pytestmark = pytest.mark.xdist_group("offload")
SMALL = "offload --preset small --episodes 2"


def big_drops(tasks):
    return (~tasks.served & (tasks.size_mbit > 4)).sum()


def evaluate(names=("greedy", "local"), episodes=4, scenario=(), **keywords):
    env = make("offload", preset="small", **dict(scenario))
    policies = {name: baselines.make(name, env) for name in names}
    return mecgym.evaluate(env, policies, episodes, bound=False, **keywords)


def test_an_own_metric_is_paired_as_returns_are():
    report = evaluate(metrics={"minus cost": lambda tasks: -tasks.cost.sum(), "big": big_drops})
    assert report.estimate("local", "minus cost") == pytest.approx(report.estimate("local"))
    pair = ("greedy", "local")
    assert report.difference(*pair, "minus cost") == pytest.approx(report.difference(*pair))
    assert report.probability_of_improvement(*pair, "big", lower_is_better=True).mean == 1
    assert report.probability_of_improvement(*pair, "big").mean == 0
    env = make("offload", preset="small")
    counts = [play(env, "local", seed) and big_drops(env.records()) for seed in range(4)]
    stored = report.to_dict()["policies"]["local"]["intervals"]["big"]
    assert stored["mean"] == report.policies["local"].metrics["big"] == np.mean(counts) > 0
    assert stored["versus"]["greedy"]["mean"] == -report.difference(*pair, "big").mean
    assert "big [95%]" in str(report)


def test_a_metric_with_nothing_to_average_is_missing_and_is_left_out_of_pairs():
    sometimes = lambda tasks: len(tasks) if len(tasks) % 2 else None  # noqa: E731
    report = evaluate(("offload", "local"), 6, {"outage_share": 1}, metrics={"odd": sometimes})
    assert "mean_delay_s" not in report.policies["offload"].metrics
    assert math.isnan(report.difference("offload", "local", "mean_delay_s").mean)
    odd = report.to_frame().query("policy == 'local'").odd
    assert 0 < odd.count() < 6
    assert report.estimate("local", "odd").mean == odd.mean()
    assert "nan" not in str(report)
    json.dumps(report.to_dict(), allow_nan=False)


@pytest.mark.parametrize(
    ("metrics", "fault"),
    [
        ({"energy_j": len}, "metric energy_j: that name is taken"),
        ({"seed": len}, "metric seed: that name is taken"),
        ({"mine": 3}, "must name a function"),
        ({"mine": lambda tasks: tasks.delay_s}, "metric mine: must give one number, not Series"),
        ({"mine": lambda tasks: tasks["latency"]}, "metric mine: KeyError: 'latency'"),
    ],
)
def test_a_faulty_metric_is_named(metrics, fault):
    with pytest.raises(InputError, match=fault):
        evaluate(metrics=metrics)


def test_the_command_line_writes_records_under_labels_and_scores_a_files_metric(cli):
    Path("mine.py").write_text("def worst_delay(tasks):\n    return tasks.delay_s.max()\n")
    line = f"evaluate {SMALL} --policy =All=local --records --out out"
    cli(line).assert_mistake("unknown baseline")
    line = line.replace("=All=local", "@All=local --policy price,harm=1 --policy P=price,harm=2")
    result = cli(f"{line} --metric mine.py:worst_delay")
    assert result.out.index("worst_delay [95%]") < result.out.index("served_share [95%]")
    rows = list(csv.DictReader(Path("out/records.csv").read_text().splitlines()))
    assert {row["policy"] for row in rows} == {"'@All", "price,harm=1", "P"}
    document = json.loads(Path("out/results.json").read_text())
    cost = sum(float(row["cost"]) for row in rows if (row["policy"], row["seed"]) == ("P", "1"))
    assert document["policies"]["P"]["returns"][1] == -cost
    assert document["libraries"]["numpy"] == np.__version__
    assert Path("out/delays.png").read_bytes().startswith(b"\x89PNG")
    cli(f"evaluate {SMALL} --records").assert_mistake("--records: needs --out")
    cli(f"evaluate {SMALL} --policy A=local --policy A=price").assert_mistake("the label A")


def test_a_space_before_a_parameter_makes_no_label():
    env = make("tradeoff", preset="small").unwrapped
    texts = ["mga, epsilon=3", "pretrained, seed=1", "mga, ours=greedy"]
    assert list(resolve_all(texts, env)) == [*texts[:2], "mga, ours"]


def test_a_path_with_an_equals_sign_is_still_a_path(cli):
    Path("lr=1").mkdir()
    Path("lr=1/mine.py").write_text("def stay(obs, info):\n    return 0\n")
    found = cli(f"evaluate {SMALL} --policy lr=1/mine.py:stay --policy A=lr=1/mine.py:stay --json")
    assert list(found.document()["policies"]) == ["lr=1/mine.py:stay", "A"]


def test_a_sweep_has_a_panel_and_a_table_for_each_metric_and_no_delay_stands_alone(cli):
    line = f"sweep {SMALL} --vary n_devices=3,6 --policy local --no-bound --out out --json"
    document = cli(
        f"{line} --metric mean_delay_s --metric energy_j --label n_devices=cars"
    ).document()
    assert document["metrics"] == ["mean_delay_s", "energy_j", "served_share"]
    assert document["points"][0]["bounds"] is None
    assert Path("out/sweep.tex").read_text().count("cars & local") == 3
    cli(f"{line} --metric gap").assert_mistake("no gap without the bound")
    cli(f"{line} --label n_device=cars").assert_mistake("did you mean 'n_devices'")


def test_pythons_sweep_takes_what_the_command_line_does_and_makes_policies_for_each_point():
    sizes = []

    def last_server(env):
        sizes.append(n_servers := env.config.n_servers)
        return lambda obs, info: n_servers

    class Cheapest:
        view = "plain"

        def __init__(self, env):
            self.env = env

        def __call__(self, obs, info):
            assert not self.env.dynamics.progress.done[0], "it should be the one that is played"
            return int(self.env.unflatten(obs)["rows"][:, 1].argmin())

    policies = {"A": "price,harm=0", "B": last_server, "C": Cheapest, "D": ["local", "greedy"]}
    report = mecgym.sweep(
        "offload",
        {"n_servers": [1, 2]},
        policies,
        metric=["gap", "big"],
        metrics={"big": big_drops},
        labels={"big": "large tasks lost ($)"},
        preset="small",
        episodes=2,
    )
    last = report.points[1]
    assert sizes == [1, 2]
    assert last.report.policies["B"].metrics["offloaded_share"] == 1
    assert len(last.report.policies["D"].runs) == 2
    gaps, drops = (figure := report.plot()).axes
    assert [gaps.get_xlabel(), gaps.get_ylabel()] == ["number of servers", "gap to the bound (%)"]
    assert drops.get_ylabel() == r"large tasks lost (\$)"
    assert gaps.lines[0].get_ydata()[1] == pytest.approx(100 * last.report.policies["A"].gap)
    assert figure._repr_png_()[0].startswith(b"\x89PNG")


def test_names_become_words_with_units():
    names = ["p95_delay_s", "speed_m_per_s", "n_slots", "deadline_slots", "n_aps", "My cost_s"]
    assert list(map(axis_label, names)) == [
        "95th percentile of delay (s)",
        "speed (m/s)",
        "number of slots",
        "deadline (slots)",
        "number of access points",
        "My cost_s",
    ]
