"""A frame's weighted rate, given who uploads.

The access point charges the devices for a share a of the frame, and uploader i then sends for a
share τᵢ. At the best shares, each uploader's signal-to-noise ratio zᵢ = ηᵢa ÷ τᵢ depends only on
one price of time. So the concave problem is a search over that price.
"""

import functools

import numpy as np
from numpy.typing import NDArray
from scipy.special import lambertw

Floats = NDArray[np.float64]

HARVEST_W = 0.7 * 3.0  # efficiency × power
ENERGY_COEFFICIENT, CYCLES_PER_BIT = 1e-26, 100.0
NOISE_W = 1e-10
BITS_PER_NAT_S = 2e6 / 1.1 / np.log(2)  # bandwidth ÷ overhead
# In units of BITS_PER_NAT_S. The rate is flat at its peak, so this grid costs next to nothing.
_PRICES = np.geomspace(1e-4, 60, 1025)
_STRIDE = 32


def weights(n_devices: int) -> Floats:
    return np.resize([1.0, 1.5], n_devices)


@functools.cache
def _per_unit_of_snr(n_devices: int) -> Floats:
    """[price, (time, nats), device] for η = a = 1."""
    snr = -1 / lambertw(-np.exp(-1 - _PRICES[:, None] / weights(n_devices))).real - 1
    return np.stack([1 / snr, weights(n_devices) * np.log1p(snr) / snr], axis=1)


def rates_bps(gain: Floats, uploads: NDArray[np.int64]) -> Floats:
    """[choice], for `uploads[choice, device]` of 0 or 1."""
    local = weights(len(gain)) * np.cbrt(HARVEST_W * gain / ENERGY_COEFFICIENT) / CYCLES_PER_BIT
    local_bps, snr = (1 - uploads) @ local, uploads * HARVEST_W * gain**2 / NOISE_W
    table = _per_unit_of_snr(len(gain))

    def at(prices: NDArray[np.int64]) -> Floats:
        time, nats = np.einsum("cpkd,cd->kcp", table[prices], snr)
        charging = 1 / (1 + time)
        return local_bps[:, None] * np.cbrt(charging) + BITS_PER_NAT_S * charging * nats

    coarse = at(np.arange(0, len(table), _STRIDE)[None]).argmax(axis=1) * _STRIDE
    near = coarse[:, None] + np.arange(-_STRIDE, _STRIDE + 1, 4)
    best = np.take_along_axis(near, at(near.clip(0, len(table) - 1)).argmax(axis=1)[:, None], 1)
    return at((best + np.arange(-2, 3)).clip(0, len(table) - 1)).max(axis=1)


def best_uploads(gain: Floats) -> NDArray[np.int64]:
    """By trying all choices."""
    choices = np.arange(2 ** len(gain))[:, None] >> np.arange(len(gain)) & 1
    return choices[rates_bps(gain, choices).argmax()]
