"""The files of a reproduction, and the manual's pages."""

import csv
import json
import re
from pathlib import Path

import numpy as np
import pytest

from mecgym.studies.reproduce import manual, run
from mecgym.studies.reproduce.claims import Cause, Number
from mecgym.studies.reproduce.experiment import BySize, Experiment, Panel, Published, Run, Study
from mecgym.studies.reproduce.figures import looks_of
from mecgym.studies.reproduce.orderings import Ordering, above, side
from mecgym.studies.reproduce.plan import Choice, Headline, Plan
from tests.support import make, score


def demand_or_failure(scenario, instance):
    return {"return": 1 / (instance.n_users - 3), "demands": instance.demand.tolist()}


HEADLINE = Headline("<b>cga</b>", "abstract", 1)
TOY = Experiment(
    name="toy",
    x_label="users",
    points=[2, 3],
    scenario=lambda users: {"preset": "small", "n_users": users},
    series={"CGA": "cga", "exact": "exact", "own": Run(demand_or_failure)},
    episodes=BySize(2, 5, 6),
    block=2,
    with_bound=True,
    panels=[
        *(Panel(1, "y", "return", kind) for kind in ("line", "bar", "box")),
        Panel(1, "y", "return", series=["exact"], published=[Published("exact", 1)], counted=False),
        Panel(2, "y", "demands", "trace", ["own"]),
    ],
    claims=[
        Number(HEADLINE, 100, lambda d: d("CGA", "percent_of_bound")),
        Ordering(
            "Fig. 2: exact",
            lambda d: [above(side(d, "CGA"), side(d, "exact"))],
            cause=Cause("why", "toy"),
        ),
        Number("lost", 1, lambda d: d("own", at=3), reading="another", counted=False),
    ],
)
PLAN = Plan(
    "", [HEADLINE], [Choice("a", "b", "c")], ["limit"], ["CGA", "exact"], {1: "One", 2: "Two"}
)
# As in 0.2.0.
ROW_KEYS = (
    "env experiment claim published relation unit measured ci95 samples detail verdict cause "
    "shown_by headline reading counted figure machine_dependent"
)


def test_a_reproduction_writes_its_files_and_survives_failed_cells(cli, monkeypatch):
    monkeypatch.setattr(run, "studies_of", lambda wanted: {"tradeoff": Study(PLAN, [TOY])})
    result = cli("reproduce tradeoff --jobs 1 --out out --json")
    assert result.status == 1
    assert "own at 3, seed 0 to 1: ZeroDivisionError" in result.err
    cga, exact, lost = result._replace(status=0).document()["claims"]
    assert (cga["verdict"], cga["samples"], cga["cause"], cga["machine_dependent"]) == (
        "reproduced",
        10,
        "",
        False,
    )
    assert (exact["verdict"], exact["cause"], exact["machine_dependent"]) == (
        "not reproduced",
        "why",
        True,
    )
    assert (lost["measured"], lost["cause"]) == (None, "Its cells failed.")
    assert set(ROW_KEYS.split()) <= set(cga)
    plotted = next(csv.DictReader(Path("out/tradeoff/fig1.csv").read_text().splitlines()))
    env = make("tradeoff", preset="small", n_users=2)
    assert float(plotted["mean"]) == pytest.approx(
        np.mean([score(env, "cga", s) for s in range(5)])
    )
    page = Path("out/report.html").read_text()
    assert "<b>cga" not in page
    assert [source[:15] for source in re.findall(r'src="([^"]*)', page)] == ["data:image/png;"] * 3
    anchors = re.findall(r'id="([^"]*)', page)
    assert sorted(re.findall(r'href="([^"]*)', page)) == sorted(f"#{name}" for name in anchors)
    assert "Headline claims: 1 reproduced. Other claims: 1 not reproduced." in page
    order = ["&lt;b&gt;cga", 'alt="One, other readings"', "Fig. 2: exact", "lost. Reading: another"]
    assert sorted(order, key=page.index) == order
    check_the_manual(json.loads(Path("out/claims.json").read_text()))


def check_the_manual(document):
    with pytest.raises(SystemExit):  # a cell failed
        manual.main(["out", "out", "docs"])
    assert not Path("docs").exists()
    Path("out/claims.json").write_text(json.dumps(document | {"failures": []}))
    document["claims"][1]["verdict"] = "negligible"
    Path("claims.json").write_text(json.dumps(document | {"failures": [], "size": "full"}))
    manual.main(["out", ".", "docs"])
    overview = Path("docs/reproduction.md").read_text()
    assert "Of its 2 verdicts, here and on its detailed page, 1 stayed the same" in overview
    assert "| paper of | reproduced |\n| --- | --- |\n| Tradeoff | 1 |" in overview
    assert "| Fig. 2: exact | not reproduced | negligible |" in overview
    links = re.findall(r"\]\((.*?)\)", Path("docs/reproduction/tradeoff.md").read_text())
    assert [Path("docs/reproduction", link).is_file() for link in links] == [True] * 4


def test_an_algorithm_keeps_its_colour_whatever_else_a_panel_shows():
    algorithms = ["CGBA", "MCMC", "HEAL"]
    looks = looks_of(["HEAL", "MCMC", "MCMC, with swaps", "CGBA(0)"], algorithms)
    assert looks == [(2, 0), (1, 0), (1, 1), (0, 0)]
    assert looks_of(["HEAL"], algorithms)[0].colour == looks[0].colour != looks[3].colour
    others = looks_of(["CGBA", "30 devices", "60 devices"], algorithms)
    assert len({look.colour for look in others}) == 3
