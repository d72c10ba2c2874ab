"""Each operation on lanes does what NumPy does, compiled and as its stand-in."""

import runpy

import numpy as np
import pytest

from mecgym.base.compiled import borrowing
from mecgym.base.fast import lanes
from mecgym.base.fast.lanes import (
    N_LANES,
    add_product,
    least,
    load,
    most,
    spread,
    store,
    summed,
)

UNTOUCHED = 7.0


def apply_each(values, out):
    """Offsets are odd, so nothing is aligned, and the second load spans two rows."""
    first, second = load(values, 1), load(values, 19)
    store(out[0], 1, first)
    store(out[1], 1, spread(0.1))
    store(out[2], 1, add_product(first, second, spread(-3.0)))
    store(out[3], 1, least(first, second))
    store(out, 4 * out.shape[1] + 1, most(first, second))
    return summed(second)


@pytest.mark.parametrize("compiling", [True, False])
def test_each_operation_matches_numpy_and_writes_only_its_lanes(compiling, monkeypatch):
    if not compiling:
        monkeypatch.setattr("numba.config.DISABLE_JIT", True)
        for name, stand_in in runpy.run_path(lanes.__file__).items():
            if hasattr(getattr(lanes, name, None), "emit"):
                monkeypatch.setitem(globals(), name, stand_in)
    values = np.random.default_rng(0).normal(size=(2, 20)).astype(np.float32)
    values[0, 1:3] = 0.0, -np.inf
    out = np.full((5, N_LANES + 2), UNTOUCHED, np.float32)
    total = borrowing(apply_each)(values, out)

    first, second = values.ravel()[1:17], values.ravel()[19:35]
    expected = [
        first,
        np.full(N_LANES, 0.1),
        first - 3 * second,
        np.minimum(first, second),
        np.maximum(first, second),
    ]
    np.testing.assert_allclose(out[:, 1:-1], expected, atol=1e-6)
    assert (out[:, [0, -1]] == UNTOUCHED).all()
    assert total == pytest.approx(second.sum(), abs=1e-5)
