"""GMA's share of the paper's bound, and its LP by column generation against every column listed.

Times are seconds of CPU, after compiling, and include finding the columns.
"""

import time
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from mecgym import baselines
from mecgym.baselines.deadlines.gma import solve_rdp
from mecgym.core.env import MecEnv
from mecgym.core.registry import Entry
from mecgym.envs.deadlines import DeadlinesInstance
from mecgym.envs.deadlines.bound import geometric_grid, paper_bound
from mecgym.envs.deadlines.combinations import Combinations, feasible_combinations
from mecgym.envs.deadlines.relaxation import Master
from mecgym.evaluation.episodes import play
from mecgym.solvers.linear import LinearProgram
from mecgym.studies.bench.figures import Figure

_EPSILON = 0.2
_TIMED_TASKS = 200


def gma(entries: Sequence[Entry], episodes: int = 100, timed: int = 3) -> Iterator[Figure]:
    for denominator in (16, 12, 6):
        subject, alpha = f"α = 1/{denominator}", 1 / denominator
        yield from _quality(subject, MecEnv("deadlines", alpha=alpha), episodes)
        yield from _speed(subject, MecEnv("deadlines", alpha=alpha, n_tasks=_TIMED_TASKS), timed)


def _quality(subject: str, env: MecEnv, episodes: int) -> Iterator[Figure]:
    policy, ratios, accepted = baselines.make("gma", env, epsilon=_EPSILON), [], []
    for seed in range(episodes):
        accepted.append(play(env, policy, seed)["metrics"]["acceptance_ratio"])
        ratios.append(env.episode_return / paper_bound(env.instance, _EPSILON))
    yield Figure(subject, "mean ratio, %", 100 * float(np.mean(ratios)))
    yield Figure(subject, "least, %", 100 * min(ratios))
    yield Figure(subject, "acceptance, %", 100 * float(np.mean(accepted)))


def _speed(subject: str, env: MecEnv, episodes: int) -> Iterator[Figure]:
    solve_rdp(env.scenario.sample, _EPSILON)  # these two only load the kernels
    feasible_combinations(geometric_grid(env.scenario.sample, 2.0), 0)
    rows: list[list[Any]] = []
    for seed in range(episodes):
        instance, started_s = env.scenario.instance_of(seed), time.process_time()
        relaxed, generated_at_s = solve_rdp(instance, _EPSILON), time.process_time()
        count, optimum_j = _enumerated(instance)
        difference = abs(relaxed.columns.value @ relaxed.fraction / optimum_j - 1)
        listed_s, generated_s = time.process_time() - generated_at_s, generated_at_s - started_s
        rows.append([count, listed_s, generated_s, listed_s / generated_s, difference])
    measures = ("columns", "enumerated, s", "generated, s", "speed-up", "relative difference")
    for measure, mean in zip(measures, np.mean(rows, axis=0).tolist(), strict=True):
        yield Figure(subject, measure, mean)


def _enumerated(instance: DeadlinesInstance) -> tuple[int, float]:
    """The number of columns, and the optimum in joules."""
    grid, kept = geometric_grid(instance, 1 + _EPSILON / 2), 1 - instance.alpha
    columns = Combinations.joined([feasible_combinations(grid, t) for t in range(instance.n_tasks)])
    master = Master(grid, kept * instance.ap_units, kept * instance.server_units, unit_j=1.0)
    # The primal simplex method without presolve is several times faster here than HiGHS's others.
    program = LinearProgram(np.ones(len(master.limits)), simplex_strategy=4, presolve="off")
    unit_j = float(columns.value.mean())
    program.add_columns(columns.value / unit_j, master.matrix(columns))
    return len(columns.task), program.solve().value * unit_j
