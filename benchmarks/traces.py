"""The trace reader's time and memory as a trace grows tenfold: python benchmarks/traces.py"""

import gzip
import tempfile
import time
import tracemalloc
from collections.abc import Iterator
from pathlib import Path

from mecgym.io.traces import read_trace

ON_THE_ROAD = 80
TRIP_S = 75
DURATIONS_S = (300, 3000)


def positions(second: int) -> Iterator[tuple[str, float, float]]:
    for lane in range(ON_THE_ROAD):
        trip, driven_s = divmod(second, TRIP_S)
        yield f"{lane}.{trip}", 13.89 * driven_s, 10.0 * lane


def xml_lines(duration_s: int) -> Iterator[str]:
    yield "<fcd-export>\n"
    for second in range(duration_s):
        yield f'    <timestep time="{second:.2f}">\n'
        for name, x, y in positions(second):
            yield (
                f'        <vehicle id="{name}" x="{x:.2f}" y="{y:.2f}" angle="90.00" '
                'type="DEFAULT_VEHTYPE" speed="13.89" pos="5.10" lane="A0B0_0" slope="0.00"/>\n'
            )
        yield "    </timestep>\n"
    yield "</fcd-export>\n"


def csv_lines(duration_s: int) -> Iterator[str]:
    yield "timestep_time;vehicle_id;vehicle_x;vehicle_y;vehicle_angle;vehicle_speed;vehicle_lane\n"
    for second in range(duration_s):
        for name, x, y in positions(second):
            yield f"{second:.2f};{name};{x:.2f};{y:.2f};90.00;13.89;A0B0_0\n"


def measure(path: Path) -> str:
    started_s = time.process_time()
    count = len(read_trace(path).xy)
    seconds = time.process_time() - started_s
    # A second reading, since tracing allocations slows them.
    tracemalloc.start()
    trace = read_trace(path)
    kept, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    del trace
    return f"{count:,} | {seconds:.2f} | {peak / count:.0f} | {kept / count:.0f}"


def main() -> None:
    print("| file | positions | CPU seconds | peak bytes per position | bytes kept per position |")
    print("|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for name, lines in (("fcd.xml.gz", xml_lines), ("fcd.csv", csv_lines)):
            path = Path(folder) / name
            for duration_s in (2, *DURATIONS_S):
                with (gzip.open if name.endswith(".gz") else open)(path, "wt") as file:
                    file.writelines(lines(duration_s))
                row = measure(path)
                if duration_s in DURATIONS_S:  # the first only warms up imports
                    print(f"| `{name}` | {row} |", flush=True)


if __name__ == "__main__":
    main()
