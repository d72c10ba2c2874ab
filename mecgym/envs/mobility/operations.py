"""Many schedule instances at once, as intervals on machines.

A schedule instance is a row of `Decision`'s fields followed by its job.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from mecgym.base.arrays import Floats, Ints
from mecgym.envs.mobility.decision import LOCAL, Decision
from mecgym.envs.mobility.workload import (
    N_FIELDS,
    SLOT_S,
    Window,
    Workload,
)

JOB = N_FIELDS


class Operations(NamedTuple):
    # [instance, (upload, processing, download)]
    machine: Ints
    start: Ints
    slots: Ints
    # The share of the machine that the operation takes.
    share: Floats
    # [instance]
    saving_j: Floats

    def usage(self, n_machines: int, n_slots: int) -> Any:
        """The sparse [machine × slot, instance] matrix of Eqs. (8a) and (8b)."""
        from scipy import sparse

        slots = self.slots.ravel()
        begins = np.cumsum(slots) - slots
        first_rows = (self.machine * n_slots + self.start).ravel()
        rows = np.repeat(first_rows - begins, slots) + np.arange(slots.sum())
        entries = (np.repeat(self.share.ravel(), slots), rows, np.append(begins[::3], len(rows)))
        return sparse.csc_array(entries, (n_machines * n_slots, len(self.machine)))


def option_shares(work: Workload) -> Floats:
    """[server, option]: c, or 0 for no such option."""
    return work.option_units / np.maximum(work.server_units, 1)[:, None]


def operations_of(work: Workload, instances: Ints, shares: Floats | None = None) -> Operations:
    """`shares[server, option]` replaces the true shares of the servers."""
    up, down, server, option, *starts, job = instances.T
    sent, received = work.windows[job, up], work.windows[job, down]
    n_aps, whole = len(work.backhaul_ms_per_mb), np.ones(len(job))
    processing_slots = work.processing_slots[work.profile[job], server, option]
    slots = np.stack(
        [sent[:, Window.UPLOAD_SLOTS], processing_slots, received[:, Window.DOWNLOAD_SLOTS]], 1
    )
    share = (option_shares(work) if shares is None else shares)[server, option]
    return Operations(
        machine=np.stack(
            [sent[:, Window.AP], 2 * n_aps + server, n_aps + received[:, Window.AP]], 1
        ),
        start=np.stack(starts, 1),
        slots=slots,
        share=np.stack([whole, share, whole], 1),
        # `radio_j` as a matrix product, whose last digits decide the LP's ties and so LHJS's score.
        saving_j=work.local_j[job] - SLOT_S * (slots[:, ::2] @ work.radio_w),
    )


def as_plan(instances: Iterable[Ints], n_jobs: int) -> list[Decision]:
    """A decision per job, local for those without an instance."""
    plan = [LOCAL] * n_jobs
    for instance in instances:
        plan[instance[JOB]] = Decision(*instance[:JOB].tolist())
    return plan
