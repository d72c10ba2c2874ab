"""The benchmark's parts, each of which prints as one table."""

import os
import platform
from collections.abc import Callable, Iterator, Sequence
from importlib import metadata
from typing import NamedTuple

from mecgym.core.registry import Entry
from mecgym.studies.bench import (
    accelerators,
    deadlines,
    grids,
    mobility,
    offload,
    policies,
    recipes,
    starting,
    stepping,
    traces,
    whole,
)
from mecgym.studies.bench.figures import Figure


class Part(NamedTuple):
    title: str
    measure: Callable[[Sequence[Entry]], Iterator[Figure]]
    # Whether it runs when no part is named.
    by_default: bool = True


PARTS = {
    "whole": Part("whole job", whole.whole),
    "recipe": Part("MaskablePPO with its recipe", recipes.recipes),
    "single": Part("one environment", stepping.single),
    "batch": Part(f"Compact, batch of {stepping.BATCH}", stepping.batch),
    "plain": Part(f"Plain, batch of {stepping.BATCH}", stepping.plain),
    "scaling": Part("`large` ÷ `paper`", stepping.scaling),
    "lbs": Part("160 jobs", policies.lbs),
    "training": Part("training", policies.training),
    "import": Part("starting", starting.imports),
    "compile": Part("first step", starting.compiling),
    "jobs": Part("`evaluate queues`", starting.jobs, by_default=False),
    "traces": Part("trace", traces.traces, by_default=False),
    "grids": Part("through the Plain view", grids.grids, by_default=False),
    "tenfold": Part("ten times the", offload.tenfold, by_default=False),
    "fpgas": Part("FPGAs", accelerators.fpgas, by_default=False),
    "gma": Part("GMA", deadlines.gma, by_default=False),
    "mobility-bound": Part("the bound for 160 jobs", mobility.bound, by_default=False),
    "rings": Part("preset", mobility.rings, by_default=False),
}


def machine() -> str:
    libraries = (f"{name} {metadata.version(name)}" for name in ("NumPy", "Numba", "Gymnasium"))
    system = f"{platform.system()} on {platform.machine()}, {os.cpu_count()} cores"
    return ", ".join([system, f"Python {platform.python_version()}", *libraries])
