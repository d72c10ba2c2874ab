"""Recorded arrivals by slot and device."""

from array import array

import numpy as np

from mecgym.base.arrays import Floats
from mecgym.base.errors import InputError
from mecgym.base.settings import MAX_ARRAY_ENTRIES
from mecgym.io.columns import MEGABYTES, Column, Columns, in_natural_order, plain
from mecgym.io.documents import FilePath
from mecgym.io.headers import MissingColumnsError
from mecgym.io.sources import TABLE_OPTIONS, Reading
from mecgym.io.tables import Table, open_table

MAX_ROWS = 20_000_000
MAX_DEVICES = 1_000_000

_STEMS = ("", "arrival_", "arrivals_", "size_", "data_")
_COLUMNS: Columns = {
    "slot": Column("slot time_slot", ("slot_id", "slot_index", "step", "time_step")),
    "device": Column("device device_id user user_id", ("device_name", "node", "node_id", "ue")),
    "amount": Column(
        " ".join(stem + unit for unit in ("mbit", "kbit", "bits", "bytes") for stem in _STEMS),
        (*_STEMS, "amount_", "traffic_", "volume_"),
        {unit: 8 * scale for unit, scale in MEGABYTES.items()},
    ),
}
# Under these, slots may start again from 0.
_PERIODS = ("date", "day", "run", "episode")
_SUM_INTO_SLOTS = (
    "A log of requests must first be summed into slots: a row for each slot and device, with the "
    "slot's number and an amount such as mbit or bytes"
)


def read_arrivals(source: FilePath | Reading) -> Floats:
    """[slot, device] in Mbit, from the first slot listed. Rows of one slot and device add up."""
    reading = Reading.of(source)
    reading.allow_options("arrivals", *TABLE_OPTIONS)
    try:
        return _read(reading)
    except MissingColumnsError as error:
        if "slot" not in error.missing:
            raise
        raise InputError(f"{error}. {_SUM_INTO_SLOTS}") from None


def _read(reading: Reading) -> Floats:
    index_of: dict[str, int] = {}
    slots, devices, amounts = array("q"), array("i"), array("d")
    first, last, periods = 2**53, 0, set()
    for path in reading.files:
        with open_table(path, reading, [_COLUMNS]) as table:
            scale = _mbit_per_unit(table)
            periods |= {name for name in table.header if plain(name) in _PERIODS}
            for _ in table:
                slots.append(_slot(table))
                devices.append(index_of.setdefault(table.label("device"), len(index_of)))
                amounts.append(scale * table.number("amount", 0, 1e18))
                first, last = min(first, slots[-1]), max(last, slots[-1])
                _require_within_limits(table, len(slots), first, last, len(index_of))
    if not slots:
        raise reading.nothing_left("arrivals")
    place = np.argsort(in_natural_order(list(index_of)))
    record = np.zeros((last - first + 1, len(index_of)))
    cells = (np.asarray(slots) - first, place[np.asarray(devices)])
    np.add.at(record, cells, np.asarray(amounts))
    periods -= {name for name in periods if plain(name) in map(plain, reading.source.where or {})}
    if periods and len(np.unique(np.ravel_multi_index(cells, record.shape))) < len(slots):
        reading.doubt(
            f"rows of one slot and device are added up, whatever their {min(periods)!r}; number "
            "the slots through, or keep one period with `where`"
        )
    return record


def _slot(table: Table) -> int:
    try:
        return table.whole("slot", 0, 2**53)
    except InputError as error:
        if not any(mark in table.cell("slot")[1:] for mark in ":-/.,"):
            raise
        raise InputError(f"{error}. {_SUM_INTO_SLOTS}") from None


def _mbit_per_unit(table: Table) -> float:
    heading, written = table.heading("amount"), table.written("amount")
    if heading.endswith(("kb", "mb", "gb")) and not written.rstrip(")] ").endswith("B"):
        raise table.fault("could be bits or bytes; write a unit such as mbit or mbyte", "amount")
    return _COLUMNS["amount"].scales[heading]


def _require_within_limits(table: Table, rows: int, first: int, last: int, devices: int) -> None:
    if rows > MAX_ROWS or devices > MAX_DEVICES:
        raise table.fault(f"is above the limit of {MAX_ROWS:,} rows or {MAX_DEVICES:,} devices")
    if (last - first + 1) * devices > MAX_ARRAY_ENTRIES:
        raise table.fault(
            f"slots {first:,} to {last:,} × {devices:,} devices is above the limit of "
            f"{MAX_ARRAY_ENTRIES:,}"
        )
