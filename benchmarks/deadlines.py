"""GMA's share of the paper's bound, and its LP by column generation against every column listed.

Run `python benchmarks/deadlines.py [tasksets to time]`. Times are seconds of CPU, after
compiling, and include finding the columns. The enumerated LP gets the primal simplex method without
presolve, which is several times faster on it than HiGHS's default or its interior-point method.
"""

import sys
import time

import gymnasium as gym
import numpy as np

from mecgym.baselines.deadlines.gma import gma, solve_rdp
from mecgym.core.env import unwrap
from mecgym.envs.deadlines import LOCAL, DeadlinesInstance
from mecgym.envs.deadlines.bound import geometric_grid, paper_bound
from mecgym.envs.deadlines.combinations import Combinations, feasible_combinations
from mecgym.envs.deadlines.relaxation import Master
from mecgym.solvers.linear import LinearProgram

EPSILON = 0.2


def enumerated(instance: DeadlinesInstance) -> tuple[int, float, float]:
    """The number of columns, the optimum in joules, and the seconds taken."""
    start = time.process_time()
    grid, kept = geometric_grid(instance, 1 + EPSILON / 2), 1 - instance.alpha
    columns = Combinations.joined([feasible_combinations(grid, t) for t in range(instance.n_tasks)])
    master = Master(grid, kept * instance.ap_units, kept * instance.server_units, unit_j=1.0)
    program = LinearProgram(np.ones(len(master.limits)), simplex_strategy=4, presolve="off")
    unit_j = float(columns.value.mean())
    program.add_columns(columns.value / unit_j, master.matrix(columns))
    optimum_j = program.solve().value * unit_j
    return len(columns.task), optimum_j, time.process_time() - start


def report_quality(episodes: int = 100) -> None:
    print(f"alpha  mean ratio R  least  acceptance ({episodes} tasksets)")
    for denominator in (16, 12, 6):
        env = unwrap(gym.make("mecgym/Deadlines-v0", alpha=1 / denominator))
        ratios, accepted = [], []
        for seed in range(episodes):
            env.reset(seed=seed)
            plan = gma(env.instance, EPSILON)
            ratios.append(env.check(plan) / paper_bound(env.instance, EPSILON))
            accepted.append(1 - plan.count(LOCAL) / len(plan))
        mean, least = np.mean(ratios), min(ratios)
        print(f"1/{denominator:<3} {mean:13.2%} {least:6.1%} {np.mean(accepted):11.1%}")


def report_speed(episodes: int = 3) -> None:
    print("alpha  seed    columns  enumerated_s  generated_s  speed-up  relative difference")
    for denominator in (16, 12, 6):
        env = unwrap(gym.make("mecgym/Deadlines-v0", n_tasks=200, alpha=1 / denominator))
        for seed in range(episodes):
            env.reset(seed=seed)
            solve_rdp(env.instance, EPSILON)
            feasible_combinations(geometric_grid(env.instance, 2.0), 0)
            start = time.process_time()
            relaxed = solve_rdp(env.instance, EPSILON)
            fast_s = time.process_time() - start
            count, optimum_j, slow_s = enumerated(env.instance)
            difference = abs(relaxed.columns.value @ relaxed.fraction / optimum_j - 1)
            print(
                f"1/{denominator:<3} {seed:5} {count:10,} {slow_s:13.2f} {fast_s:12.3f} "
                f"{slow_s / fast_s:9.0f} {difference:20.0e}",
                flush=True,
            )


if __name__ == "__main__":
    report_quality()
    report_speed(*map(int, sys.argv[1:]))
