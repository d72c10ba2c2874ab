"""`describe`: who gave each value, users' text, the citations, and the pages' tables."""

import hashlib
import html
import re
import shutil
import subprocess
import sys
from pathlib import Path

import gymnasium as gym
import pytest

import mecgym
from mecgym import InputError, describe
from mecgym.core import registry
from mecgym.core.describing import bibtex
from mecgym.core.describing.values import value_text
from mecgym.core.notes import Reference
from tests.parameter_tables import PAGES, rewritten
from tests.support import make
from tests.test_docs import ROOT

STORED = ROOT / "tests/stored/format-1"
SITES = "x,y\n0,0\n300,0\n0,300\n"
ODD_NAME = "_a_ *b* `c` $d$ <i>|[e](f) &amp; 5% #{\\x}~^@misc.csv"


def rows(env):
    """By key, the Markdown table's cells by column."""
    header, _, *lines = (re.split(r"(?<!\\)\|", line)[1:-1] for line in describe(env).splitlines())
    columns = [cell.strip() for cell in header]
    table = [dict(zip(columns, map(str.strip, line), strict=True)) for line in lines]
    return {row["key"].strip("`"): row for row in table}


def shown(env, *keys):
    table = rows(env)
    return [(table[key]["value"], table[key]["source"]) for key in keys]


def cited(env):
    return re.findall(r"@\w+\{(.*),", describe(env, "bib"))


def sites(folder, name="sites.csv"):
    (folder / name).write_text(SITES)
    return folder / name


def test_every_key_has_a_note(name):
    config = registry.find(name)[0].problem.config
    assert set(config.key_notes.keys) == set(config.model_fields)
    for key, note in config.key_notes.keys.items():
        assert note.meaning, key
        assert note.source or getattr(config(), key) is None, key


def test_the_pages_table_is_the_configs(name):
    (text,) = (page.read_text("utf-8") for page in PAGES if page.stem == name)
    assert text == rewritten(name, text), "run `python -m tests.parameter_tables`"


def test_a_page_that_has_drifted_is_put_right():
    text = (ROOT / "docs/environments/queues.md").read_text("utf-8")
    drifted = text.replace("| N | 45 |", "| N | 46 |")
    assert drifted != text == rewritten("queues", drifted)


def test_the_manuals_example_is_what_the_command_prints():
    example = re.findall(r"^\| `n_.*", (ROOT / "docs/describe.md").read_text("utf-8"), re.M)
    assert len(example) == 4
    assert set(example) <= set(describe(make("queues", preset="hard", n_devices=60)).splitlines())


def test_a_value_is_the_papers_only_while_it_is_unchanged():
    env = make("accelerators", preset="hard", n_servers=7, n_aps=6)
    assert shown(env, "n_aps", "n_devices", "n_servers") == [
        ("6", "paper"),
        ("120", "preset hard"),
        ("7", "user"),
    ]
    assert rows(env)["server_flops"]["source"] == "ours"
    assert "ShuffleNet" in describe(make("accelerators"))
    assert "ShuffleNet" not in describe(env)


def test_a_file_sets_some_keys_and_replaces_others(tmp_path):
    env = make("mobility", sites=sites(tmp_path))
    assert shown(env, "n_aps", "sites") == [("3", "user's file"), ("sites.csv", "user")]
    assert "area_m" not in rows(env)
    env = make("mobility", sites={"path": str(sites(tmp_path)), "distinct": True})
    assert rows(env)["sites"]["value"] == "path: sites.csv; distinct: true"


def test_a_function_is_named():
    def steady(rng, shape):
        return [[0.5] * shape[1]] * shape[0]

    table = rows(make("queues", preset="small", arrivals=steady))
    assert table["arrivals"]["value"] == "steady"
    assert "arrival_mbit" not in table


def test_a_fixed_instance_shows_its_own_values_and_the_rules():
    env = make("tradeoff", instance=STORED / "tradeoff.json", objective="fairness")
    assert shown(env, "instance", "objective") == [("tradeoff.json", "user"), ("fairness", "user")]
    assert "paper" not in describe(env)
    assert "n_users" not in rows(env)
    table = rows(make("city", instance=STORED / "city.json"))
    assert (table["upload_w"]["value"], table["upload_w"]["source"]) == ("2.08", "instance")
    assert table["ring_radius_m"]["value"] == "[40, 80]"
    assert table["ring_radius_m"]["meaning"] == "range over ring (2)"


def test_a_generator_replaces_all_but_the_rules():
    def mine(rng):
        return make("tradeoff", preset="small").scenario.draw(rng)

    assert list(rows(make("tradeoff", generator=mine))) == ["generator", "objective"]


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (1 / 6, "1/6"),
        (0.1 + 0.2, "0.3"),
        (1200.0, "1200"),
        (36 * 23.2e9, "835.2e9"),
        (8e-8, "8e-8"),
        (20230723, "20230723"),
        ([[0.0, -0.297], None, True], "[[0, -0.297], unset, true]"),
    ],
)
def test_values_read_as_they_would_be_typed(value, text):
    assert value_text(value, str, str) == text


def test_latex_sets_symbols_and_powers_of_ten():
    table = describe(make("deadlines"), "tex").replace(r"\raggedright ", "")
    assert r"& ${\sigma}^2$ & $8\times10^{-8}$ & W & paper \tabularnewline" in table
    assert r"& $\overline{b}$ & $10^{6}$ & Hz & mecgym \tabularnewline" in table
    assert "sites" not in table


def test_latex_is_ascii_and_its_columns_add_up_to_the_line(name):
    table = describe(make(name, preset="small"), "tex")
    assert table.isascii()
    assert (table.count("{"), table.count("$") % 2) == (table.count("}"), 0)
    shares = [float(share) for share in re.findall(r"([\d.]+)\\linewidth", table)]
    assert sum(shares) == pytest.approx(1)
    lines = [line for line in table.splitlines() if line.endswith(r"\tabularnewline")]
    assert {line.count(" & ") for line in lines} == {len(shares) - 1}


def test_a_file_name_stays_text(tmp_path):
    env = make("deadlines", sites=sites(tmp_path, ODD_NAME))
    cell = rows(env)["sites"]["value"]
    assert not re.search(r"[*_`$<~]|\]\(", cell.replace(r"\](", ""))
    assert html.unescape(re.sub(r"\\(.)", r"\1", cell)) == ODD_NAME
    (line,) = (line for line in describe(env, "tex").splitlines() if "{sites}" in line)
    cell = line.split(" & ")[2]
    assert not re.search(r"[_$<>|&%#~^\\]", re.sub(r"\\[_$&%#{}]|\\(text|allow|ragg)\w+", "", cell))
    assert describe(env, "bib").count("@") == 2


def has_latex():
    found = shutil.which("kpsewhich") and shutil.which("pdflatex")
    return (
        found and not subprocess.run(["kpsewhich", "booktabs.sty"], capture_output=True).returncode
    )


@pytest.mark.skipif(not has_latex(), reason="needs pdflatex and booktabs")
def test_latex_compiles_and_fits_the_page(tmp_path):
    envs = [make(entry.name) for entry in registry.entries()]
    envs += [make("deadlines", sites=sites(tmp_path, ODD_NAME))]
    envs += [make("city", instance=STORED / "city.json")]
    pages = "\\clearpage\n".join(describe(env, "tex") for env in envs)
    start = r"\documentclass{article}\usepackage{booktabs}\begin{document}"
    (tmp_path / "all.tex").write_text(f"{start}\n{pages}\\end{{document}}\n")
    command = ["pdflatex", "-interaction=nonstopmode", "all.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
    assert "Overfull" not in done.stdout


def test_each_environment_cites_its_paper_and_mecgym(name):
    env = make(name, preset="small")
    entries = describe(env, "bib")
    assert cited(env)[-1] == "mecgym"
    assert entries.isascii()
    if name == "city":
        assert cited(env) == ["yue-todg", "gao-job-mapping", "gao-deadlines", "mecgym"]
    else:
        assert (
            env.scenario.problem.paper.partition(", ")[2].split(", ")[-1].lower() in entries.lower()
        )


def test_the_authors_code_is_cited_where_it_is_followed():
    assert "gao-deadlines-code" not in cited(make("deadlines"))
    assert "gao-deadlines-code" in cited(make("deadlines", preset="authors"))


def test_a_published_file_is_cited_once_and_any_other_is_left_to_the_user(tmp_path, monkeypatch):
    file = sites(tmp_path)
    env = make("deadlines", sites={"path": str(file), "distinct": True}, users=file)
    assert "% sites: cite the source of sites.csv yourself." in describe(env, "bib")
    digest = hashlib.sha256(file.read_bytes()).hexdigest()
    monkeypatch.setitem(bibtex.PUBLISHED_FILES, digest, Reference("misc", "map", {"title": "A"}))
    assert cited(env) == ["gao-deadlines", "map", "mecgym"]
    assert "yourself" not in describe(env, "bib")


def test_the_citation_file_names_the_same_work():
    text, fields = (ROOT / "CITATION.cff").read_text(), bibtex.SOFTWARE.fields
    assert f'title: "{fields["title"]}"' in text
    assert f"- name: {fields['author'].strip('{}')}" in text


def test_an_outside_environment_gets_its_keys_and_values(own_registry, monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "docs/examples/wireless-powered")
    from wireless_powered import model

    class Config(model.Config):
        label: str = "50% of *all*"

    parts = {"config": Config, "instance": model.Instance, "generate": model.generate}
    mecgym.register("outside", model.Frames, **parts)
    env = gym.make("mecgym/Outside-v0", preset="small", n_frames=3)
    assert describe(env).splitlines()[2:] == [
        "| `n_devices` | 4 | preset small |",
        "| `n_frames` | 3 | user |",
        "| `label` | 50% of &#42;all&#42; | default |",
    ]
    assert r"\texttt{label} & \raggedright 50\% of" in describe(env, "tex")
    assert cited(env) == ["mecgym"]


@pytest.mark.parametrize("form", ["md", "tex", "bib"])
def test_the_command_prints_what_the_function_returns(cli, form):
    Path("keys.toml").write_text("n_aps = 5\n")
    line = f"describe tradeoff --preset hard --config keys.toml --set n_users=9 --format {form}"
    env = gym.wrappers.TimeLimit(make("tradeoff", preset="hard", n_aps=5, n_users=9), 10)
    assert cli(line)[:2] == (0, describe(env, form))


def test_mistakes_are_named(cli):
    cli("describe queues --format latex").assert_mistake("--format: unknown format 'latex'")
    with pytest.raises(InputError, match="choose from md, tex, bib"):
        describe(make("tradeoff"), format="csv")
    with pytest.raises(InputError, match="env: expected one mecgym environment"):
        describe("queues")


def test_importing_mecgym_does_not_load_it():
    program = "import sys, mecgym; sys.exit(any('describing' in name for name in sys.modules))"
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0
