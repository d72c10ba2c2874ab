"""Playing on a caller's environment, and handing it back as it was.

A copy would not do: a policy often holds the environment, or a part of it, and must see it move.
"""

import contextlib
import functools
import random
import sys
import threading
import types
from collections import deque
from collections.abc import Callable, Iterator
from typing import Any

import gymnasium as gym
import numpy as np

from mecgym.core.instance import Instance
from mecgym.core.scenario import Scenario

# Nothing changes the first two. The others are code, or go on working by themselves.
_LEFT_ALONE = (Scenario, Instance, type, types.ModuleType, threading.Thread)
# Their wrappers remember nothing that could change a later episode, once statistics are frozen.
_FORGETFUL_LIBRARIES = ("gymnasium", "stable_baselines3", "sb3_contrib")


def wrappers_of(env: gym.Env[Any, Any]) -> Iterator[gym.Wrapper[Any, Any, Any, Any]]:
    while isinstance(env, gym.Wrapper):
        yield env
        env = env.env


def may_remember(env: gym.Env[Any, Any]) -> bool:
    """Whether a wrapper might carry something from one episode into the next."""
    return any(_package(wrapper) not in _FORGETFUL_LIBRARIES for wrapper in wrappers_of(env))


@contextlib.contextmanager
def borrowed(env: gym.Env[Any, Any]) -> Iterator[None]:
    """Running statistics stand still in this block, and all other state returns after it."""
    undoings = list(_undoings(env))
    try:
        for wrapper in wrappers_of(env):
            if hasattr(wrapper, "update_running_mean"):
                wrapper.update_running_mean = False
        yield
    finally:
        for undo in undoings:
            undo()


def _undoings(root: object) -> Iterator[Callable[[], object]]:
    """For each mutable object that `root` holds, a call that puts its present content back."""
    seen: dict[int, object] = {}
    waiting = [root]
    while waiting:
        item = waiting.pop()
        if id(item) in seen or isinstance(item, _LEFT_ALONE):
            continue
        seen[id(item)] = item
        if isinstance(item, np.ndarray):
            if item.flags.writeable:
                yield functools.partial(np.copyto, item, item.copy())
        elif isinstance(item, np.random.Generator):
            yield functools.partial(setattr, item.bit_generator, "state", item.bit_generator.state)
        elif isinstance(item, np.random.RandomState):
            yield functools.partial(item.set_state, item.get_state(legacy=False))
        elif type(item) is random.Random:
            yield functools.partial(item.setstate, item.getstate())
        elif isinstance(item, dict | list | set | deque):
            yield functools.partial(_refill, item, content := _content(item))
            waiting += content
        elif isinstance(item, tuple):
            waiting += item
        elif isinstance(item, gym.wrappers.RecordVideo):  # its state is that of its files
            waiting.append(item.env)
        elif hasattr(item, "__dict__") and not _is_pythons_own(item):
            waiting.append(vars(item))


def _content(container: Any) -> list[Any]:
    """A dictionary's keys and values take turns."""
    if isinstance(container, dict):
        return [part for pair in container.items() for part in pair]
    return list(container)


def _refill(container: Any, content: list[Any]) -> None:
    if list(map(id, _content(container))) == list(map(id, content)):
        return  # so a read-only container is never written to
    container.clear()
    if isinstance(container, dict):
        for key, value in zip(content[::2], content[1::2], strict=True):
            container[key] = value
    elif isinstance(container, set):
        container.update(content)
    else:
        container.extend(content)


def _is_pythons_own(item: object) -> bool:
    """Files, loggers, queues and locks are shared with the rest of the program."""
    return _package(item) in sys.stdlib_module_names and type(item) is not types.SimpleNamespace


def _package(item: object) -> str:
    return type(item).__module__.partition(".")[0]
