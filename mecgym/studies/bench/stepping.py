"""How fast the compact views step, alone and in a batch, and how that grows with size."""

import importlib
import importlib.util
import mmap
import tracemalloc
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import gymnasium as gym
import numpy as np

from mecgym.base.arrays import Array, Bools
from mecgym.core.memory import array_bytes
from mecgym.core.registry import Entry
from mecgym.core.vector import MecVectorEnv
from mecgym.studies.bench.clock import Clock
from mecgym.studies.bench.figures import Figure

BATCH = 256
# Steps per second over CartPole's: alone, and in a batch.
_TARGETS = {
    "tradeoff": (0.25, 5.0),
    "accelerators": (0.25, 5.0),
    "deadlines": (0.1, 1.0),
    "mobility": (0.1, 1.0),
}
_OTHERS_TARGET = (0.1, 0.4)
_SINGLE_STEPS, _SINGLE_SECONDS = 1000, 0.7
_SCALING_BATCH = 4
# The allocator's own swings stay under this; a leak of 10 bytes a step does not.
_FLAT_MB = 8.0
_PAGES = Path("/proc/self/statm")


def single(entries: Sequence[Entry]) -> Iterator[Figure]:
    for entry in entries:
        env, rng = gym.make(entry.env_id("compact")), np.random.default_rng(0)
        actions: list[Any] = []
        (_, info), ended = env.reset(seed=0), False
        while len(actions) < _SINGLE_STEPS or not ended:
            if ended:
                _, info = env.reset()
            actions.append(random_actions(env.action_space, info["action_mask"], rng))
            _, _, ended, _, info = env.step(actions[-1])
        target = _TARGETS.get(entry.name, _OTHERS_TARGET)[0]
        yield from _replayed(entry.title, env, actions, target)
    if importlib.util.find_spec("mobile_env"):
        importlib.import_module("mobile_env")
        env = gym.make("mobile-large-central-v0")
        env.action_space.seed(0)
        actions = [env.action_space.sample() for _ in range(100)]  # one episode
        yield from _replayed("mobile-env, 30 users", env, actions, None)


def batch(entries: Sequence[Entry], n_steps: int = 1_000_000) -> Iterator[Figure]:
    for entry in entries:
        envs, clock, rng = _started(entry, "paper", BATCH), Clock(), np.random.default_rng(0)
        _play_episodes(envs, envs.step, rng)  # rows' episodes no longer start together
        before_mb = _resident_mb()
        stages = {
            "reset": (envs.dynamics, "reset"),
            "decode": (envs.view, "decode"),
            "rules": (envs.dynamics, "step"),
            "observe": (envs.view, "observe"),
        }
        for label, (owner, method) in stages.items():
            setattr(owner, method, clock.timed(label, getattr(owner, method)))
        steps = 0
        while steps < n_steps:
            steps += _play_episodes(envs, clock.timed("all", envs.step), rng, clock.keep_pace)
        target = _TARGETS.get(entry.name, _OTHERS_TARGET)[1]
        yield from _speed(entry.title, clock, steps, target)
        for label in stages:
            share = clock.seconds[label] / clock.seconds["all"]
            yield Figure(entry.title, f"{label} %", round(100 * share))
        if _PAGES.exists():
            growth_mb = round(_resident_mb() - before_mb, 1)
            yield Figure(entry.title, "memory growth, MB", growth_mb, most=_FLAT_MB)


def scaling(entries: Sequence[Entry]) -> Iterator[Figure]:
    for entry in entries:
        state, step, memory = (_costs(entry, "large") / _costs(entry, "paper")).tolist()
        yield Figure(entry.title, "state", state)
        yield Figure(entry.title, "time per step", step, most=round(state, 1))
        yield Figure(entry.title, "peak memory", memory, most=round(state, 1))


def random_actions(space: gym.Space[Any], masks: Array | Bools, rng: np.random.Generator) -> Any:
    """Uniform over the allowed actions, for one mask or a batch of them."""
    draws = rng.random(masks.shape, np.float32)
    if isinstance(space, gym.spaces.Box):
        return space.low + (space.high - space.low) * draws
    return ((1 + draws) * masks).argmax(axis=-1)


def _replayed(
    subject: str, env: gym.Env[Any, Any], actions: Sequence[Any], target: float | None
) -> Iterator[Figure]:
    """Whole episodes from recorded actions, so that no policy's time is counted."""

    def replay() -> None:
        env.reset(seed=0)
        ended = False
        for action in actions:
            if ended:
                env.reset()
            _, _, terminated, truncated, _ = env.step(action)
            ended = terminated or truncated

    clock, steps = Clock(), 0
    while clock.seconds["all"] < _SINGLE_SECONDS:
        clock.timed("all", replay)()
        clock.keep_pace()
        steps += len(actions)
    yield from _speed(subject, clock, steps, target)


def _speed(subject: str, clock: Clock, steps: int, target: float | None) -> Iterator[Figure]:
    yield Figure(subject, "speed ÷ CartPole's", steps / clock.cartpole_steps("all"), least=target)
    yield Figure(subject, "µs per step", 1e6 * clock.seconds["all"] / steps)


def _started(entry: Entry, preset: str, n_rows: int) -> MecVectorEnv:
    envs = MecVectorEnv(entry.name, "compact", num_envs=n_rows, preset=preset)
    envs.reset(seed=0)
    return envs


def _play_episodes(
    envs: MecVectorEnv,
    step: Callable[[Any], Any],
    rng: np.random.Generator,
    between: Callable[[], None] = lambda: None,
) -> int:
    """Until there has been one reset per row. Gives the steps; a row's reset is not one."""
    steps = resets = 0
    while resets < envs.num_envs:
        ended = int(envs.dynamics.progress.done.sum())
        step(random_actions(envs.single_action_space, envs.action_masks(), rng))
        between()
        steps, resets = steps + envs.num_envs - ended, resets + ended
    return steps


def _costs(entry: Entry, preset: str) -> Array:
    """Bytes of state, seconds per step, and the peak of bytes allocated."""
    envs, clock, rng = _started(entry, preset, _SCALING_BATCH), Clock(), np.random.default_rng(0)
    envs.step(random_actions(envs.single_action_space, envs.action_masks(), rng))  # loads kernels
    steps = _play_episodes(envs, clock.timed("all", envs.step), rng)
    tracemalloc.start()
    try:
        envs = _started(entry, preset, _SCALING_BATCH)
        for _ in range(20):
            envs.step(random_actions(envs.single_action_space, envs.action_masks(), rng))
        peak_bytes = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    state_bytes = array_bytes(list(vars(envs.dynamics).values()))
    return np.array([state_bytes, clock.seconds["all"] / steps, peak_bytes])


def _resident_mb() -> float:
    return int(_PAGES.read_text().split()[1]) * mmap.PAGESIZE / 1e6 if _PAGES.exists() else 0.0
