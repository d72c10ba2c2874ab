"""Which choices of each part leave a feasible schedule."""

from typing import NamedTuple

from mecgym.base.arrays import Array, Floats, Ints
from mecgym.base.compiled import borrowing
from mecgym.envs.mobility.booking import (
    earliest,
    earliest_processing,
    earliest_upload,
    latest,
    latest_download,
)
from mecgym.envs.mobility.workload import (
    Field,
    Window,
    Workload,
    forwarding_slots,
    processing_span,
)
from mecgym.wrappers.plain.mobility.columns import (
    Part,
)

N_STARTS = 8


class Operation(NamedTuple):
    """An upload, processing or download, and where it may lie given the parts so far."""

    machine: int
    capacity: int
    units: int
    slots: int
    first: int
    last: int


@borrowing
def widest_span(
    work: Workload, job: int, links: tuple[int, int, int, int], server: int
) -> tuple[int, int]:
    """The slots open to processing. `links` is the windows, and their outermost free starts."""
    up, down, upload, download = links
    return processing_span(work, job, up, down, server, upload, download)


@borrowing
def links_of(
    work: Workload, booked: Array, job: int, up: int, down: int
) -> tuple[int, int, int, int]:
    return (
        up,
        down,
        earliest_upload(work, booked, job, up),
        latest_download(work, booked, job, down),
    )


@borrowing
def has_schedule(work: Workload, booked: Array, job: int, links: tuple[int, int, int, int]) -> bool:
    for server in range(len(work.server_units)):
        first, last = widest_span(work, job, links, server)
        for option in range(work.option_units.shape[1]):
            if earliest_processing(work, booked, job, server, option, first, last) >= 0:
                return True
    return False


@borrowing
def processing(
    work: Workload, job: int, server: int, option: int, span: tuple[int, int]
) -> Operation:
    machine, capacity = 2 * len(work.backhaul_ms_per_mb) + server, work.server_units[server]
    slots = work.processing_slots[work.profile[job], server, option]
    return Operation(machine, capacity, work.option_units[server, option], slots, span[0], span[1])


@borrowing
def operation_of(work: Workload, booked: Array, job: int, part: int, decision: Ints) -> Operation:
    """The one whose start is asked."""
    server, option, backhaul = (
        decision[Field.SERVER],
        decision[Field.OPTION],
        work.backhaul_ms_per_mb,
    )
    if part == Part.PROCESSING:
        links = links_of(work, booked, job, decision[Field.UP], decision[Field.DOWN])
        return processing(work, job, server, option, widest_span(work, job, links, server))
    start = decision[Field.PROCESSING_START]
    if part == Part.UPLOAD:
        sent = work.windows[job, decision[Field.UP]]
        last = start - forwarding_slots(work.input_mb[job], backhaul[sent[Window.AP], server]) - 1
        return Operation(
            sent[Window.AP],
            1,
            1,
            sent[Window.UPLOAD_SLOTS],
            sent[Window.FIRST],
            min(sent[Window.LAST], last),
        )
    received = work.windows[job, decision[Field.DOWN]]
    first = start + work.processing_slots[work.profile[job], server, option]
    first += forwarding_slots(work.output_mb[job], backhaul[received[Window.AP], server])
    downlink, slots = len(backhaul) + received[Window.AP], received[Window.DOWNLOAD_SLOTS]
    return Operation(
        downlink, 1, 1, slots, max(received[Window.FIRST], first), received[Window.LAST]
    )


@borrowing
def first_start(booked: Array, operation: Operation, not_before: int) -> int:
    """-1 if there is none."""
    machine, capacity, units, slots, _, last = operation
    return earliest(booked, machine, capacity - units, not_before, last, slots) if slots else -1


@borrowing
def fill_starts(booked: Array, operation: Operation, starts: Floats) -> int:
    """The first free start from each of N_STARTS even marks up to the last one; count them."""
    machine, capacity, units, slots, first, last = operation
    start, count = first_start(booked, operation, first), 0
    first, final = start, latest(booked, machine, capacity - units, first, last, slots)
    for step in range(N_STARTS):
        mark = first + step * (final - first) // (N_STARTS - 1)
        if step == 0 or mark > start:
            starts[count] = start = first_start(booked, operation, mark)
            count += 1
    return count
