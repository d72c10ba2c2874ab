"""The docs' examples and instance files run, and their links lead somewhere."""

import re
import shlex
import textwrap
from pathlib import Path

import pytest
import typer

from mecgym import baselines
from mecgym.cli import app
from mecgym.core import registry
from tests.support import make, score

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
# What a page needs, if its examples hold these words.
NEEDS = {"sb3": "sb3_contrib", "torch": "torch", "multiagent": "pettingzoo", "minari": "minari"}
# Files of the reader's own, which examples open.
READERS_FILES = {"sites.csv": "x,y\n0,0\n300,0\n0,300\n"}


def blocks(page, language):
    fence = re.compile(rf"^ *```{language}\n(.*?)^ *```", re.DOTALL | re.MULTILINE)
    return list(map(textwrap.dedent, fence.findall(page.read_text("utf-8"))))


@pytest.mark.parametrize(
    "page",
    [p for p in PAGES if blocks(p, "python")],
    ids=lambda p: p.relative_to(ROOT).as_posix(),
)
def test_python_examples_run(page, tmp_path, monkeypatch, own_registry):
    monkeypatch.chdir(tmp_path)
    for file, text in READERS_FILES.items():
        (tmp_path / file).write_text(text)
    program = "\n".join(blocks(page, "python"))
    for word, library in NEEDS.items():
        if word in program:
            pytest.importorskip(library)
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


def test_the_readme_has_the_demos_script_and_the_leaderboards_table():
    assert (ROOT / "docs/examples/demo.py").read_text() in blocks(PAGES[0], "python")
    table = re.search(r"(^\|.*\n)+", (ROOT / "docs/leaderboard.md").read_text(), re.MULTILINE)
    assert table[0] in PAGES[0].read_text()


def test_no_python_block_hides_from_these_tests():
    """The first study's has a test of its own."""
    fences = {page: re.findall(r"^ *```(\w+)", page.read_text(), re.MULTILINE) for page in PAGES}
    hidden = [
        page.name
        for page, languages in fences.items()
        if sum(one.startswith("py") for one in languages) != len(blocks(page, "python"))
    ]
    assert hidden == ["first-study.md"]


def test_the_site_lists_every_page():
    listed = re.findall(r"[\w/-]+\.md", (ROOT / "mkdocs.yml").read_text())
    assert {page.relative_to(ROOT / "docs").as_posix() for page in PAGES[1:]} <= set(listed)


def test_links_lead_to_files():
    for page in PAGES:
        for target in re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text()):
            assert (page.parent / target).exists(), f"{page.name}: {target}"


def test_an_environments_page_names_its_keys_and_baselines_and_its_example_runs(name, tmp_path):
    page, reference = (
        ROOT / "docs" / part / f"{name}.md" for part in ("environments", "reference")
    )
    keys = [*registry.find(name)[0].problem.config.model_fields, *baselines.names(name)]
    assert [key for key in keys if f"`{key}`" not in page.read_text()] == []
    assert blocks(page, "math")
    (tmp_path / "example.json").write_text(blocks(reference, "json")[0])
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
