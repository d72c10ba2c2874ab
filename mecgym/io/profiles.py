"""Measured processing times by application, hardware and units."""

import re
from dataclasses import dataclass

import numpy as np

from mecgym.base.arrays import Floats
from mecgym.io.columns import MEGABYTES, SECONDS, Column, Columns, in_natural_order, plain, spelled
from mecgym.io.documents import FilePath
from mecgym.io.sources import TABLE_OPTIONS, Reading
from mecgym.io.tables import Table, open_table

MAX_APPLICATIONS = MAX_HARDWARE = 200
MAX_OPTIONS = 128
MAX_UNITS = 10_000

_MILLISECONDS = {unit: 1000 * scale for unit, scale in SECONDS.items()}
_WATTS = spelled(("w watt watts", 1.0), ("mw milliwatts", 1e-3))
_COLUMNS: Columns = {
    "application": Column("application app model", ("task", "workload", "app_name", "model_name")),
    "hardware": Column("hardware server processor", ("device", "accelerator", "machine")),
    "units": Column("units cores", ("n_units", "num_units", "n_cores", "num_cores", "threads")),
    "time": Column(
        "time_ms processing_ms processing_time_ms latency_ms ms "
        "time_s processing_s processing_time_s latency_s seconds",
        ("", "time", "processing", "processing_time", "latency", "runtime", "inference_time"),
        _MILLISECONDS,
    ),
}
# What a table may also say of an application.
_FACTS: Columns = {
    "deadline_ms": Column(
        "deadline_ms", ("deadline", "slo"), _MILLISECONDS, "deadline|^sl[oa]|^due"
    ),
    "input_mb": Column(
        "input_mb", ("input", "input_size", "upload"), MEGABYTES, "input|upload|^(data)?size|^in.b$"
    ),
    "output_mb": Column(
        "output_mb", ("output", "output_size", "download"), MEGABYTES, "output|download|result"
    ),
    "local_w": Column("local_w", ("local", "local_power"), _WATTS, "local|power|watt"),
}
# The least and the most of each.
_LIMITS = {
    "time": (1e-9, 1e12),
    "deadline_ms": (1, 100_000),
    "input_mb": (1e-6, 1e6),
    "output_mb": (1e-6, 1e6),
    "local_w": (0, 1e4),
}
# Headers that can only mean one of the facts, but give no unit.
_WITHOUT_UNIT = {"deadline": "deadline_ms", "inputsize": "input_mb", "outputsize": "output_mb"}
_BITS_OR_BYTES = re.compile(r"(?<![A-Za-z])[KMG]b\b")


@dataclass(frozen=True, eq=False)
class Profiles:
    applications: tuple[str, ...]
    hardware: tuple[str, ...]
    # [hardware]: the allocations that were measured, in rising order.
    options: tuple[tuple[int, ...], ...]
    # [application, hardware, option]; 0 where nothing was measured.
    time_ms: Floats
    # [application]: those of deadline_ms, input_mb, output_mb and local_w that the table gives.
    facts: tuple[dict[str, float], ...]


def read_profiles(source: FilePath | Reading) -> Profiles:
    reading = Reading.of(source)
    reading.allow_options("processing times", *TABLE_OPTIONS)
    facts: dict[str, dict[str, float]] = {}
    options: dict[str, set[int]] = {}
    measured: dict[tuple[str, str, int], tuple[float, str]] = {}
    for path in reading.files:
        with open_table(path, reading, [_COLUMNS], _FACTS) as table:
            _require_units(table)
            for _ in table:
                application, hardware, units = _read_time(table, measured)
                options.setdefault(hardware, set()).add(units)
                _read_facts(table, facts.setdefault(application, {}))
                for what, count, most in (
                    ("applications", len(facts), MAX_APPLICATIONS),
                    ("kinds of hardware", len(options), MAX_HARDWARE),
                    (f"allocations of {hardware}", len(options[hardware]), MAX_OPTIONS),
                ):
                    if count > most:
                        raise table.fault(f"is above the limit of {most} {what}")
    if not measured:
        raise reading.nothing_left("times")
    applications, kinds = _sorted(list(facts)), _sorted(list(options))
    rising = tuple(tuple(sorted(options[kind])) for kind in kinds)
    times = np.zeros((len(applications), len(kinds), max(map(len, rising))))
    for (application, hardware, units), (time_ms, _) in measured.items():
        kind = kinds.index(hardware)
        times[applications.index(application), kind, rising[kind].index(units)] = time_ms
    return Profiles(applications, kinds, rising, times, tuple(facts[a] for a in applications))


def _require_units(table: Table) -> None:
    for header in table.header:
        fact = _WITHOUT_UNIT.get(plain(header))
        if fact and fact not in table and not table.reading.source.columns:
            raise table.fault(f"the column {header!r} has no unit; name it such as {fact}")
    for fact in ("input_mb", "output_mb"):
        if fact in table and _BITS_OR_BYTES.search(table.written(fact)):
            table.reading.doubt(
                f"the column {table.written(fact)!r} is read as bytes; write Mbit or kbit for bits"
            )


def _read_time(
    table: Table, measured: dict[tuple[str, str, int], tuple[float, str]]
) -> tuple[str, str, int]:
    application, hardware = table.label("application"), table.label("hardware")
    units, time_ms = table.whole("units", 1, MAX_UNITS), _quantity(table, "time", _COLUMNS)
    here = (time_ms, table.reading.place(table.path, table.line))
    earlier_ms, where = measured.setdefault((application, hardware, units), here)
    if earlier_ms != time_ms:
        raise table.fault(
            f"{where} has another time for {application} on {units} units of {hardware}; keep "
            "one, such as their mean or the longest"
        )
    return application, hardware, units


def _read_facts(table: Table, known: dict[str, float]) -> None:
    for fact in _FACTS:
        if table.cell(fact):
            value = _quantity(table, fact, _FACTS)
            if known.setdefault(fact, value) != value:
                raise table.fault(f"an earlier row of this application has {known[fact]:g}", fact)


def _quantity(table: Table, field: str, columns: Columns) -> float:
    scale, (least, most) = columns[field].scales[table.heading(field)], _LIMITS[field]
    value = table.number(field, least / scale, most / scale)
    # Rounded, so that 0.07 s is the very number that 70 ms is.
    return value if scale == 1 else float(f"{value * scale:.14g}")


def _sorted(names: list[str]) -> tuple[str, ...]:
    return tuple(names[index] for index in in_natural_order(names))
