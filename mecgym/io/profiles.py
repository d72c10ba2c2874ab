"""Measured processing times by application, hardware and units."""

from dataclasses import dataclass

import numpy as np

from mecgym.base.arrays import Floats
from mecgym.io.documents import FilePath
from mecgym.io.tables import Columns, Table, in_natural_order, open_table, plain

MAX_APPLICATIONS = MAX_HARDWARE = 200
MAX_OPTIONS = 128
MAX_UNITS = 10_000

_IN_SECONDS = ("time_s", "processing_s", "processing_time_s", "latency_s", "seconds")
_COLUMNS: Columns = {
    "application": ("application", "app", "model"),
    "hardware": ("hardware", "server", "processor"),
    "units": ("units", "cores"),
    "time": ("time_ms", "processing_ms", "processing_time_ms", "latency_ms", "ms", *_IN_SECONDS),
}
# What a table may also say of an application, with the least and the most for each.
_FACTS = {
    "deadline_ms": (1, 100_000),
    "input_mb": (1e-6, 1e6),
    "output_mb": (1e-6, 1e6),
    "local_w": (0, 1e4),
}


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


def read_profiles(path: FilePath) -> Profiles:
    facts: dict[str, dict[str, float]] = {}
    options: dict[str, set[int]] = {}
    measured: dict[tuple[str, str, int], tuple[float, int]] = {}
    with open_table(path, _COLUMNS, optional={fact: (fact,) for fact in _FACTS}) as table:
        scale = 1000 if table.heading("time") in map(plain, _IN_SECONDS) else 1
        for line in table:
            application, hardware = table.label("application"), table.label("hardware")
            units = table.whole("units", 1, MAX_UNITS)
            time_ms = scale * table.number("time", 1e-9, 1e9)
            earlier_ms, where = measured.setdefault((application, hardware, units), (time_ms, line))
            if earlier_ms != time_ms:
                raise table.fault(
                    f"line {where} has another time for {application} on {units} units of "
                    f"{hardware}; keep one, such as their mean or the longest"
                )
            options.setdefault(hardware, set()).add(units)
            _read_facts(table, facts.setdefault(application, {}))
            for what, count, most in (
                ("applications", len(facts), MAX_APPLICATIONS),
                ("kinds of hardware", len(options), MAX_HARDWARE),
                (f"allocations of {hardware}", len(options[hardware]), MAX_OPTIONS),
            ):
                if count > most:
                    raise table.fault(f"is above the limit of {most} {what}")
    applications, kinds = _sorted(list(facts)), _sorted(list(options))
    rising = tuple(tuple(sorted(options[kind])) for kind in kinds)
    times = np.zeros((len(applications), len(kinds), max(map(len, rising))))
    for (application, hardware, units), (time_ms, _) in measured.items():
        kind = kinds.index(hardware)
        times[applications.index(application), kind, rising[kind].index(units)] = time_ms
    return Profiles(applications, kinds, rising, times, tuple(facts[a] for a in applications))


def _read_facts(table: Table, known: dict[str, float]) -> None:
    for fact, limits in _FACTS.items():
        if table.cell(fact):
            value = table.number(fact, *limits)
            if known.setdefault(fact, value) != value:
                raise table.fault(f"an earlier row of this application has {known[fact]:g}", fact)


def _sorted(names: list[str]) -> tuple[str, ...]:
    return tuple(names[index] for index in in_natural_order(names))
