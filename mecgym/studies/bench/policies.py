"""The cost of the one algorithm whose paper claims real time, and of training."""

from collections.abc import Iterator, Sequence

from gymnasium import spaces

from mecgym import baselines
from mecgym.core.env import MecEnv
from mecgym.core.registry import Entry
from mecgym.studies.bench.clock import Clock
from mecgym.studies.bench.figures import Figure
from mecgym.train import require_libraries

_JOBSETS = 20
_TRAINING_SECONDS = 1.0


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
        yield Figure(label, "CartPole steps", clock.cartpole_steps(label) / _JOBSETS)
        yield Figure(label, "ms", 1000 * seconds / _JOBSETS)


def training(entries: Sequence[Entry]) -> Iterator[Figure]:
    require_libraries()
    import torch

    from mecgym.train.learners.catalogue import choose

    threads = torch.get_num_threads()
    torch.set_num_threads(1)  # as `mecgym train` does
    try:
        for entry in (entry for entry in entries if "compact" in entry.views_at):
            env = MecEnv(entry.name, "compact")
            default = choose(None, env)
            share, speed = _train(env, default)
            yield Figure(entry.title, f"`{default}`: environments, %", share)
            yield Figure(entry.title, f"`{default}`: steps per second", speed)
            share, speed = _train(env, "ppo" if env.action_space.shape else "maskable-ppo")
            yield Figure(entry.title, "PPO: environments, %", share)
            yield Figure(entry.title, "PPO: steps per second", speed)
    finally:
        torch.set_num_threads(threads)


def _train(env: MecEnv, algorithm: str) -> tuple[float, float]:
    """The environments' percentage of the time, and the steps per second."""
    from stable_baselines3.common.logger import Logger

    from mecgym.train.learners import hyperparameters, stock

    slotted, clock = isinstance(env.action_space, spaces.Box), Clock()
    settings = hyperparameters.chosen(env.scenario.entry.name, algorithm, slotted, {})
    model = stock.build(algorithm, env.scenario, "compact", settings, seed=0, remaining=lambda: 1.0)
    model.set_logger(Logger(None, []))  # the default one makes a folder
    model.learn(1)  # one whole update, which loads kernels and libraries
    for method in ("step", "reset"):
        setattr(model.env, method, clock.timed("environments", getattr(model.env, method)))
    earlier_steps = model.num_timesteps
    while clock.seconds["all"] < _TRAINING_SECONDS:
        clock.timed("all", model.learn)(1, reset_num_timesteps=False)
    steps, all_s = model.num_timesteps - earlier_steps, clock.seconds["all"]
    return 100 * clock.seconds["environments"] / all_s, steps / all_s
