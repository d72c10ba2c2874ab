"""`env.records()` comes from the checker, and gives back what the dynamics report."""

import numpy as np
import pytest

import mecgym
from mecgym import InputError, baselines
from tests.support import cases, make, play, quick, random_steps


def offload(env, tasks):
    config, served = env.config, tasks.served
    cost = config.delay_weight * tasks.delay_s.sum() / config.slot_s
    cost += config.drop_cost * (~served).sum() + config.energy_weight * tasks.energy_j.sum()
    return -cost, {
        "cost_per_task": tasks.cost.mean(),
        "dropped_share": (tasks.outcome == "dropped").mean(),
        "served_share": served.mean(),
        "offloaded_share": tasks.server.notna().mean(),
        "mean_delay_s": tasks.delay_s.mean(),
        "energy_j": tasks.energy_j.sum(),
    }


def queues(env, tasks):
    n_slots, shares = env.instance.n_slots, tasks.filter(like="_mbit").sum() / tasks.size_mbit.sum()
    by_device = tasks.groupby("device")[list(shares.index)].sum()
    kept = by_device.processed_mbit + by_device.queued_mbit
    weighted = (tasks.delay_slots * tasks.processed_mbit).sum()
    return np.log1p(by_device.served_mbit / n_slots).sum(), {
        "in_time_share": shares.served_mbit,
        "late_share": shares.late_mbit + shares.expired_mbit,
        "expired_share": shares.expired_mbit,
        "dropped_share": shares.dropped_mbit,
        "overflow_share": shares.overflowed_mbit,
        "queued_share": shares.queued_mbit,
        "worst_delay_slots": tasks.worst_delay_slots.fillna(0).max(),
        "mean_delay_slots": weighted / (tasks.processed_mbit.sum() or 1),
        "paper_utility": np.log1p(kept / n_slots).sum(),
    }


def mobility(env, tasks):
    saved_j = (tasks.local_j - tasks.energy_j).sum()
    return saved_j, {
        "offloaded_ratio": tasks.served.mean(),
        "saved_ratio": saved_j / tasks.local_j.sum(),
        "mean_server_share": tasks.server_share.sum() / max(tasks.served.sum(), 1),
    }


def deadlines(env, tasks):
    saved_j = (tasks.local_j - tasks.energy_j).sum()
    return saved_j, {
        "acceptance_ratio": tasks.server.notna().mean(),
        "saved_share": saved_j / tasks.local_j.sum(),
        "bandwidth_used": tasks.bandwidth_units.sum() / env.instance.ap_units.sum(),
        "compute_used": tasks.compute_units.sum() / env.instance.server_units.sum(),
        "locally_infeasible_share": (tasks.local_s > tasks.deadline_s).mean(),
        "late_share": 1 - tasks.served.mean(),
    }


def tradeoff(env, tasks):
    weights = env.instance.weights[tasks.device]
    cost = (tasks[["delay", "energy", "access_cost"]] * weights).sum(axis=1, skipna=False)
    by_user = cost.fillna(env.instance.unserved_cost).groupby(tasks.device)
    return -by_user.sum().sum(), {
        "total_cost": tasks.cost.sum(),
        "worst_user_cost": (by_user.mean() * env.instance.fairness_weight).max(),
        "jain_index": by_user.sum().mean() ** 2 / (by_user.sum() ** 2).mean(),
        "served_ratio": tasks.served.mean(),
    }


def accelerators(env, tasks):
    return -tasks.delay_s.sum(), {
        "communication_s": (tasks.uplink_s + tasks.downlink_s).sum(),
        "processing_s": tasks.processing_s.sum(),
        "worst_device_s": tasks.delay_s.max(),
        "fpga_ratio": tasks.fpga.notna().mean(),
        "served_ratio": tasks.served.mean(),
    }


def city(env, tasks):
    instance, saved_j = env.instance, (tasks.local_j - tasks.energy_j).sum()
    outcome, n_slots = tasks.outcome.replace("served", "in time"), len(instance.vehicle_xy_m)
    ends = ("in time", "late", "cut off", "skipped", "overflowed", "expired")
    return saved_j, {f"{end.replace(' ', '_')}_share": (outcome == end).mean() for end in ends} | {
        "saved_share": saved_j / tasks.local_j.sum(),
        "mean_delay_slots": tasks.delay_s.sum() / instance.slot_s / (tasks.served.sum() or np.nan),
        "bandwidth_used": tasks.bandwidth_unit_slots.sum() / instance.ap_units.sum() / n_slots,
        "compute_used": tasks.compute_unit_slots.sum() / instance.server_units.sum() / n_slots,
    }


# These describe the queues or the instance, and no task's fate.
NOT_BY_TASK = {
    "queues": {"mean_backlog_mbit", "peak_device_backlog_mbit", "peak_vm_backlog_mbit"},
    "mobility": {"ring_change_ratio", "ap_utilisation", "server_utilisation"},
}
SERVED_SHARE_IS = {
    "queues": "in_time_share",
    "city": "in_time_share",
    "mobility": "offloaded_ratio",
}
SERVED_SHARE_IS |= {"tradeoff": "served_ratio", "accelerators": "served_ratio"}


@pytest.mark.parametrize("load", ["QUICK", "OVERLOAD"])
@pytest.mark.parametrize("policy", ["greedy", None])
def test_the_records_give_the_return_and_the_metrics(name, load, policy):
    env = make(name, **getattr(cases(name), load))
    for seed in range(2):
        play(env, policy, seed) if policy else list(random_steps(env, seed))
        tasks, reported = env.records(), env.dynamics.metrics(0)
        episode_return, metrics = globals()[name](env, tasks)
        assert episode_return == pytest.approx(env.episode_return, rel=1e-7)
        assert reported.keys() - metrics.keys() == NOT_BY_TASK.get(name, set())
        shared = {key: reported[key] for key in metrics}
        assert metrics == pytest.approx(shared, rel=1e-6, abs=1e-9, nan_ok=True)
        assert (tasks.served == (tasks.outcome == "served")).all()
        if "delay_s" in tasks:
            assert (tasks.delay_s.notna() == tasks.served).all()


def test_the_common_metrics_follow_from_the_records_and_agree_with_the_older_ones(name):
    env = make(name, **cases(name).OVERLOAD)
    report = mecgym.evaluate(
        env, {"it": baselines.make("greedy", env)}, 1, bound=False, records=True
    )
    found, tasks = report.policies["it"].metrics, report.tasks()
    older = found[SERVED_SHARE_IS[name]] if name in SERVED_SHARE_IS else tasks.served.mean()
    assert found["served_share"] == pytest.approx(older)
    if "delay_s" in tasks:
        p95 = np.quantile(tasks.delay_s.dropna(), 0.95, method="inverted_cdf")
        assert [found["mean_delay_s"], found["p95_delay_s"]] == pytest.approx(
            [tasks.delay_s.mean(), p95]
        )
    if "energy_j" in tasks:
        assert found["energy_j"] == pytest.approx(tasks.energy_j.sum())
    (line,) = report.plot_delays().axes[0].lines
    x, y = line.get_data()
    mean = next(
        found[key] for key in ("mean_delay_s", "mean_delay_slots", "mean_delay") if key in found
    )
    assert np.diff(y) @ x[1:] / y[-1] == pytest.approx(mean)
    assert y[-1] == pytest.approx(found["served_share"]) or name == "queues"  # with its late data


def test_there_are_records_only_after_an_episode(name):
    env = quick(name)
    for _ in range(2):
        with pytest.raises(InputError, match="once an episode has ended"):
            env.records()
        next(random_steps(env))
