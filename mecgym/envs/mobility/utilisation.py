"""A jobset's uplink and computation utilisation, u^b and u^c of Section VI-A."""

import numpy as np

from mecgym.base.compiled import borrowing
from mecgym.envs.mobility.workload import (
    AP,
    DOWNLOAD_SLOTS,
    FIRST,
    LAST,
    UPLOAD_SLOTS,
    Workload,
    processing_span,
)


@borrowing
def utilisation(work: Workload) -> tuple[float, float]:
    """Each job adds the least of resource × time ÷ the longest time allowed, over its mappings."""
    n_aps, n_servers = work.backhaul_ms_per_mb.shape
    windows, uplinks, servers = work.windows, 0.0, 0.0
    for job in range(len(windows)):
        uplink = computation = np.inf
        for up in range(windows.shape[1]):
            upload, upload_slots = windows[job, up, FIRST], windows[job, up, UPLOAD_SLOTS]
            in_window = windows[job, up, LAST] - upload + 1
            if windows[job, up, AP] < 0 or upload_slots > in_window:
                continue
            for down in range(windows.shape[1]):
                download = windows[job, down, LAST] - windows[job, down, DOWNLOAD_SLOTS] + 1
                if windows[job, down, AP] < 0 or download < windows[job, down, FIRST]:
                    continue
                for server in range(n_servers):
                    first, last = processing_span(work, job, up, down, server, upload, download)
                    for option in range(work.option_units.shape[1]):
                        length = work.processing_slots[work.profile[job], server, option]
                        slack = last - first + 1 - length
                        if length > 0 and slack >= 0:
                            share = work.option_units[server, option] / work.server_units[server]
                            computation = min(computation, share * length / (length + slack))
                            longest = min(in_window, upload_slots + slack)
                            uplink = min(uplink, upload_slots / longest)
        if uplink < np.inf:
            uplinks, servers = uplinks + uplink, servers + computation
    return uplinks / n_aps, servers / n_servers
