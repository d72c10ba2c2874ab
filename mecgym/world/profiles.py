"""Applications and hardware: how large a job is, and how long it takes where.

Names, deadlines, sizes, powers and unit counts are the paper's. It does not print its measured
processing times, so `LOCAL_SHARE_OF_DEADLINE`, the speed-ups and the output sizes are ours.
"""

import functools
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from mecgym.base.arrays import Floats, Ints
from mecgym.io.columns import plain
from mecgym.io.profiles import Profiles

Processor = Literal["gpu", "cpu"]

UPLOAD_W, DOWNLOAD_W = 2.08, 2.13
LOCAL_SHARE_OF_DEADLINE = 0.9


class Application(NamedTuple):
    name: str
    processor: Processor
    deadline_ms: float
    release_span_ms: int
    input_mb: tuple[float, float]
    # The result's size is `output_mb` plus this share of the input.
    output_mb: float
    output_share: float
    local_w: tuple[float, float]


class Hardware(NamedTuple):
    name: str
    processor: Processor
    # The allocations on offer, in rising order. The last is the whole server.
    options: tuple[int, ...]
    # Of the whole server over the vehicle.
    speed_up: float


APPLICATIONS = (
    Application("resnet101", "gpu", 80, 100, (0.01, 1.2), 0.01, 0.0, (1.8, 5.33)),
    Application("resnet152", "gpu", 110, 70, (0.01, 1.2), 0.01, 0.0, (1.8, 5.33)),
    Application("vgg-16", "gpu", 90, 90, (0.01, 1.2), 0.01, 0.0, (1.8, 5.33)),
    Application("surf3D", "cpu", 130, 50, (0.14, 0.6), 0.0, 1.0, (0.97, 1.11)),
)
# Servers take these in turn, so that any number of them is half GPU and half CPU.
HARDWARE = (
    Hardware("4060Ti", "gpu", tuple(range(1, 9)), 2.975),
    Hardware("10700k", "cpu", tuple(range(2, 17, 2)), 2.275),
    Hardware("2080Ti", "gpu", tuple(range(1, 9)), 2.45),
    Hardware("w2235", "cpu", tuple(range(2, 13, 2)), 1.75),
    Hardware("3090", "gpu", tuple(range(1, 9)), 3.5),
    Hardware("14700k", "cpu", tuple(range(2, 17, 2)), 2.8),
)
N_OPTIONS = max(len(hardware.options) for hardware in HARDWARE)


def option_units(servers: Sequence[Hardware]) -> Ints:
    """[server, option]: the units of each allocation, 0 past a server's last."""
    most = max(len(server.options) for server in servers)
    return np.array([[*s.options, *[0] * (most - len(s.options))] for s in servers], np.int64)


def processing_ms(
    applications: Sequence[Application], servers: Sequence[Hardware], parallel_fraction: float
) -> Floats:
    """[application, server, option] by Amdahl's law; 0 where the application cannot run."""
    units = option_units(servers)
    amdahl = 1 - parallel_fraction + parallel_fraction / np.maximum(units, 1)
    speed_up = np.array([[server.speed_up] for server in servers])
    share_of_local = (units > 0) * amdahl / amdahl.min(axis=1, keepdims=True) / speed_up
    local_ms = [
        [
            LOCAL_SHARE_OF_DEADLINE * app.deadline_ms * (app.processor == s.processor)
            for s in servers
        ]
        for app in applications
    ]
    return np.asarray(np.array(local_ms)[:, :, None] * share_of_local, np.float64)


@functools.lru_cache(maxsize=8)
def measured_applications(table: Profiles) -> tuple[Application, ...]:
    """What a user's table leaves out comes from the application of that name, or else the first."""
    known = {plain(app.name): app for app in APPLICATIONS}
    applications = []
    for name, facts in zip(table.applications, table.facts, strict=True):
        app = known.get(plain(name), APPLICATIONS[0])
        app = app._replace(name=name, deadline_ms=facts.get("deadline_ms", app.deadline_ms))
        if "input_mb" in facts:
            app = app._replace(input_mb=(facts["input_mb"], facts["input_mb"]))
        if "output_mb" in facts:
            app = app._replace(output_mb=facts["output_mb"], output_share=0.0)
        if "local_w" in facts:
            app = app._replace(local_w=(facts["local_w"], facts["local_w"]))
        applications.append(app)
    return tuple(applications)


def measured_hardware(table: Profiles) -> tuple[Hardware, ...]:
    """The table itself says what runs where and how fast, so processor and speed-up go unread."""
    kinds = zip(table.hardware, table.options, strict=True)
    return tuple(Hardware(name, "cpu", options, 1.0) for name, options in kinds)


def measured_ms(table: Profiles, servers: Sequence[Hardware]) -> Floats:
    """As `processing_ms`, from a user's table."""
    kinds = [table.hardware.index(server.name) for server in servers]
    return np.ascontiguousarray(table.time_ms[:, kinds, : option_units(servers).shape[1]])
