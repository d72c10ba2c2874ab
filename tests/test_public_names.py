"""The public names are those of each `__all__`, and the API page shows exactly those modules."""

import ast
import importlib
import pkgutil
import re
import runpy
import sys

import pytest

from tests.test_docs import PAGES, ROOT, blocks
from tests.test_package import FOLDERS

# Released, so they must stay.
PROMISED = {
    "mecgym": "CheckError InputError __version__ evaluate",
    "mecgym.baselines": "Policy make names",
    "mecgym.train": "load_agent MaskedDQN RowNetwork recipe",
    "mecgym.wrappers.masks": "MaskInObservation",
    "mecgym.wrappers.sb3": "NativeVecEnv make_vec_env",
    "mecgym.wrappers.multiagent": "names parallel_env",
    "mecgym.envs.offload": "LOCAL Decision OffloadInstance",
    "mecgym.envs.queues": "IDLE Decision QueuesInstance",
    "mecgym.envs.mobility": "LOCAL Decision MobilityInstance",
    "mecgym.envs.deadlines": "LOCAL Decision DeadlinesInstance",
    "mecgym.envs.tradeoff": "UNSERVED Decision TradeoffInstance",
    "mecgym.envs.accelerators": "UNCOVERED Decision AcceleratorsInstance",
    "mecgym.envs.city": "WAIT Decision CityInstance",
}


def _declared():
    """Each module that has an `__all__`, with its names. Read as text, so no extra is needed."""
    declared = {}
    for folder, installed in FOLDERS.items():
        for path in (ROOT / folder).rglob("*.py"):
            if found := re.search(r"^__all__ = (\[.*?\])", path.read_text(), re.M | re.S):
                parts = (
                    *installed.split("/"),
                    *path.relative_to(ROOT / folder).with_suffix("").parts,
                )
                declared[".".join(parts).removesuffix(".__init__")] = ast.literal_eval(found[1])
    return declared


@pytest.mark.parametrize("module_name", PROMISED)
def test_promised_names_are_declared_and_exist(module_name):
    if module_name.endswith(("sb3", "train")):
        pytest.importorskip("stable_baselines3")
    module = importlib.import_module(module_name)
    assert set(PROMISED[module_name].split()) <= set(module.__all__)
    assert [name for name in module.__all__ if not hasattr(module, name)] == []


def test_the_api_page_shows_the_modules_that_declare_names():
    shown = re.findall(r"^::: ([a-z0-9_.]+)$", (ROOT / "docs/api.md").read_text(), re.MULTILINE)
    assert sorted(shown) == sorted(_declared())


def test_examples_import_only_public_names():
    declared = _declared()
    public = {*declared, *(f"{module}.{name}" for module in declared for name in declared[module])}
    code = ast.parse("\n".join(block for page in PAGES for block in blocks(page, "python")))
    imports = [node for node in ast.walk(code) if isinstance(node, ast.ImportFrom)]
    used = {f"{node.module}.{alias.name}" for node in imports for alias in node.names}
    assert "mecgym.baselines" in used
    assert {name for name in used if name.startswith("mecgym.")} <= public


# The other names of the released API page, under the paths that it gave.
MEMBERS = {
    "mecgym.core.env:MecEnv": "action_masks unflatten config instance episode_return decisions "
    "upper_bound check",
    "mecgym.core.vector:MecVectorEnv": "action_masks render",
    "mecgym.evaluation.report:Report": "seeds bounds policies reference difference to_dict "
    "to_frame plot save",
    "mecgym.evaluation.report:PolicyResult": "information origin baseline time_budgeted returns "
    "mean ci95 gap gap_ci95 invalid_actions seconds metrics action_shares",
}


@pytest.mark.parametrize("address", MEMBERS)
def test_released_classes_keep_their_paths_and_members(address):
    kind = pkgutil.resolve_name(address)
    present = {*dir(kind), *getattr(kind, "__dataclass_fields__", ())}
    assert set(MEMBERS[address].split()) <= present


def run_module(name, *arguments, monkeypatch):
    """As `python -m` does, but in this process, whose kernels are compiled."""
    monkeypatch.setattr(sys, "argv", [name, *arguments])
    monkeypatch.delitem(sys.modules, name, raising=False)
    runpy.run_module(name, run_name="__main__")


@pytest.mark.xdist_group("tradeoff")
def test_the_released_tuning_command_runs(monkeypatch, capsys):
    line = "tradeoff mga small --episodes 2 --factors 4"
    run_module("mecgym.baselines.tuning", *line.split(), monkeypatch=monkeypatch)
    assert re.fullmatch(r"mga,epsilon=[\d.]+,zeta=[\d.]+ gap [\d.]+%\n", capsys.readouterr().out)


def test_the_released_shipping_command_runs(monkeypatch):
    written, run = {}, ROOT / "tests/stored/format-1/run"
    for writer in ("atomic.write_atomically", "documents.write_json"):
        monkeypatch.setattr(f"mecgym.io.{writer}", written.__setitem__)
    run_module("mecgym.train.pretrained", str(run), monkeypatch=monkeypatch)
    weights, description = (written[path] for path in sorted(written, reverse=True))
    assert weights == (run / "agent.safetensors").read_bytes()
    assert description["command"].startswith("mecgym train tradeoff --preset small")
