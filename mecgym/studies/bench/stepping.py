"""How fast the views step, alone and in a batch, and how that grows with size."""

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
from mecgym.core.registry import Entry, ViewName, is_plain
from mecgym.core.vector import MecVectorEnv
from mecgym.studies.bench.clock import Clock
from mecgym.studies.bench.figures import Figure

BATCH = 256
_SINGLE_STEPS, _SINGLE_SECONDS = 1000, 0.7
_SCALING_BATCH = 4
_PAGES = Path("/proc/self/statm")


def usual_view(entry: Entry) -> ViewName:
    """The Compact view or, where there is none, the full one, which then needs none."""
    return "compact" if "compact" in entry.views_at else "full"


def single(entries: Sequence[Entry]) -> Iterator[Figure]:
    for entry in entries:
        env, rng = gym.make(entry.env_id(usual_view(entry))), np.random.default_rng(0)
        actions: list[Any] = []
        (_, info), ended = env.reset(seed=0), False
        while len(actions) < _SINGLE_STEPS or not ended:
            if ended:
                _, info = env.reset()
            actions.append(random_actions(env.action_space, info["action_mask"], rng))
            _, _, ended, _, info = env.step(actions[-1])
        yield from _replayed(entry.title, env, actions)
    if importlib.util.find_spec("mobile_env"):
        importlib.import_module("mobile_env")
        env = gym.make("mobile-large-central-v0")
        env.action_space.seed(0)
        actions = [env.action_space.sample() for _ in range(100)]  # one episode
        yield from _replayed("mobile-env, 30 users", env, actions)


def batch(entries: Sequence[Entry], n_steps: int = 1_000_000) -> Iterator[Figure]:
    for entry in entries:
        yield from _batch(entry, usual_view(entry), n_steps)


def plain(entries: Sequence[Entry], n_steps: int = 1_000_000) -> Iterator[Figure]:
    """Where a decision is a slot of many parts, a million of them would take minutes."""
    for entry in entries:
        if entry.view_type("plain").upcoming_features:
            yield from _batch(entry, "plain", n_steps)


def _batch(entry: Entry, view: ViewName, n_steps: int) -> Iterator[Figure]:
    """Half of the decisions on one thread, and half on two."""
    envs, rng = _started(entry, "paper", BATCH, view), np.random.default_rng(0)
    envs.dynamics.threads = 2
    _play_episodes(envs, envs.step, rng)  # rows' episodes no longer start together
    before_mb = _resident_mb()
    clock = Clock(wall=True)
    steps = _timed_play(envs, clock, n_steps // 2, rng)
    two_threads = steps / clock.cartpole_steps("all")

    envs.dynamics.threads, clock = 1, Clock(wall=True)
    stages = {
        "reset": (envs.dynamics, "reset_envs"),
        "decode": (envs.view, "advance" if is_plain(view) else "decode"),
        "rules": (envs.dynamics, "step"),
        "observe": (envs.view, "observe"),
    }
    for label, (owner, method) in stages.items():
        setattr(owner, method, clock.timed(label, getattr(owner, method)))
    yield from _speed(entry.title, clock, _timed_play(envs, clock, n_steps // 2, rng))
    yield Figure(entry.title, "on two threads", two_threads)
    for label in stages:
        share = clock.seconds[label] / clock.seconds["all"]
        yield Figure(entry.title, f"{label} %", round(100 * share))
    if _PAGES.exists():
        yield Figure(entry.title, "memory growth, MB", round(_resident_mb() - before_mb, 1))


def _timed_play(envs: MecVectorEnv, clock: Clock, n_steps: int, rng: np.random.Generator) -> int:
    steps = 0
    while steps < n_steps:
        steps += _play_episodes(envs, clock.timed("all", envs.step), rng, clock.keep_pace)
    return steps


def scaling(entries: Sequence[Entry]) -> Iterator[Figure]:
    for entry in entries:
        state, step, memory = (costs(entry, "large") / costs(entry, "paper")).tolist()
        yield Figure(entry.title, "state", state)
        yield Figure(entry.title, "time per step", step)
        yield Figure(entry.title, "peak memory", memory)


def random_actions(space: gym.Space[Any], masks: Array | Bools, rng: np.random.Generator) -> Any:
    """Uniform over the allowed actions, for one mask or a batch of them."""
    draws = rng.random(masks.shape, np.float32)
    if isinstance(space, gym.spaces.Box):
        return space.low + (space.high - space.low) * draws
    return ((1 + draws) * masks).argmax(axis=-1)


def _replayed(subject: str, env: gym.Env[Any, Any], actions: Sequence[Any]) -> Iterator[Figure]:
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
    yield from _speed(subject, clock, steps)


def _speed(subject: str, clock: Clock, steps: int) -> Iterator[Figure]:
    yield Figure(subject, "speed ÷ CartPole's", steps / clock.cartpole_steps("all"))
    yield Figure(subject, "µs per step", 1e6 * clock.seconds["all"] / steps)


def _started(
    entry: Entry, preset: str, n_rows: int, view: ViewName | None = None, **keys: Any
) -> MecVectorEnv:
    envs = MecVectorEnv(
        entry.name, view or usual_view(entry), num_envs=n_rows, preset=preset, **keys
    )
    envs.reset(seed=0)
    return envs


def _play_episodes(
    envs: MecVectorEnv,
    step: Callable[[Any], Any],
    rng: np.random.Generator,
    between: Callable[[], None] = lambda: None,
) -> int:
    """Until there has been one reset per row. Gives the whole decisions that were made."""
    progress, steps, resets = envs.dynamics.progress, 0, 0
    while resets < envs.num_envs:
        ended, before = progress.done.copy(), progress.steps.copy()
        step(random_actions(envs.single_action_space, envs.action_masks(), rng))
        between()
        steps, resets = steps + int((progress.steps - before)[~ended].sum()), resets + ended.sum()
    return steps


def costs(entry: Entry, preset: str, **keys: Any) -> Array:
    """Bytes of state, seconds per step, and the peak of bytes allocated."""
    envs, clock, rng = (
        _started(entry, preset, _SCALING_BATCH, **keys),
        Clock(),
        np.random.default_rng(0),
    )
    envs.step(random_actions(envs.single_action_space, envs.action_masks(), rng))  # loads kernels
    steps = _play_episodes(envs, clock.timed("all", envs.step), rng)
    tracemalloc.start()
    try:
        envs = _started(entry, preset, _SCALING_BATCH, **keys)
        for _ in range(20):
            envs.step(random_actions(envs.single_action_space, envs.action_masks(), rng))
        peak_bytes = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    state_bytes = array_bytes(list(vars(envs.dynamics).values()))
    return np.array([state_bytes, clock.seconds["all"] / steps, peak_bytes])


def _resident_mb() -> float:
    return int(_PAGES.read_text().split()[1]) * mmap.PAGESIZE / 1e6 if _PAGES.exists() else 0.0
