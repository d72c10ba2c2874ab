"""Finding room on machines and taking it. `booked[machine, slot]` holds the units in use."""

from mecgym.base.arrays import Array, Ints
from mecgym.base.compiled import borrowing
from mecgym.envs.mobility.workload import (
    Field,
    Window,
    Workload,
    forwarding_slots,
    processing_span,
)


@borrowing
def booked_total(booked: Array, machine: int, first: int, slots: int) -> int:
    """Units × slots in use over `slots` from `first`, or up to the end of the episode."""
    stretch, unit_slots = booked[machine, first : first + slots], 0
    for slot in range(len(stretch)):
        unit_slots += stretch[slot]
    return unit_slots


@borrowing
def earliest(booked: Array, machine: int, most: int, first: int, last: int, length: int) -> int:
    """The first start of `length` slots in [first, last] with at most `most` in use, or -1."""
    start = clear_from = first
    while start + length - 1 <= last:
        # From the far end, so that a busy slot rules out every start up to it.
        slot = start + length - 1
        while slot >= clear_from and booked[machine, slot] <= most:
            slot -= 1
        if slot < clear_from:
            return start
        start, clear_from = slot + 1, start + length
    return -1


@borrowing
def latest(booked: Array, machine: int, most: int, first: int, last: int, length: int) -> int:
    """As `earliest`, but the last such start."""
    run = 0
    for slot in range(last, first - 1, -1):
        run = run + 1 if booked[machine, slot] <= most else 0
        if run == length:
            return slot
    return -1


@borrowing
def earliest_upload(work: Workload, booked: Array, job: int, up: int) -> int:
    """The first start that Eqs. (2) and (3) and the uplink allow, or -1."""
    window = work.windows[job, up]
    if window[Window.AP] < 0:
        return -1
    return earliest(
        booked,
        window[Window.AP],
        0,
        window[Window.FIRST],
        window[Window.LAST],
        window[Window.UPLOAD_SLOTS],
    )


@borrowing
def latest_download(work: Workload, booked: Array, job: int, down: int) -> int:
    """The last start that Eqs. (6) and (7) and the downlink allow, or -1."""
    window = work.windows[job, down]
    if window[Window.AP] < 0:
        return -1
    downlink = len(work.backhaul_ms_per_mb) + window[Window.AP]
    return latest(
        booked,
        downlink,
        0,
        window[Window.FIRST],
        window[Window.LAST],
        window[Window.DOWNLOAD_SLOTS],
    )


@borrowing
def earliest_download(
    work: Workload, booked: Array, job: int, down: int, server: int, processed: int
) -> int:
    """The first start of a download whose result leaves the server in slot `processed`."""
    window, backhaul = work.windows[job, down], work.backhaul_ms_per_mb
    arrival = processed + forwarding_slots(work.output_mb[job], backhaul[window[Window.AP], server])
    downlink, first = len(backhaul) + window[Window.AP], max(arrival, window[Window.FIRST])
    return earliest(booked, downlink, 0, first, window[Window.LAST], window[Window.DOWNLOAD_SLOTS])


@borrowing
def earliest_processing(
    work: Workload, booked: Array, job: int, server: int, option: int, first: int, last: int
) -> int:
    """The first start in [first, last] at which the server has room for the option, or -1."""
    length = work.processing_slots[work.profile[job], server, option]
    if length == 0:
        return -1
    most = work.server_units[server] - work.option_units[server, option]
    return earliest(booked, 2 * len(work.backhaul_ms_per_mb) + server, most, first, last, length)


@borrowing
def write(decision: Ints, fields: tuple[int, int, int, int, int, int, int]) -> None:
    for field in range(len(decision)):
        decision[field] = fields[field]


@borrowing
def try_to_book(work: Workload, booked: Array, job: int, decision: Ints) -> bool:
    """Take the decision's three intervals, if they meet Eqs. (1) to (8b)."""
    up, down, server, option = (
        decision[Field.UP],
        decision[Field.DOWN],
        decision[Field.SERVER],
        decision[Field.OPTION],
    )
    upload, start = decision[Field.UPLOAD_START], decision[Field.PROCESSING_START]
    download = decision[Field.DOWNLOAD_START]
    sent, received = work.windows[job, up], work.windows[job, down]
    length = work.processing_slots[work.profile[job], server, option]
    if sent[Window.AP] < 0 or received[Window.AP] < 0 or length == 0:
        return False
    first, last = processing_span(work, job, up, down, server, upload, download)
    in_order = first <= start and start + length - 1 <= last
    if not in_order or upload < sent[Window.FIRST] or download < received[Window.FIRST]:
        return False
    if upload + sent[Window.UPLOAD_SLOTS] - 1 > sent[Window.LAST]:
        return False
    if download + received[Window.DOWNLOAD_SLOTS] - 1 > received[Window.LAST]:
        return False
    n_aps, units = len(work.backhaul_ms_per_mb), work.option_units[server, option]
    operations = (
        (sent[Window.AP], upload, sent[Window.UPLOAD_SLOTS], 1, 1),
        (2 * n_aps + server, start, length, units, work.server_units[server]),
        (n_aps + received[Window.AP], download, received[Window.DOWNLOAD_SLOTS], 1, 1),
    )
    for machine, begin, slots, taken, capacity in operations:
        for slot in range(begin, begin + slots):
            if booked[machine, slot] + taken > capacity:
                return False
    for machine, begin, slots, taken, _ in operations:
        for slot in range(begin, begin + slots):
            booked[machine, slot] += taken
    return True
