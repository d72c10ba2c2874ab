"""What makes a generator cheap: fewer calls of NumPy, and no work that a config settles."""

import functools
import math
from collections.abc import Callable, Hashable, Sequence
from typing import Any, TypeVar

import numpy as np

from mecgym.base.arrays import Floats

C = TypeVar("C", bound=Hashable)
T = TypeVar("T")


class Uniforms:
    """Successive draws of `rng.uniform(low, high, shape)` in one call, with the same values."""

    def __init__(self, *draws: tuple[Any, tuple[int, ...]]) -> None:
        """Each is `((low, high), shape)`."""
        self._low, high = (
            np.concatenate([np.full(shape, ends[end], float).ravel() for ends, shape in draws])
            for end in range(2)
        )
        self._span = high - self._low
        self._parts, start = [], 0
        for _, shape in draws:
            self._parts.append((slice(start, start + math.prod(shape)), shape))
            start += math.prod(shape)

    def draw(self, rngs: Sequence[np.random.Generator]) -> list[Floats]:
        """[generator, ...] for each draw."""
        values = np.empty((len(rngs), len(self._low)))
        for rng, out in zip(rngs, values, strict=True):
            rng.random(out=out)
        values *= self._span
        values += self._low
        return [values[:, part].reshape(len(rngs), *shape) for part, shape in self._parts]


def per_config(build: Callable[[C], T]) -> Callable[[C], T]:
    """Cache what is built from a config. The latest is known by identity, as hashing is slow."""
    cached = functools.lru_cache(maxsize=8)(build)
    latest: tuple[C, T] | None = None

    def of(config: C) -> T:
        nonlocal latest
        held = latest  # another thread may replace it
        if held is None or held[0] is not config:
            held = latest = config, cached(config)
        return held[1]

    return of
