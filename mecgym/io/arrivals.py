"""Recorded arrivals by slot and device."""

from array import array

import numpy as np

from mecgym.base.arrays import Floats
from mecgym.base.settings import MAX_ARRAY_ENTRIES
from mecgym.io.documents import FilePath
from mecgym.io.tables import Columns, in_natural_order, open_table

MAX_ROWS = 20_000_000
MAX_DEVICES = 1_000_000

_MBIT_PER_UNIT = {"mbit": 1.0, "kbit": 1e-3, "bits": 1e-6, "bytes": 8e-6}
_COLUMNS: Columns = {
    "slot": ("slot", "time_slot"),
    "device": ("device", "device_id", "user", "user_id"),
    "amount": [
        prefix + unit
        for unit in _MBIT_PER_UNIT
        for prefix in ("", "arrival_", "arrivals_", "size_", "data_")
    ],
}


def read_arrivals(path: FilePath) -> Floats:
    """[slot, device] in Mbit, from the first slot listed. Rows of one slot and device add up."""
    index_of: dict[str, int] = {}
    slots, devices, amounts = array("q"), array("i"), array("d")
    first, last = 2**53, 0
    with open_table(path, _COLUMNS) as table:
        for _ in table:
            slots.append(table.whole("slot", 0, 2**53))
            devices.append(index_of.setdefault(table.label("device"), len(index_of)))
            amounts.append(table.number("amount", 0, 1e18))
            first, last = min(first, slots[-1]), max(last, slots[-1])
            if len(slots) > MAX_ROWS or len(index_of) > MAX_DEVICES:
                raise table.fault(
                    f"is above the limit of {MAX_ROWS:,} rows or {MAX_DEVICES:,} devices"
                )
            if (last - first + 1) * len(index_of) > MAX_ARRAY_ENTRIES:
                raise table.fault(
                    f"slots {first:,} to {last:,} × {len(index_of):,} devices is above the limit "
                    f"of {MAX_ARRAY_ENTRIES:,}"
                )
    scale = next(s for unit, s in _MBIT_PER_UNIT.items() if table.heading("amount").endswith(unit))
    place = np.argsort(in_natural_order(list(index_of)))
    record = np.zeros((last - first + 1, len(index_of)))
    cells = (np.asarray(slots) - first, place[np.asarray(devices)])
    np.add.at(record, cells, np.asarray(amounts) * scale)
    return record
