"""The verdict rule, the files of a reproduction, and every paper's declarations."""

import csv
import dataclasses
import re
from pathlib import Path

import numpy as np
import pytest

from mecgym.studies.reproduce import run
from mecgym.studies.reproduce.claims import UNKNOWN, Cause, Number, Ordering, rising
from mecgym.studies.reproduce.data import Data
from mecgym.studies.reproduce.experiment import BySize, Experiment, Panel, Run
from mecgym.studies.reproduce.figures import Placed, curves_of
from mecgym.studies.reproduce.sweep import Sweep
from tests.support import make, score

NO_DATA = Data([], [], {}, frozenset())


def noisy(mean, episodes=40):
    return np.add.outer(mean, np.resize([-1.0, 1.0], episodes))


@pytest.mark.parametrize(
    ("published", "ours", "options", "verdict"),
    [
        (83.2, 81.7, {"perfect": 100}, "reproduced"),
        (83.2, 81.3, {"perfect": 100}, "trend only"),
        (83.2, 66.0, {"perfect": 100}, "not reproduced"),
        (98.1, 99.7, {"perfect": 100}, "not reproduced"),
        (1.3, 0.25, {"percent": True}, "not reproduced"),
        (2.3, 10.3, {"percent": True}, "not reproduced"),
        (1, -0.5, {"percent": True}, "not reproduced"),
        (0, 0.1, {}, "not reproduced"),
        (200, 219, {}, "reproduced"),
        (200, 101, {}, "trend only"),
        (200, 401, {}, "not reproduced"),
        (200, -200, {}, "not reproduced"),
        (200, 3, {"relation": "at most"}, "reproduced"),
        (200, 3, {"relation": "at least"}, "not reproduced"),
        (200, 200, {"timed": True}, "not comparable"),
        (200, np.nan, {}, "too few samples"),
    ],
)
def test_the_rule_for_numbers(published, ours, options, verdict):
    claim = Number("", published, lambda data: np.full(5, ours, float), **options)
    assert claim.judge(NO_DATA).verdict == verdict


def test_a_number_gets_no_verdict_from_samples_that_cannot_decide():
    def finding(samples):
        return Number("", 1.0, lambda data: samples).judge(NO_DATA)

    assert finding(np.ones(4)).verdict == "too few samples"
    # The standard error is √(1 ÷ 5), and Student's t for five degrees of freedom is 2.571.
    assert finding(noisy(1, 6)).measured == pytest.approx((1, -0.1496, 2.1496), abs=1e-4)
    assert finding(noisy(1, 6)).verdict == "too few samples"
    assert finding(noisy(1, 40)).verdict == "reproduced"
    assert finding(noisy(9, 6)).verdict == "not reproduced"


@pytest.mark.parametrize(
    ("means", "episodes", "verdict"),
    [
        ((1, 2), 40, "reproduced"),
        ((0, 2), 40, "trend only"),
        ((-0.5, 9), 40, "not reproduced"),
        ((0, 0), 40, "not reproduced"),
        ((0, 2), 10, "too few samples"),
        ((1, 2), 10, "reproduced"),
        ((-2, 0), 10, "not reproduced"),
        ((100, 100), 2, "too few samples"),
    ],
)
def test_the_rule_for_orderings(means, episodes, verdict):
    assert Ordering("", lambda data: noisy(means, episodes)).judge(NO_DATA).verdict == verdict


def test_a_sweep_may_tie_at_a_point_but_not_reverse():
    def verdict(differences):
        return Ordering("", lambda data: differences).judge(NO_DATA).verdict

    assert verdict([noisy((10, 0))]) == "reproduced"
    assert verdict([noisy((10, -1))]) == "not reproduced"
    assert verdict(rising(noisy((1, 2, 2, 3, 4)))) == "reproduced"
    assert verdict(rising(noisy((1, 3, 2, 3, 4)))) == "not reproduced"


def demand_or_failure(scenario, instance):
    return {"return": 1 / (instance.n_users - 3), "demands": instance.demand.tolist()}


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
        Panel(2, "y", "demands", "trace", ["own"]),
    ],
    claims=[
        Number("<b>cga</b>", 100, lambda d: d("CGA", "percent_of_bound"), headline=True),
        Ordering("Fig. 2: exact", lambda d: [d("CGA") - d("exact")], Cause("why", "toy")),
        Number("lost", 1, lambda d: d("own", at=3), reading="another", counted=False),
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
    plotted = next(csv.DictReader(Path("out/tradeoff/fig1.csv").read_text().splitlines()))
    env = make("tradeoff", preset="small", n_users=2)
    assert float(plotted["mean"]) == pytest.approx(
        np.mean([score(env, "cga", s) for s in range(5)])
    )
    page = Path("out/report.html").read_text()
    assert "<b>cga" not in page
    assert [source[:15] for source in re.findall(r'src="([^"]*)', page)] == ["data:image/png;"] * 2
    anchors = re.findall(r'id="([^"]*)', page)
    assert sorted(re.findall(r'href="([^"]*)', page)) == sorted(f"#{name}" for name in anchors)
    assert "Headline claims: 1 reproduced. Other claims: 1 not reproduced." in page
    order = ["&lt;b&gt;cga", "Contents", 'alt="After Fig. 2"', "Fig. 2: exact", "lost (another)"]
    assert sorted(order, key=page.index) == order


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
            assert claim.judge(data).samples > 0, claim.text
        for panel in experiment.panels:
            assert all(
                len(curve.samples[0]) for curve in curves_of(Placed(panel, experiment, data))
            )


@pytest.mark.parametrize("paper", run.experiments_of("all"))
def test_every_cause_has_its_experiment_and_every_reading_its_alternative(paper):
    experiments = run.experiments_of(paper)[paper]
    claims = [claim for experiment in experiments for claim in experiment.claims]
    shown_by = {claim.cause.shown_by for claim in claims if claim.cause != UNKNOWN}
    assert shown_by <= {experiment.name for experiment in experiments}
    assert all(claim.reading for claim in claims if not claim.counted)
    assert 1 <= sum(claim.headline and claim.counted for claim in claims) <= 5
