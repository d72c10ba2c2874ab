import json
import subprocess
import sys
from pathlib import Path

import pytest
from PIL import Image

from mecgym import __version__, baselines
from mecgym.core import registry
from mecgym.io.atomic import claimed
from tests.command_line import start
from tests.envs.tradeoff.test_model import BY_HAND
from tests.support import cases, make, quick, score

OWN_POLICIES = """
import ctypes
import numpy as np

def first(obs, info):
    return int(np.argmax(info["action_mask"]))

def noisy(obs, info):
    print("from Python")
    ctypes.CDLL(None).printf(b"from C\\n")
    return first(obs, info)

class Compact:
    view = "compact"
    def __init__(self, env):
        self.env = env
    def __call__(self, obs, info):
        return int(self.env.unflatten(obs)["rows"][:, 0].argmax())

class Optional:
    def __init__(self, offload=False):
        self.offload = offload
    def __call__(self, obs, info):
        return first(obs, info) if self.offload else len(info["action_mask"]) - 1

def crashes(obs, info):
    return 1 / 0

def malformed(obs, info):
    return "north"
"""


def quick_options(name):
    settings = cases(name).QUICK.items()
    return " ".join(f"--set {key}={json.dumps(value, separators=',:')}" for key, value in settings)


def test_list_shows_every_environment_and_baseline(cli):
    described = cli("list --json").document()["environments"]
    assert {e["name"]: list(e["baselines"]) for e in described} == {
        entry.name: baselines.names(entry.name) for entry in registry.entries()
    }
    assert "mecgym/QueuesCompact-v0" in cli("list").out


def test_instance_evaluate_and_render_agree_with_python(cli, name):
    expected = score(quick(name), "greedy", seed=3)
    assert cli(f"instance {name} {quick_options(name)} --seed 3 --out a/b.json").status == 0
    for scenario in ("--instance a/b.json", f"{quick_options(name)} --seed 3"):
        document = cli(f"evaluate {name} {scenario} --policy greedy --episodes 1 --json").document()
        assert document["policies"]["greedy"]["returns"] == [expected]
    assert cli(f"render {name} --instance a/b.json --out end.png").status == 0
    assert len(Image.open("end.png").getcolors(10**6)) > 10


def test_a_hand_written_instance_runs_and_animates(cli):
    Path("mine.json").write_text(json.dumps({"format": 1, "env": "tradeoff"} | BY_HAND))
    document = cli("evaluate tradeoff --instance mine.json --out results --json").document()
    assert document["policies"]["cga"]["mean"] == -27
    assert document == json.loads(Path("results/results.json").read_text())
    assert "exact" not in document["policies"]
    assert cli("render tradeoff --instance mine.json --out a.gif").status == 0
    assert Image.open("a.gif").n_frames == 4


def test_set_wins_over_the_config_file_which_wins_over_the_preset(cli):
    Path("c.toml").write_text('preset = "small"\nn_users = 4\nn_aps = 5\ndelay = [1, 2]')
    line = "evaluate tradeoff --config c.toml --set n_aps=6 --set objective=fairness --episodes 1"
    document = cli(f"{line} --policy mga,epsilon=2,zeta=1 --json").document()
    env = make("tradeoff", preset="small", n_users=4, n_aps=6, delay=(1, 2), objective="fairness")
    assert document["config"] == env.scenario.settings()
    assert document["policies"]["mga,epsilon=2,zeta=1"]["mean"] == score(
        env, "mga", epsilon=2, zeta=1
    )


def test_own_policies_run_on_workers_and_cannot_corrupt_the_json(tmp_path):
    (tmp_path / "mine.py").write_text(OWN_POLICIES)
    policies = "--policy mine.py:noisy --policy mine:first --policy mine.py:Compact"
    line = f"evaluate tradeoff --preset small --episodes 6 {policies} --jobs 2 --json"
    process = start(line, tmp_path, stdout=subprocess.PIPE, stderr=subprocess.PIPE)
    out, err = process.communicate()
    assert "from C" in err
    noisy, first, compact = (result["returns"] for result in json.loads(out)["policies"].values())
    assert noisy == first == compact


@pytest.mark.parametrize("helper", ["helper.py", "helper/__init__.py", "helper/inner.py"])
def test_each_policy_file_imports_the_helper_beside_it(cli, helper):
    module = helper.removesuffix(".py").removesuffix("/__init__").replace("/", ".")
    for folder, place in (("v1", 0), ("v2", -1), (".", 1)):
        Path(folder, helper).parent.mkdir(parents=True, exist_ok=True)
        Path(folder, helper).write_text(f"PLACE = {place}")
        Path(folder, "mine.py").write_text(
            f"from {module} import PLACE as EARLY\n"
            "def act(obs, info):\n"
            f"    from {module} import PLACE\n"
            f"    assert PLACE == EARLY == {place}\n"
            "    return int(info['action_mask'].argmax())"
        )
    policies = "--policy v1/mine.py:act --policy mine:act --policy v2/mine.py:act"
    result = cli(f"evaluate tradeoff --preset small --episodes 1 {policies} --json")
    assert len(result.document()["policies"]) == 3


@pytest.mark.parametrize("command", ["evaluate", "reproduce", "leaderboard"])
def test_a_folder_serves_one_command_at_a_time(cli, command):
    with claimed(Path("new/out")):
        cli(f"{command} tradeoff --out new/out").assert_mistake("in use by another mecgym command")
        assert [path.name for path in Path("new/out").iterdir()] == [".lock"]
    assert not Path("new").exists()


def test_a_class_keeps_its_own_defaults(cli):
    Path("mine.py").write_text(OWN_POLICIES)
    document = cli("evaluate tradeoff --policy mine.py:Optional --episodes 1 --json").document()
    assert document["policies"]["mine.py:Optional"]["mean"] == -60 * 36


def test_a_failing_policy_does_not_sink_the_others(cli):
    Path("mine.py").write_text(OWN_POLICIES)
    result = cli("evaluate tradeoff --policy mine.py:crashes --policy cga --episodes 2 --json")
    result.assert_mistake("ZeroDivisionError")
    assert "mine.py, line" in result.err
    assert list(json.loads(result.out)["policies"]) == ["cga"]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("evaluate tradeof", "did you mean 'tradeoff'"),
        ("evaluate tradeoff --policy cgb", "did you mean 'cga'"),
        ("evaluate queues --policy todg,delta=0", "delta: input should be greater"),
        ("evaluate queues --policy todg,delta", "expected key=value"),
        ("evaluate tradeoff --policy exact,solver=magic --episodes 1", "unknown PuLP solver"),
        ("evaluate tradeoff --policy nowhere.py:f", "no file nowhere.py"),
        ("evaluate tradeoff --policy nowhere:f", "no module nowhere"),
        ("evaluate tradeoff --policy mine.py:frist", "did you mean 'first'"),
        ("evaluate tradeoff --policy mine.py:malformed", "action: must be numbers"),
        ("evaluate tradeoff --set n_user=3", "--set: unknown key 'n_user'"),
        ("evaluate tradeoff --set n_users=true", "n_users: must not be true"),
        ("evaluate tradeoff --set delay=[6,2]", "low at most high"),
        ("evaluate tradeoff --set n_users=999999 --set n_aps=999", "above the limit"),
        ("evaluate tradeoff --config mine.py", "mine.py: is not valid TOML"),
        ("evaluate tradeoff --instance none.json", "none.json: cannot be read"),
        ("evaluate tradeoff --out mine.py", "cannot be used as a folder"),
        ("evaluate tradeoff --episodes many", "--episodes"),
        ("render tradeoff --out a.bmp", "must end in .png or .gif"),
        ("instance tradeoff --out mine.py/a.json", "cannot be written"),
        ("reproduce nothing", "unknown paper"),
        ("reproduce all --quick --full", "not both"),
    ],
)
def test_a_mistake_exits_2_with_its_cause(cli, line, cause):
    Path("mine.py").write_text(OWN_POLICIES)
    result = cli(line)
    result.assert_mistake(cause)
    assert result.out == ""


def test_importing_and_help_load_nothing_heavy():
    code = "import sys, mecgym.cli; print(*{name.split('.')[0] for name in sys.modules})"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"torch", "cvxpy", "matplotlib", "numba", "scipy", "pandas", "pydantic"} & set(
        loaded
    )


def test_version(cli):
    assert cli("--version")[:2] == (0, f"mecgym {__version__}\n")
