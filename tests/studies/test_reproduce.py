"""The verdict rule, the files of a reproduction, and every paper's declarations."""

import csv
import dataclasses
import re
from pathlib import Path

import numpy as np
import pytest

from mecgym.studies.reproduce import run
from mecgym.studies.reproduce.claims import Number, Ordering
from mecgym.studies.reproduce.data import Data
from mecgym.studies.reproduce.experiment import BySize, Experiment, Panel, Run
from mecgym.studies.reproduce.figures import Placed, curves_of
from mecgym.studies.reproduce.sweep import Sweep
from tests.support import make, score

NO_DATA = Data([], [], {}, frozenset())


@pytest.mark.parametrize(
    ("published", "ours", "options", "verdict"),
    [
        (83.2, 81.3, {"percent": True}, "reproduced"),
        (83.2, 80.2, {"percent": True}, "trend only"),
        (83.2, 70.0, {"percent": True}, "not reproduced"),
        (7, -1, {"percent": True}, "not reproduced"),
        (1, -0.5, {"percent": True}, "trend only"),
        (0, -1, {"percent": True}, "reproduced"),
        (200, 219, {}, "reproduced"),
        (200, 101, {}, "trend only"),
        (200, 401, {}, "not reproduced"),
        (200, -200, {}, "not reproduced"),
        (200, 3, {"relation": "at most"}, "reproduced"),
        (200, 3, {"relation": "at least"}, "not reproduced"),
        (200, np.nan, {}, "not reproduced"),
    ],
)
def test_the_rule_for_numbers(published, ours, options, verdict):
    claim = Number("", published, lambda data: np.full(3, ours, float), "", **options)
    assert claim.judge(NO_DATA).verdict == verdict


@pytest.mark.parametrize(
    ("means", "verdict"),
    [
        ((1, 2), "reproduced"),
        ((-0.5, 2), "trend only"),
        ((0, 0), "not reproduced"),
        ((-2, 1), "not reproduced"),
    ],
)
def test_the_rule_for_orderings(means, verdict):
    noise = np.tile([-1.0, 1.0], 20)
    assert (
        Ordering("", lambda data: [mean + noise for mean in means], "").judge(NO_DATA).verdict
        == verdict
    )


def test_a_comparison_over_a_sweep_may_tie_at_a_point_but_not_reverse():
    def verdict(*means):
        by_point = np.add.outer(means, np.tile([-1.0, 1.0], 20))
        return Ordering("", lambda data: [by_point], "").judge(NO_DATA).verdict

    assert (verdict(10, 0), verdict(10, -1)) == ("reproduced", "trend only")


def demand_or_failure(scenario, instance):
    return {"return": 1 / (instance.n_users - 3), "demands": instance.demand.tolist()}


TOY = Experiment(
    name="toy",
    x_label="users",
    points=[2, 3],
    scenario=lambda users: {"preset": "small", "n_users": users},
    series={"CGA": "cga", "exact": "exact", "own": Run(demand_or_failure)},
    episodes=BySize(2, 3, 4),
    block=2,
    with_bound=True,
    panels=[
        *(Panel(1, "y", "return", kind) for kind in ("line", "bar", "box")),
        Panel(2, "y", "demands", "trace", ["own"]),
    ],
    claims=[
        Number("<b>cga</b>", 100, lambda d: d("CGA", "percent_of_bound"), "why"),
        Ordering("exact", lambda d: [d("CGA") - d("exact")], "why"),
        Number("lost", 1, lambda d: d("own", at=3), "why"),
    ],
)


def test_a_reproduction_writes_its_files_and_survives_failed_cells(cli, monkeypatch):
    monkeypatch.setattr(run, "experiments_of", lambda wanted: {"tradeoff": [TOY]})
    result = cli("reproduce tradeoff --jobs 1 --out out --json")
    assert result.status == 1
    assert "own at 3, seed 0 to 1: ZeroDivisionError" in result.err
    cga, exact, lost = result._replace(status=0).document()["claims"]
    assert (cga["verdict"], cga["samples"], cga["cause"], cga["machine_dependent"]) == (
        "reproduced",
        6,
        "",
        False,
    )
    assert (exact["verdict"], exact["cause"], exact["machine_dependent"]) == (
        "not reproduced",
        "why",
        True,
    )
    assert (lost["measured"], lost["cause"]) == (None, "Its cells failed.")
    plotted = next(csv.DictReader(Path("out/tradeoff/fig1.csv").read_text().splitlines()))
    env = make("tradeoff", preset="small", n_users=2)
    assert float(plotted["mean"]) == pytest.approx(
        np.mean([score(env, "cga", s) for s in range(3)])
    )
    page = Path("out/report.html").read_text()
    assert "<b>" not in page
    assert [source[:15] for source in re.findall(r'(?:src|href)="([^"]*)', page)] == [
        "data:image/png;"
    ] * 2


@pytest.mark.parametrize("paper", run.experiments_of("all"))
def test_every_declared_claim_and_panel_reads_what_its_experiment_records(paper):
    """Runs one episode of each series at one point, and repeats it over the points."""
    for experiment in run.experiments_of(paper)[paper]:
        sweep = Sweep(paper, dataclasses.replace(experiment, episodes=BySize(1, 1, 1)), "quick")
        results = [None] * len(sweep.cells)
        for by_point in sweep._places.values():
            first = [sweep.cells[place].work() for places in by_point[0] for place in places]
            for episodes, bounds in by_point:
                for place, result in zip([*episodes, *bounds], first, strict=True):
                    results[place] = result
        data = sweep.collect(results)
        for claim in experiment.claims:
            assert claim.cause
            assert claim.judge(data).samples > 0, claim.text
        for panel in experiment.panels:
            assert all(
                len(curve.samples[0]) for curve in curves_of(Placed(panel, experiment, data))
            )
