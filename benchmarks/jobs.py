"""How much faster two jobs are than one, as whole commands. Run it on an idle machine."""

import resource
import statistics
import subprocess
import sys
import time

_COMMAND = "evaluate queues --episodes 40 --json"
# A shared machine's speed drifts, so one job and two take turns.
_ROUNDS = 3


def measure(arguments: str) -> tuple[float, float]:
    """Wall seconds, and CPU seconds per wall second."""
    before, started_s = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
    subprocess.run(
        [sys.executable, "-m", "mecgym", *arguments.split()], check=True, capture_output=True
    )
    wall_s, after = time.perf_counter() - started_s, resource.getrusage(resource.RUSAGE_CHILDREN)
    return wall_s, (after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime) / wall_s


if __name__ == "__main__":
    measure("evaluate queues --episodes 1")  # fills the compiler's cache
    ratios = []
    for _ in range(_ROUNDS):
        (one_s, one_cores), (two_s, two_cores) = (measure(f"{_COMMAND} --jobs {n}") for n in (1, 2))
        ratios.append(one_s / two_s)
        print(
            f"one job: {one_s:.1f} s on {one_cores:.2f} cores; "
            f"two: {two_s:.1f} s on {two_cores:.2f} cores; ratio {ratios[-1]:.2f}",
            flush=True,
        )
    print(f"median: two jobs are {statistics.median(ratios):.2f} times as fast")
