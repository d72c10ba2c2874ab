"""One episode of each algorithm, on FPGAs drawn from the family that the paper cites.

Each half of the problem is planned and timed on its own, and the two are added for Figs. 6 and 7.
"""

import dataclasses
import importlib
import math
import time
from typing import Any, Literal

import numpy as np

from mecgym import baselines
from mecgym.base.arrays import Floats, Ints
from mecgym.base.seeds import policy_rng
from mecgym.baselines.accelerators.cgba import cgba
from mecgym.baselines.accelerators.combined import CgbaSdpr
from mecgym.baselines.accelerators.fcgba import fcgba
from mecgym.baselines.accelerators.heal import heal
from mecgym.baselines.accelerators.qpr import qpr
from mecgym.baselines.accelerators.sdpr import sdpr
from mecgym.core.env import MecEnv
from mecgym.core.scenario import Scenario
from mecgym.envs.accelerators import AcceleratorsInstance
from mecgym.envs.accelerators.bound import least_seconds
from mecgym.envs.accelerators.subproblem import Subproblem, decisions, subproblems
from mecgym.evaluation.episodes import play
from mecgym.studies.reproduce.data import Data
from mecgym.studies.reproduce.experiment import Run

RADIO, COMPUTE = "communication_s", "processing_s"
Fpgas = Literal["any Virtex-5", "any that holds a task", "the five largest"]
FAMILY: Fpgas = "any Virtex-5"
USABLE: Fpgas = "any that holds a task"
# Logic blocks and DSP slices of every part, from Wikipedia's List of Xilinx FPGAs.
VIRTEX_5 = {
    **dict.fromkeys(("LX30", "LX30T"), (2400, 32)),
    **dict.fromkeys(("LX50", "LX50T"), (3600, 48)),
    **dict.fromkeys(("LX85", "LX85T"), (6480, 48)),
    **dict.fromkeys(("LX110", "LX110T"), (8640, 64)),
    **dict.fromkeys(("LX155", "LX155T"), (12_160, 128)),
    **dict.fromkeys(("LX220", "LX220T"), (17_280, 128)),
    **dict.fromkeys(("LX330", "LX330T"), (25_920, 192)),
    "LX20T": (1560, 24),
    "SX35T": (2720, 192),
    "SX50T": (4080, 288),
    "SX95T": (7360, 640),
    "SX240T": (18_720, 1056),
    "TX150T": (11_600, 80),
    "TX240T": (18_720, 96),
    "FX30T": (2560, 64),
    "FX70T": (5600, 128),
    "FX100T": (8000, 256),
    "FX130T": (10_240, 320),
    "FX200T": (15_360, 384),
}


def with_fpgas(
    scenario: Scenario[Any, Any], instance: AcceleratorsInstance, fpgas: Fpgas
) -> AcceleratorsInstance:
    """The episode's own numbers seed the draw, so every algorithm meets the same parts."""
    if fpgas == "the five largest":
        return instance
    parts = np.array(list(VIRTEX_5.values()), float)
    if fpgas == USABLE:
        parts = parts[(parts >= np.array(scenario.config.fpga_demand)[:, 0]).all(axis=1)]
    rng = np.random.default_rng(instance.upload_bits.astype(np.int64))
    drawn = rng.choice(parts, len(instance.fpga_capacity), replace=False)
    return dataclasses.replace(instance, fpga_capacity=drawn)


def planned(
    scenario: Scenario[Any, Any],
    instance: AcceleratorsInstance,
    algorithm: str,
    fpgas: Fpgas,
    lam: float = 0.0,
    total_gain_test: bool = True,
) -> dict[str, float]:
    """One algorithm's CPU time, and the environment's metrics with HEAL on the other half."""
    instance = with_fpgas(scenario, instance, fpgas)
    uplink, downlink, processing = parts = subproblems(instance)
    up, down, processors = map(heal, parts)
    rng, settings, path = policy_rng(0), CgbaSdpr.Parameters(), []
    importlib.import_module("cvxpy")  # outside the timing
    start = time.process_time()
    if algorithm == "cgba":
        path = list(cgba(uplink.weight, downlink.weight, lam, rng, total_gain_test))
        up, down = path[-1]
    elif algorithm == "fcgba":
        up, down = fcgba(uplink.weight), fcgba(downlink.weight)
    elif algorithm == "sdpr":
        processors, _ = sdpr(processing, settings.samples, settings.accuracy, rng)
    else:
        processors, _ = qpr(processing)
    record = {"seconds": time.process_time() - start}
    if path:
        first, last = (
            potential(uplink, u) + potential(downlink, d) for u, d in (path[0], path[-1])
        )
        # Eq. (47). The last potential stands for the least, which only tightens the limit.
        most = math.log(last / first) / math.log(1 - lam / uplink.n_devices) if lam else 0.0
        record |= {"moves": len(path) - 1, "moves_limit": most}
    elif algorithm != "fcgba":
        record["least_for_these_fpgas_s"] = _least_for_same_fpgas(processing, processors)
    env = MecEnv(dataclasses.replace(scenario, fixed=instance))
    env.reset()
    for decision in decisions(up, down, processors):
        *_, info = env.step(env.full_view.encode(decision))
    return record | dict(info["metrics"])


def potential(part: Subproblem, choice: Ints) -> float:
    """Eq. (26) for one direction: every pair of devices on an AP counts once."""
    own = part.weight[np.arange(part.n_devices), choice]
    return float(part.seconds(choice) + own @ own) / 2


def _least_for_same_fpgas(part: Subproblem, choice: Ints) -> float:
    on_servers = choice < part.n_channels
    servers = Subproblem.of_channels(part.weight[on_servers])
    return part.seconds(choice) - servers.seconds(choice[on_servers]) + least_seconds(servers)


def played(
    scenario: Scenario[Any, Any],
    instance: AcceleratorsInstance,
    baseline: str,
    fpgas: Fpgas,
    **parameters: Any,
) -> dict[str, float]:
    env = MecEnv(dataclasses.replace(scenario, fixed=with_fpgas(scenario, instance, fpgas)))
    return play(env, baselines.make(baseline, env, **parameters), 0)["metrics"]


def bound(
    scenario: Scenario[Any, Any], instance: AcceleratorsInstance, fpgas: Fpgas
) -> dict[str, float]:
    parts = subproblems(with_fpgas(scenario, instance, fpgas))
    uplink, downlink, processing = map(least_seconds, parts)
    return {RADIO: uplink + downlink, COMPUTE: processing}


def planning(algorithm: str, fpgas: Fpgas = FAMILY, **parameters: float) -> Run:
    return Run(planned, {"algorithm": algorithm, "fpgas": fpgas, **parameters})


def playing(baseline: str, fpgas: Fpgas = FAMILY, **parameters: float) -> Run:
    return Run(played, {"baseline": baseline, "fpgas": fpgas, **parameters})


def bounding(fpgas: Fpgas = FAMILY) -> Run:
    return Run(bound, {"fpgas": fpgas})


def plain_mcmc(sweeps: int) -> Run:
    """Single moves, over the baseline's hundred temperatures."""
    return playing(
        "mcmc", sweeps=sweeps, sweeps_per_temperature=max(sweeps // 100, 1), swap_share=0
    )


def percent_above(data: Data, series: str, metric: str) -> Floats:
    return 100 * (data(series, metric) / data("bound", metric) - 1)
