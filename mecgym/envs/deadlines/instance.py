"""Deadlines' instance."""

from dataclasses import dataclass
from typing import Annotated, Any, Self

import numpy as np

from mecgym.base.arrays import Array, Floats, Ints, Record, Records, record_type, records
from mecgym.base.compiled import formula
from mecgym.base.errors import InputError
from mecgym.base.settings import MAX_MAGNITUDE, require_size
from mecgym.core.instance import Instance, Key
from mecgym.envs.deadlines.config import MAX_UNITS, MIN_MAGNITUDE

# A task may overrun by this share of its deadline, so that rounding refuses no exact fit.
DEADLINE_TOLERANCE = 1e-9

TASK_KEYS = ("size_bits", "cycles_per_bit", "local_hz", "deadline_s")
CONSTANT_KEYS = (
    "bandwidth_unit_hz",
    "compute_unit_hz",
    "power_unit_w",
    "max_power_units",
    "noise_w",
    "energy_coefficient",
)
TASK = record_type(**dict.fromkeys(TASK_KEYS, float))
CONSTANTS = record_type(**dict.fromkeys(CONSTANT_KEYS, float))

_PER_TASK = Key("task", positive=True, least=MIN_MAGNITUDE)
_CONSTANT = Key(positive=True, least=MIN_MAGNITUDE)


@dataclass(frozen=True, eq=False)
class DeadlinesInstance(Instance):
    """Tasks are decided in the order of their index."""

    size_bits: Annotated[Floats, _PER_TASK]
    cycles_per_bit: Annotated[Floats, _PER_TASK]
    local_hz: Annotated[Floats, _PER_TASK]
    deadline_s: Annotated[Floats, Key("task")]
    gain: Annotated[Floats, Key("task", "ap")]
    ap_units: Annotated[Ints, Key("ap", whole=True, most=MAX_UNITS)]
    server_units: Annotated[Ints, Key("server", whole=True, most=MAX_UNITS)]
    backhaul_s: Annotated[Floats, Key("ap", "server")]
    bandwidth_unit_hz: Annotated[float, _CONSTANT]
    compute_unit_hz: Annotated[float, _CONSTANT]
    power_unit_w: Annotated[float, _CONSTANT]
    max_power_units: Annotated[int, Key(whole=True, most=MAX_UNITS)]
    noise_w: Annotated[float, _CONSTANT]
    energy_coefficient: Annotated[float, Key()]
    alpha: Annotated[float, Key(most=1.0)]
    compute_alpha: Annotated[float | None, Key(most=1.0, optional=True)] = None

    @classmethod
    def from_keys(cls, values: dict[str, Any]) -> Self:
        for key in ("alpha", "compute_alpha"):
            if values[key] == 1:
                raise InputError(f"{key}: must be below 1")
        instance = cls(**values)
        require_size(tasks=instance.n_tasks, servers=instance.n_servers)
        if instance.local_energy_j().max() > MAX_MAGNITUDE:
            raise InputError(
                f"energy_coefficient: gives a task a local energy above {MAX_MAGNITUDE:g} J"
            )
        return instance

    @property
    def n_tasks(self) -> int:
        return len(self.size_bits)

    @property
    def n_aps(self) -> int:
        return len(self.ap_units)

    @property
    def n_servers(self) -> int:
        return len(self.server_units)

    @property
    def server_alpha(self) -> float:
        return self.alpha if self.compute_alpha is None else self.compute_alpha

    def most_bandwidth(self) -> Ints:
        """[ap]: the most units that one task may hold, Eq. (6h)."""
        return whole_units(self.alpha * self.ap_units)

    def most_compute(self) -> Ints:
        """[server]: the most units that one task may hold, Eq. (6h)."""
        return whole_units(self.server_alpha * self.server_units)

    def local_energy_j(self) -> Floats:
        """[task]: Eq. (1)."""
        cycles = self.size_bits * self.cycles_per_bit
        return np.asarray(local_j(self.energy_coefficient, self.local_hz, cycles))

    def task_table(self) -> Records:
        """[task] of TASK, as kernels read tasks."""
        return records(TASK, {key: getattr(self, key) for key in TASK_KEYS})

    def constants(self) -> Record:
        return records(CONSTANTS, {key: getattr(self, key) for key in CONSTANT_KEYS})[()]


@formula
def local_j(energy_coefficient: float, local_hz: Any, cycles: Any) -> Any:
    """Eq. (1)."""
    return energy_coefficient * local_hz * local_hz * cycles


@formula
def rounded_down(amount: Any) -> Any:
    """Except that 0.29 × 100 is 29 although its floating-point value is less."""
    return np.floor(amount + 1e-9)


def whole_units(amount: Array | float) -> Ints:
    return np.asarray(rounded_down(amount), np.int64)
