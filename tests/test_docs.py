"""The docs' examples and instance files run, and their links lead somewhere."""

import re
import shlex
from pathlib import Path

import pytest
import typer

from mecgym import baselines
from mecgym.cli import app
from mecgym.core import registry
from tests.support import make, score

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
NEEDS = dict.fromkeys(("README.md", "training.md", "offload.md"), "sb3_contrib")
NEEDS["multi-agent.md"] = "pettingzoo"
# Files of the reader's own, which examples open.
READERS_FILES = {"sites.csv": "x,y\n0,0\n300,0\n0,300\n"}


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize(
    "page",
    [p for p in PAGES if blocks(p, "python")],
    ids=lambda p: p.name,
)
def test_python_examples_run(page, tmp_path, monkeypatch, own_registry):
    pytest.importorskip(NEEDS.get(page.name, "mecgym"))
    monkeypatch.chdir(tmp_path)
    for file, text in READERS_FILES.items():
        (tmp_path / file).write_text(text)
    program = "\n".join(blocks(page, "python"))
    # This process has imported it already, and so has registered the ids.
    assert '"mecgym/' not in program or re.search(r"^(import|from) mecgym", program, re.MULTILINE)
    exec(re.sub(r"\.learn\([\d_]+\)", ".learn(1)", program), {})


def test_every_command_line_in_the_docs_parses():
    commands, n_lines = typer.main.get_command(app).commands, 0
    for page in PAGES:
        text = "\n".join(blocks(page, "sh")).replace("\\\n", " ")
        for line in re.findall(r"^mecgym ([^|>&\n]*)", text, re.MULTILINE):
            command, *arguments = shlex.split(line, comments=True)
            given = commands[command].make_context(f"{page.name}: {line}", arguments).params
            if given.get("env") not in (
                None,
                "all",
                "wireless",
            ):  # the last is the example package's
                registry.find(given["env"])
            n_lines += 1
    assert n_lines >= 15


def test_the_site_lists_every_page():
    listed = re.findall(r"[\w/-]+\.md", (ROOT / "mkdocs.yml").read_text())
    assert {page.relative_to(ROOT / "docs").as_posix() for page in PAGES[1:]} <= set(listed)


def test_links_lead_to_files():
    for page in PAGES:
        for target in re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text()):
            assert (page.parent / target).exists(), f"{page.name}: {target}"


def test_an_environments_page_names_its_keys_and_baselines_and_its_example_runs(name, tmp_path):
    page = ROOT / "docs" / "environments" / f"{name}.md"
    keys = [*registry.find(name)[0].problem.config.model_fields, *baselines.names(name)]
    assert [key for key in keys if f"`{key}`" not in page.read_text()] == []
    (tmp_path / "example.json").write_text(blocks(page, "json")[0])
    env = make(name, instance=tmp_path / "example.json")
    assert 0 != score(env, "greedy") <= env.upper_bound() + 1e-9


@pytest.mark.parametrize("name", ["offload"])
def test_the_first_studys_script_is_the_example_and_writes_what_the_page_lists(
    name, tmp_path, monkeypatch
):
    pytest.importorskip("stable_baselines3")
    page, script = ROOT / "docs/first-study.md", (ROOT / "docs/examples/study.py").read_text()
    assert blocks(page, "py") == [script]
    monkeypatch.chdir(tmp_path)
    shorter = {"400_000, 8, 5": "64, 2, 1", "range(3)": "range(2)", "512": "32", "60, 80, 100": ""}
    for usual, short in (shorter | {'"vehicles",': '"vehicles", "n_slots": 3,'}).items():
        script = script.replace(usual, short)
    exec(script, {})
    listed = re.findall(r"`([\w/]+\.(?:pdf|json|csv))`|`(parameters.tex)`", page.read_text())
    files = {"".join(one) for one in listed} - {"sweep.csv"}
    assert len(files) == 7
    assert all(Path("results", file).exists() for file in files)
