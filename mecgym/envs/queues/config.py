"""Queues' settings; notes.py says where each value comes from."""

from collections.abc import Mapping
from typing import Annotated, Any, Self, TypeVar

import pydantic
from pydantic import Field

from mecgym.base.arrays import Floats
from mecgym.base.settings import Count, NonNegative, Positive, Range, Share, require_size
from mecgym.core.config import Config
from mecgym.envs.queues.notes import NOTES
from mecgym.io.arrivals import read_arrivals
from mecgym.io.inputs import DataFile, Function, Input, Model
from mecgym.world.recorded import record_sizes, require_record_sizes

# Data is queued in the slot after it arrives, and processed in the slot after it is sent.
SHORTEST_DELAY_SLOTS = 3

T = TypeVar("T")
# One entry per task type; a shorter list is repeated.
ByType = Annotated[tuple[T, ...], Field(min_length=1, max_length=1000)]
DelayLimit = Annotated[int, Field(ge=SHORTEST_DELAY_SLOTS, le=10**9)]


class QueuesConfig(Config):
    n_devices: Count = 45
    n_types: Count = 3
    n_servers: Count = 3
    n_channels: Count = 20
    n_slots: Count = 1000
    arrival_mbit: ByType[Range] = ((0.8, 1.0), (0.4, 0.6), (0.0, 0.4))
    service_mbit: ByType[Range] = ((0.0, 3.0),)
    delay_limit_slots: ByType[DelayLimit] = (250,)
    # In place of those by type. A list shorter than the devices is repeated.
    device_delay_limit_slots: Annotated[tuple[DelayLimit, ...], Field(min_length=1)] | None = None
    device_buffer_mbit: NonNegative = 50.0
    vm_buffer_mbit: NonNegative = 50.0
    channel_max_mbit: NonNegative = 1.0
    channel_correlation: Share = 0.0
    send_limit_mbit: NonNegative | None = None
    send_limit_spread: Share = 0.0
    burst_share: Annotated[float, Field(ge=1e-3, le=1)] = 1.0
    burst_slots: Positive = 10.0
    arrivals: Annotated[DataFile[Floats] | Model | None, Input(read_arrivals, function=True)] = None
    channels: Function = None

    key_notes = NOTES
    replaces = {  # noqa: RUF012
        "arrivals": ("arrival_mbit", "burst_share", "burst_slots"),
        "channels": ("channel_correlation",),
    }

    presets = {  # noqa: RUF012
        "paper": {},
        "small": {
            "n_devices": 6,
            "n_servers": 2,
            "n_channels": 3,
            "n_slots": 100,
            "service_mbit": [(0.0, 1.0)],
            "delay_limit_slots": [60],
            "device_buffer_mbit": 8.0,
            "vm_buffer_mbit": 8.0,
        },
        "hard": {
            "n_channels": 12,
            "delay_limit_slots": [20, 10, 6],
            "burst_share": 0.4,
            "channel_correlation": 0.9,
        },
        # Eq. (11) wants a VM's buffer to hold a slot of every channel.
        "large": {"n_devices": 450, "n_servers": 30, "n_channels": 200, "vm_buffer_mbit": 230.0},
    }

    @classmethod
    def implied_by(cls, files: Mapping[str, Any], preset: Mapping[str, Any]) -> dict[str, Any]:
        return record_sizes(files, preset)

    def idle_keys(self) -> dict[str, str]:
        idle = self.surplus_entries("n_types", "arrival_mbit", "service_mbit", "delay_limit_slots")
        idle |= self.surplus_entries("n_devices", "device_delay_limit_slots")
        if self.device_delay_limit_slots is not None:
            idle["delay_limit_slots"] = "beside device_delay_limit_slots"
        return idle | ({"burst_slots": "while burst_share is 1"} if self.burst_share == 1 else {})

    @pydantic.field_validator(
        "delay_limit_slots",
        "device_delay_limit_slots",
        "arrival_mbit",
        "service_mbit",
        mode="before",
    )
    @classmethod
    def _one_for_all_types(cls, value: Any, info: pydantic.ValidationInfo) -> Any:
        """A lone limit, or a lone [low, high], stands for every type or device."""
        if info.field_name in ("delay_limit_slots", "device_delay_limit_slots"):
            return (value,) if isinstance(value, int | float) else value
        is_range = isinstance(value, list | tuple) and value and isinstance(value[0], int | float)
        return (value,) if is_range else value

    @pydantic.model_validator(mode="after")
    def _within_limits(self) -> Self:
        require_size(n_slots=self.n_slots, n_devices=self.n_devices)
        require_size(n_devices=self.n_devices, n_types=self.n_types)
        require_size(n_slots=self.n_slots, n_servers=self.n_servers, n_types=self.n_types)
        require_size(n_devices=self.n_devices, n_channels=self.n_channels, n_servers=self.n_servers)
        if self.channels or self.send_limit_spread:
            links = self.n_devices * self.n_channels * self.n_servers
            require_size(n_slots=self.n_slots, links_of_channels=links)
        if isinstance(self.arrivals, DataFile):
            require_record_sizes(self.arrivals, self.n_slots, self.n_devices)
        return self
