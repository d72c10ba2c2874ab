"""How Offload's time and memory grow, for three ways to have ten times the tasks of `hard`."""

from collections.abc import Iterator, Sequence
from typing import Any

from mecgym.core import registry
from mecgym.studies.bench.figures import Figure
from mecgym.studies.bench.stepping import costs

_TENFOLD: dict[str, dict[str, Any]] = {
    "slots": {"n_slots": 1000},
    "devices and servers": {"n_devices": 600, "n_servers": 40},
    "devices alone": {"n_devices": 600},
}


def tenfold(entries: Sequence[registry.Entry]) -> Iterator[Figure]:
    entry = registry.find("offload")[0]
    usual = costs(entry, "hard")
    for name, keys in _TENFOLD.items():
        ratios = (costs(entry, "hard", **keys) / usual).tolist()
        for label, ratio in zip(("state", "time per step", "peak memory"), ratios, strict=True):
            yield Figure(name, label, ratio)
