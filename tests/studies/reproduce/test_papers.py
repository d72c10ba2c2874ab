"""Every paper's declarations, and what its experiments measure themselves."""

import dataclasses
import itertools

import numpy as np
import pytest

from mecgym.baselines.accelerators.game import best_responses
from mecgym.core.scenario import make_scenario
from mecgym.envs.accelerators.subproblem import Subproblem
from mecgym.studies.reproduce import run
from mecgym.studies.reproduce.accelerators import measures as accelerators
from mecgym.studies.reproduce.claims import UNKNOWN
from mecgym.studies.reproduce.deadlines import measures as deadlines
from mecgym.studies.reproduce.experiment import BySize
from mecgym.studies.reproduce.figures import Placed, curves_of
from mecgym.studies.reproduce.plan import Headline
from mecgym.studies.reproduce.queues import guarantees
from mecgym.studies.reproduce.sweep import Sweep
from mecgym.studies.reproduce.tradeoff import measures as tradeoff

STUDIES = run.studies_of("all")


def episode(env, preset="paper", seed=0, **keys):
    scenario = make_scenario(env, preset, None, keys, "test")
    return scenario, scenario.instance_of(seed)


@pytest.mark.parametrize("paper", STUDIES)
def test_every_declared_claim_and_panel_reads_what_its_experiment_records(paper):
    """Runs one episode of each series at one point, and repeats it over the points."""
    for experiment in STUDIES[paper].experiments:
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


@pytest.mark.parametrize("paper", STUDIES)
def test_every_cause_has_its_experiment_and_every_reading_its_alternative(paper):
    experiments = STUDIES[paper].experiments
    claims = [claim for experiment in experiments for claim in experiment.claims]
    shown_by = {claim.cause.shown_by for claim in claims if claim.cause != UNKNOWN}
    assert shown_by <= {experiment.name for experiment in experiments}
    assert all(claim.reading for claim in claims if not claim.counted)


@pytest.mark.parametrize("paper", STUDIES)
def test_every_headline_is_counted_once_and_every_figure_is_drawn(paper):
    plan, experiments = STUDIES[paper]
    counted = [c.statement for one in experiments for c in one.claims if c.counted]
    assert sorted(s for s in counted if isinstance(s, Headline)) == sorted(plan.headlines)
    assert {panel.figure for one in experiments for panel in one.panels} == set(plan.figures)


def test_theorem_2s_limit_and_lemma_8s_loss_on_two_devices():
    small = episode("queues", **guarantees.TWO_DEVICES | {"n_slots": 60, "delay_limit_slots": 999})
    each_slot, periodic = (guarantees.watched(*small, delta) for delta in (1, 5))
    # C = 2 × (1² + 2²) + (1² + 2²), G = 2 × 1 × 50 × 1, and ε = 50 − 1.
    assert each_slot["gap_limit"] == pytest.approx(15 / 49)
    assert periodic["gap_limit"] == pytest.approx((15 + 4 * 100 / 2) / 49)
    assert each_slot["gap_limit"] < each_slot["bound"]  # so the theorem could fail
    assert each_slot["shortfall"] == pytest.approx(0, abs=1e-6)
    assert periodic["shortfall"] > 1


def test_a_move_changes_the_potential_by_the_movers_gain():
    rng = np.random.default_rng(0)
    part, choice = Subproblem.of_channels(rng.uniform(1, 2, (6, 3))), np.zeros(6, np.int64)
    now, least, best = best_responses(part.weight, choice)
    moved = np.where(np.arange(6) == 2, best, choice)
    fall = accelerators.potential(part, choice) - accelerators.potential(part, moved)
    assert fall == pytest.approx(now[2] - least[2])
    assert fall > 0


def test_the_drawn_fpgas_cover_the_family_and_include_the_presets():
    scenario, _ = episode("accelerators", n_devices=2)
    family = set(accelerators.VIRTEX_5.values())
    assert len(accelerators.VIRTEX_5) == 26
    assert set(scenario.config.fpga_capacity) <= family

    def seen(fpgas):
        drawn = (
            accelerators.with_fpgas(scenario, scenario.instance_of(s), fpgas) for s in range(60)
        )
        return {tuple(part) for instance in drawn for part in instance.fpga_capacity}

    assert seen("any Virtex-5") == family
    assert seen("any that holds a task") == {part for part in family if part[0] >= 4000}


def test_both_solvers_reach_flrs_optimum():
    small = episode("tradeoff", "small", remote_cloud=True, ap_connections=1000)
    corner, centre = tradeoff.relaxation(*small, True), tradeoff.flr_by_interior_points(*small)
    assert centre["worst_user_cost"] == pytest.approx(corner["worst_user_cost"], rel=1e-6)


def test_of_all_matchings_only_admas_has_no_blocking_pair():
    keys = {"n_users": 2, "tasks_per_user": 2, "demand_spread": 0, "server_capacity": 12}
    scenario, instance = episode("tradeoff", "small", ap_connections=1000, **keys)
    halves = [np.array(servers) for servers in set(itertools.permutations([0, 0, 1, 1]))]
    assert [tradeoff.blocking_pairs(instance, servers) for servers in halves].count(0) == 1
    assert tradeoff.adma_stability(scenario, instance)["blocking_pairs"] == 0


def test_without_our_repair_of_the_authors_units_nothing_is_offloaded():
    def share(coefficient):
        taskset = episode("deadlines", "authors", n_tasks=50, energy_coefficient=coefficient)
        return deadlines.offloadable(*taskset)["acceptance_ratio"]

    assert share(1e-28 * 1e12 / 1e18) == 0
    assert share(1e-28) > 0.9
