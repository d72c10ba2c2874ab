"""The trace reader's time and memory as a trace grows tenfold."""

import gzip
import tempfile
import time
import tracemalloc
from collections.abc import Iterator, Sequence
from pathlib import Path

from mecgym.core.registry import Entry
from mecgym.io.traces import read_trace
from mecgym.studies.bench.figures import Figure

_ON_THE_ROAD = 80
_TRIP_S = 75


def _positions(second: int) -> Iterator[tuple[str, float, float]]:
    for lane in range(_ON_THE_ROAD):
        trip, driven_s = divmod(second, _TRIP_S)
        yield f"{lane}.{trip}", 13.89 * driven_s, 10.0 * lane


def _xml_lines(duration_s: int) -> Iterator[str]:
    yield "<fcd-export>\n"
    for second in range(duration_s):
        yield f'    <timestep time="{second:.2f}">\n'
        for name, x, y in _positions(second):
            yield (
                f'        <vehicle id="{name}" x="{x:.2f}" y="{y:.2f}" angle="90.00" '
                'type="DEFAULT_VEHTYPE" speed="13.89" pos="5.10" lane="A0B0_0" slope="0.00"/>\n'
            )
        yield "    </timestep>\n"
    yield "</fcd-export>\n"


def _csv_lines(duration_s: int) -> Iterator[str]:
    yield "timestep_time;vehicle_id;vehicle_x;vehicle_y;vehicle_angle;vehicle_speed;vehicle_lane\n"
    for second in range(duration_s):
        for name, x, y in _positions(second):
            yield f"{second:.2f};{name};{x:.2f};{y:.2f};90.00;13.89;A0B0_0\n"


def traces(entries: Sequence[Entry], durations_s: Sequence[int] = (300, 3000)) -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        for name, lines in (("fcd.xml.gz", _xml_lines), ("fcd.csv", _csv_lines)):
            path = Path(folder) / name
            for duration_s in (2, *durations_s):
                with (gzip.open if name.endswith(".gz") else open)(path, "wt") as file:
                    file.writelines(lines(duration_s))
                figures = _measure(f"`{name}`, {duration_s} s", path)
                if duration_s in durations_s:  # the first only warms up imports
                    yield from figures


def _measure(subject: str, path: Path) -> list[Figure]:
    started_s = time.process_time()
    count = len(read_trace(path).xy)
    seconds = time.process_time() - started_s
    # A second reading, since tracing allocations slows them.
    tracemalloc.start()
    trace = read_trace(path)
    kept, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    del trace
    return [
        Figure(subject, "positions", count),
        Figure(subject, "CPU seconds", seconds),
        Figure(subject, "peak bytes per position", peak / count),
        Figure(subject, "bytes kept per position", kept / count),
    ]
