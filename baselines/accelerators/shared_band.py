"""Choosing a device's two APs together, where uploads and downloads share each AP's band."""

import numpy as np

from mecgym.base.arrays import Array, Floats, Ints
from mecgym.baselines.base import Observation
from mecgym.envs.accelerators import Decision
from mecgym.envs.accelerators.congestion import clash_s, weight_of


def best_pairs(
    up_s: Floats, down_s: Floats, uplink: Floats, downlink: Floats
) -> tuple[Floats, Ints, Ints]:
    """Each device's least cost over all pairs of APs, and that pair. Arguments are [device, ap].

    `up_s` and `down_s` are each transfer's cost without the other, infinite where it cannot go, and
    `uplink` and `downlink` their weights. Beside an uplink, the best downlink is on the same AP or
    on the best other, so the K² pairs need not be listed.
    """
    devices, usable = np.arange(len(up_s)), np.isfinite(up_s + down_s)
    together_s = down_s + clash_s(np.where(usable, uplink, 0.0), np.where(usable, downlink, 0.0))
    is_best = np.arange(down_s.shape[1]) == down_s.argmin(axis=1, keepdims=True)
    second_s = np.where(is_best, np.inf, down_s).min(axis=1, keepdims=True)
    apart_s = np.where(is_best, second_s, down_s.min(axis=1, keepdims=True))
    up = (up_s + np.minimum(together_s, apart_s)).argmin(axis=1)
    beside_s = down_s.copy()
    beside_s[devices, up] = together_s[devices, up]
    return up_s[devices, up] + beside_s.min(axis=1), up, beside_s.argmin(axis=1)


def best_pair(costs_s: list[Floats], weights: list[Floats]) -> tuple[int, int]:
    """`best_pairs` for one device. Each list has the upload's [ap], then the download's."""
    _, up, down = best_pairs(*(values[None] for values in (*costs_s, *weights)))
    return int(up[0]), int(down[0])


def cheapest_decision(seen: Observation, masks: list[Array], costs_s: list[Floats]) -> Decision:
    """The least costly that is allowed, from each uplink's, downlink's and processor's own cost."""
    allowed = map(np.flatnonzero, masks)
    apart = Decision(*(int(at[c[at].argmin()]) for c, at in zip(costs_s, allowed, strict=True)))
    if "shared_band" not in seen or apart.uplink_ap != apart.downlink_ap:
        return apart
    if np.count_nonzero(masks[0]) == np.count_nonzero(masks[1]) == 1:
        return apart  # as for an uncovered device, whose costs mean nothing
    with np.errstate(all="ignore"):  # the masks drop what cannot be used
        weights = [
            weight_of(seen["upload_bits"], seen["efficiency"], seen["uplink_hz"]),
            weight_of(seen["download_bits"], seen["efficiency"], seen["downlink_hz"]),
        ]
    masked_s = [np.where(masks[way], costs_s[way], np.inf) for way in range(2)]
    return Decision(*best_pair(masked_s, weights), apart.processor)
