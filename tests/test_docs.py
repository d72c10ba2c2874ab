"""The docs' Python examples and instance files run, and their links lead somewhere."""

import re
from pathlib import Path

import pytest

from mecgym import baselines, registry
from tests.support import make, score

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
NEEDS = {"training.md": "sb3_contrib", "multi-agent.md": "pettingzoo"}
# Its examples read the reader's own files.
NOT_RUN = {"your-data.md"}


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize(
    "page",
    [p for p in PAGES if blocks(p, "python") and p.name not in NOT_RUN],
    ids=lambda p: p.name,
)
def test_python_examples_run_and_print(page, tmp_path, monkeypatch, capsys):
    pytest.importorskip(NEEDS.get(page.name, "mecgym"))
    monkeypatch.chdir(tmp_path)
    exec("\n".join(blocks(page, "python")), {})
    assert capsys.readouterr().out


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
