"""Where APs and servers stand, their radios, and the backhaul between them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mecgym.base.arrays import Floats, Ints
from mecgym.world.profiles import HARDWARE, Hardware

# [40 or 80 MHz, ring], as the paper measured them.
_UPLINK_MB_PER_S = np.array([[33.0, 23.0], [66.0, 46.5]])
_DOWNLINK_MB_PER_S = np.array([[38.0, 38.0], [77.0, 77.0]])
_LINKS_TO_NEAREST = 2


class Deployment(NamedTuple):
    ap_xy_m: Floats
    # [ap, ring]
    uplink_mb_per_s: Floats
    downlink_mb_per_s: Floats
    servers: tuple[Hardware, ...]
    # [server]: the AP that it stands at.
    server_ap: Ints
    # [ap, server]: β of Section III-A, for one megabyte.
    backhaul_ms_per_mb: Floats


def backhaul_hops(ap_xy_m: Floats) -> Floats:
    """[ap, ap]: the fewest links, over a least spanning tree and each AP's nearest neighbours."""
    from scipy.sparse import csgraph

    # Plus one, because SciPy reads a length of 0 as no link.
    length_m = np.linalg.norm(ap_xy_m[:, None] - ap_xy_m, axis=2) + 1
    linked = csgraph.minimum_spanning_tree(length_m).toarray() > 0
    nearest = np.argsort(length_m, axis=1, kind="stable")[:, : _LINKS_TO_NEAREST + 1]
    np.put_along_axis(linked, nearest, True, axis=1)
    return np.asarray(csgraph.shortest_path(linked, directed=False, unweighted=True), np.float64)


def equip(
    ap_xy_m: Floats,
    n_servers: int,
    link_gbps: float,
    rng: np.random.Generator,
    kinds: Sequence[Hardware] = HARDWARE,
) -> Deployment:
    """Give half of the sites each bandwidth, and place the servers at sites drawn in turn."""
    n_aps = len(ap_xy_m)
    wide = rng.permutation(n_aps) % 2
    server_ap = np.resize(rng.permutation(n_aps), n_servers)
    return Deployment(
        ap_xy_m=ap_xy_m,
        uplink_mb_per_s=_UPLINK_MB_PER_S[wide],
        downlink_mb_per_s=_DOWNLINK_MB_PER_S[wide],
        servers=tuple(kinds[server % len(kinds)] for server in range(n_servers)),
        server_ap=server_ap,
        backhaul_ms_per_mb=backhaul_hops(ap_xy_m)[:, server_ap] * 8 / link_gbps,
    )
