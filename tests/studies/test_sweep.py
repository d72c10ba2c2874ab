"""`mecgym sweep`: each point is `evaluate`'s, and mistakes cost no work."""

import csv
import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import mecgym
from mecgym import InputError, baselines
from mecgym.evaluation import episodes
from mecgym.io.latex import latex_table
from tests.support import make
from tests.test_stored_formats import STORED

pytestmark = pytest.mark.xdist_group("tradeoff")
LINE = "sweep tradeoff --preset small --episodes 3"


def test_each_point_is_what_evaluate_gives(cli):
    Path("mine.py").write_text(
        "def act(obs, info):\n    return int(info['action_mask'].argmax())\n"
    )
    for seed in range(2):
        shutil.copytree(STORED / "run", f"runs/seed-{seed}")
    policies = "--policy mine.py:act --policy runs --policy cga"
    swept = cli(f"{LINE} --vary n_users=2,4 --vary delay=[1,2],[3,9] {policies} --json").document()
    assert [point["set"] for point in swept["points"]] == [
        {"n_users": users, "delay": delay} for users in (2, 4) for delay in ([1, 2], [3, 9])
    ]
    line = f"{LINE.replace('sweep', 'evaluate')} --set n_users=4 --set delay=[1,2] {policies}"
    alone, point = cli(f"{line} --json").document(), swept["points"][2]
    assert point["bounds"] == alone["bounds"]
    for name, result in alone["policies"].items():
        assert point["policies"][name] | {"seconds": 0} == result | {"seconds": 0}
    assert json.loads(Path("results/sweep/sweep.json").read_text()) == swept
    rows = list(csv.DictReader(Path("results/sweep/sweep.csv").read_text().splitlines()))
    assert len(rows) == 4 * (1 + 2 + 1) * 3
    assert Path("results/sweep/sweep.pdf").read_bytes().startswith(b"%PDF")


def test_the_figure_and_the_table_show_the_metrics_means(tmp_path):
    name = "_cost$ & <b>"
    report = mecgym.sweep(
        "tradeoff",
        vary={"n_users": np.array([4, 2])},
        policies={name: "cga"},
        metric="total_cost",
        episodes=3,
        preset="small",
        out=tmp_path,
    )
    envs = [make("tradeoff", preset="small", n_users=users) for users in (2, 4)]
    costs = [-mecgym.evaluate(e, {"": baselines.make("cga", e)}, 3).policies[""].mean for e in envs]
    (line,) = report.plot().axes[0].lines
    assert line.get_xydata() == pytest.approx(np.array([[2, costs[0]], [4, costs[1]]]))
    table = (tmp_path / "sweep.tex").read_text()
    assert r"number of users & \_cost\$ \& \textless{}b\textgreater{} \\" in table
    assert f"4 & {costs[1]:.1f} " in table
    assert "&lt;b&gt;" in report._repr_html_()


def test_text_cannot_become_latex():
    assert latex_table(["a"], [["[1] \\input{x}%"]], 1).splitlines()[4] == (
        r"{[}1] \textbackslash{}input\{x\}\% \\"
    )


def test_a_stopped_sweep_does_only_what_is_missing(cli, monkeypatch):
    played, play = [], episodes.play

    def stopping(env, *arguments):
        played.append(env.config.n_users)
        if played == [2, 2, 2, 3]:
            raise KeyboardInterrupt
        return play(env, *arguments)

    monkeypatch.setattr(episodes, "play", stopping)
    line = f"{LINE} --vary n_users=2,3 --policy cga"
    assert cli(line).status != 0
    assert cli(line).status == 0
    assert played == [2, 2, 2, 3, 3, 3, 3]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--vary n_user=2,3", "--vary: unknown key 'n_user' (did you mean 'n_users'?)"),
        ("--vary n_users=2,0", "--vary: n_users: input should be greater"),
        ("--vary n_users=2,2", "has 2 twice"),
        ("--vary n_users", "expected key=value"),
        ("--vary n_users=2 --vary n_aps=2 --vary n_servers=2", "one or two config keys"),
        ("--vary n_users=2 --metric total_cots", "did you mean 'total_cost'"),
        ("--vary n_users=2 --policy cag", "did you mean 'cga'"),
    ],
)
def test_a_mistake_is_refused_before_any_work(cli, flags, cause):
    cli(f"{LINE} {flags}").assert_mistake(cause)
    assert not Path("results").exists()


def test_text_is_not_taken_for_a_list_of_values():
    with pytest.raises(InputError, match="must be a list of values"):
        mecgym.sweep("tradeoff", {"objective": "fairness"}, {"cga": "cga"})
