"""A jobset's uplink and computation utilisation, u^b and u^c of Section VI-A."""

import numpy as np

from mecgym.base.compiled import borrowing
from mecgym.envs.mobility.workload import (
    Window,
    Workload,
    processing_span,
)

_NEVER = 2**62


@borrowing
def utilisation(work: Workload, n_jobs: int) -> tuple[float, float]:
    """Each job adds the least of resource × time ÷ the longest time allowed, over its mappings."""
    n_aps, n_servers = work.backhaul_ms_per_mb.shape
    uplinks = servers = 0.0
    for job in range(n_jobs):
        uplink = computation = np.inf
        for server in range(n_servers):
            lengths, shortest = work.processing_slots[work.profile[job], server], _NEVER
            for option in range(len(lengths)):
                shortest = min(shortest, lengths[option] or _NEVER)
            if shortest == _NEVER:
                continue
            least_uplink, span = _roomiest(work, job, server, shortest)
            uplink = min(uplink, least_uplink)
            for option in range(len(lengths)):
                if 0 < lengths[option] <= span:
                    share = work.option_units[server, option] / work.server_units[server]
                    computation = min(computation, share * lengths[option] / span)
        if uplink < np.inf:
            uplinks, servers = uplinks + uplink, servers + computation
    return uplinks / n_aps, servers / n_servers


@borrowing
def _roomiest(work: Workload, job: int, server: int, shortest: int) -> tuple[float, int]:
    """Over the pairs of windows: the least share of an uplink, and the most slots to process in."""
    windows, last, uplink, span = work.windows[job], -1, np.inf, 0
    for down in range(len(windows)):
        download = windows[down, Window.LAST] - windows[down, Window.DOWNLOAD_SLOTS] + 1
        if windows[down, Window.AP] >= 0 and download >= windows[down, Window.FIRST]:
            last = max(last, processing_span(work, job, down, down, server, 0, download)[1])
    for up in range(len(windows)):
        upload, upload_slots = windows[up, Window.FIRST], windows[up, Window.UPLOAD_SLOTS]
        in_window = windows[up, Window.LAST] - upload + 1
        if windows[up, Window.AP] >= 0 and upload_slots <= in_window:
            slots = last - processing_span(work, job, up, up, server, upload, 0)[0] + 1
            if slots >= shortest:
                uplink = min(uplink, upload_slots / min(in_window, upload_slots + slots - shortest))
                span = max(span, slots)
    return uplink, span
