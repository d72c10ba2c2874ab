"""The cost of the one algorithm whose paper claims real time, and of training."""

from collections.abc import Iterator, Sequence

from mecgym import baselines
from mecgym.bench.clock import Clock
from mecgym.bench.figures import Figure
from mecgym.core.env import MecEnv
from mecgym.registry import Entry

_JOBSETS = 20


def lbs(entries: Sequence[Entry]) -> Iterator[Figure]:
    env, clock = MecEnv("mobility", n_jobs=160), Clock()
    policy = baselines.make("lbs", env)
    decide, step = clock.timed("LBS", policy), clock.timed("the environment's steps", env.step)
    for seed in (0, *range(_JOBSETS)):
        if seed == 0:  # the first pass only loads the kernels
            clock.seconds.clear()
        else:
            clock.keep_pace()
        (obs, info), ended = env.reset(seed=seed), False
        policy.reset(seed=seed)
        while not ended:
            obs, _, ended, _, info = step(decide(obs, info))
    for label, seconds in clock.seconds.items():
        most = 1000 if label == "LBS" else None
        yield Figure(label, "CartPole steps", clock.cartpole_steps(label) / _JOBSETS, most=most)
        yield Figure(label, "ms", 1000 * seconds / _JOBSETS)
