"""Quick draws give NumPy's own values, and leave its generator where NumPy would."""

import numpy as np
import pytest

from mecgym.base.draws import Uniforms, per_config
from mecgym.base.fast.raw_draws import integers_below, stream_of, uniform, within

BITS = [np.random.PCG64, np.random.MT19937, np.random.Philox, np.random.SFC64]


@pytest.fixture(params=BITS)
def twins(request):
    ours, numpys = (np.random.Generator(request.param(7)) for _ in range(2))
    yield ours, numpys
    assert ours.integers(1000, size=3).tolist() == numpys.integers(1000, size=3).tolist()


# A quarter of the draws below the last count are rejected.
@pytest.mark.parametrize("counts", [[1], [2], [13, 8], [5, 1, 1_000_000], [3 * 2**29 + 1]])
def test_integers(twins, counts):
    ours, numpys = twins
    expected = numpys.integers(np.resize(counts, 999))
    assert integers_below(ours, counts, 999).tolist() == expected.tolist()


def test_single_numbers_between_numpys_own(twins):
    ours, numpys = twins
    for _ in range(50):
        assert within(stream_of(ours), 50, 200) == numpys.integers(50, 200, endpoint=True)
        assert ours.normal() == numpys.normal()
        assert uniform(stream_of(ours), -3.0, 0.7) == pytest.approx(numpys.uniform(-3, 0.7), 1e-12)


def test_successive_uniforms(twins):
    ours, numpys = twins
    draws = [((2, 6), (3, 4)), ((1, 1), (2,)), ((0, 5), (4, 0)), (([1, 20], [2, 40]), (3, 1, 2))]
    for found, (ends, shape) in zip(Uniforms(*draws).draw([ours]), draws, strict=True):
        np.testing.assert_allclose(found[0], numpys.uniform(*ends, shape), rtol=1e-15, strict=True)


def test_what_is_built_follows_the_config():
    built = []
    of = per_config(lambda config: built.append(config) or sum(config))
    assert [of(tuple(config)) for config in ([1, 2], [1, 3], [1, 2], [1, 2])] == [3, 4, 3, 3]
    assert built == [(1, 2), (1, 3)]
