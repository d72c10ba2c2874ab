"""Every stretch of a small table against a plain loop, compiled and as the stand-ins."""

import itertools
import runpy

import numpy as np
import pytest

from mecgym.base import stretches


@pytest.fixture(params=["compiled", "stand-ins"])
def module(request, monkeypatch):
    if request.param == "compiled":
        return vars(stretches)
    monkeypatch.setattr("numba.config.DISABLE_JIT", True)
    return runpy.run_path(stretches.__file__)


@pytest.mark.parametrize("dtype", [np.int16, np.int64])
@pytest.mark.parametrize("n_columns", [1, 31, 33, 70])
def test_every_stretch_matches_a_loop(module, dtype, n_columns):
    rng = np.random.default_rng(n_columns)
    # Sums pass what an entry can hold, and entries over the limit are rare enough to be far apart.
    table = rng.integers(20_000, 32_768, (2, n_columns)).astype(dtype)
    table[rng.random(table.shape) < 0.1] *= -1
    for row, (first, end) in itertools.product(
        range(2), itertools.combinations_with_replacement(range(n_columns + 1), 2)
    ):
        entries = table[row, first:end].tolist()
        assert module["stretch_total"](table, row, first, end) == sum(entries)
        for most in (-25_000, 32_400, 32_767, int(table[row, 0])):
            over = [first + at for at, entry in enumerate(entries) if entry > most]
            assert module["last_over"](table, row, first, end, most) == max(over, default=-1)


@pytest.mark.parametrize(("most", "expected"), [(65_536, -1), (-65_530, 1)])
def test_a_limit_that_an_entry_cannot_hold_does_not_wrap_around(module, most, expected):
    assert module["last_over"](np.array([[5, 3]], np.int16), 0, 0, 2, most) == expected
