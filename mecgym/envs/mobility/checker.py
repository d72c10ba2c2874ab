"""Eqs. (1) to (8c) in plain Python."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

from mecgym.core.checking import Account, by_column, require
from mecgym.envs.mobility.config import MobilityConfig
from mecgym.envs.mobility.decision import LOCAL, Decision
from mecgym.envs.mobility.instance import MobilityInstance

_COLUMNS = (
    "device released_s size_mbit server outcome served delay_s energy_j "
    "deadline_s local_j server_share"
)


def check(
    config: MobilityConfig, instance: MobilityInstance, decisions: Sequence[Decision]
) -> float:
    return account(config, instance, decisions).episode_return


def account(
    config: MobilityConfig, instance: MobilityInstance, decisions: Sequence[Decision]
) -> Account:
    n_jobs = len(instance.release)
    require(len(decisions) == n_jobs, f"Eq. (8c): {len(decisions)} decisions for {n_jobs} jobs")
    in_use: Counter[tuple[str, int, int]] = Counter()
    rows, saved_j = [], 0.0
    for job, decision in enumerate(decisions):
        release, local_j = instance.release.item(job), instance.local_j.item(job)
        row: dict[str, Any] = {
            "device": job,
            "released_s": release / 1000,
            "deadline_s": (instance.deadline.item(job) - release + 1) / 1000,
            "size_mbit": 8 * instance.input_mb.item(job),
            "local_j": local_j,
            "served": decision != LOCAL,
        }
        row |= {"outcome": "local", "energy_j": local_j}
        if decision != LOCAL:
            row |= _check_job(instance, job, decision, in_use)
        rows.append(row)
        saved_j += local_j - row["energy_j"]
    for (kind, index, slot), units in in_use.items():
        equation, limit = ("8b", instance.server_units[index]) if kind == "server" else ("8a", 1)
        fault = f"Eq. ({equation}): {kind} {index} holds {units} of {limit} in slot {slot}"
        require(units <= limit, fault)
    return Account(saved_j, by_column(_COLUMNS, rows))


def _check_job(
    instance: MobilityInstance, job: int, decision: Decision, in_use: Counter[tuple[str, int, int]]
) -> dict[str, Any]:
    """Check one schedule instance by itself, add it to `in_use`, and give its record."""
    up, down, server, option, t_u, t_p, t_d = decision

    def holds(equation: int, condition: bool, fault: str) -> None:
        require(condition, f"Eq. ({equation}): job {job} {fault}")

    windows = instance.coverage[job].tolist()
    for window in (up, down):
        holds(1, 0 <= window < len(windows) and windows[window][0] >= 0, f"has no window {window}")
    times = instance.processing_slots[instance.profile[job]].tolist()
    runs = 0 <= server < len(times) and 0 <= option < len(times[server])
    runs = runs and times[server][option] > 0 and instance.option_units[server][option] > 0
    holds(1, runs, f"cannot run on server {server} with option {option}")

    up_ap, up_ring, up_first, up_last = windows[up]
    down_ap, down_ring, down_first, down_last = windows[down]
    input_mb, output_mb = instance.input_mb[job], instance.output_mb[job]
    d_u = max(1, _slots(1000 * input_mb / instance.uplink_mb_per_s[up_ap][up_ring]))
    d_d = max(1, _slots(1000 * output_mb / instance.downlink_mb_per_s[down_ap][down_ring]))
    d_p = times[server][option]
    d_up = _slots(input_mb * instance.backhaul_ms_per_mb[up_ap][server])
    d_pd = _slots(output_mb * instance.backhaul_ms_per_mb[down_ap][server])
    holds(2, instance.release[job] <= t_u, "uploads before its release")
    holds(3, up_first <= t_u and t_u + d_u - 1 <= up_last, "uploads outside its window")
    holds(4, t_u + d_u + d_up <= t_p, "is processed before it arrives")
    holds(5, t_p + d_p + d_pd <= t_d, "downloads before its result arrives")
    holds(7, t_d + d_d - 1 <= instance.deadline[job], "misses its deadline")
    holds(6, down_first <= t_d and t_d + d_d - 1 <= down_last, "downloads outside its window")

    in_use.update(("uplink", up_ap, slot) for slot in range(t_u, t_u + d_u))
    in_use.update(("downlink", down_ap, slot) for slot in range(t_d, t_d + d_d))
    units = int(instance.option_units[server][option])
    in_use.update({("server", server, slot): units for slot in range(t_p, t_p + d_p)})
    radio_j = (instance.upload_w * d_u + instance.download_w * d_d) / 1000
    return {
        "outcome": "served",
        "server": int(server),
        "server_share": units / instance.server_units.item(server),
        "delay_s": float(t_d + d_d - instance.release[job]) / 1000,
        "energy_j": float(radio_j),
    }


def _slots(duration_ms: float) -> int:
    return math.ceil(duration_ms - 1e-9)
