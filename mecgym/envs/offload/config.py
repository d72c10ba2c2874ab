"""Offload's settings; notes.py says where each value comes from."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

import pydantic
from pydantic import BeforeValidator, Field

from mecgym.base.arrays import Floats
from mecgym.base.errors import InputError
from mecgym.base.settings import (
    LOW_TO_HIGH,
    OR_ONE_NUMBER,
    Count,
    NonNegative,
    PositiveRange,
    Range,
    Share,
    is_number,
    require_size,
)
from mecgym.core.config import Config
from mecgym.envs.offload.notes import NOTES
from mecgym.io.arrivals import read_arrivals
from mecgym.io.inputs import DataFile, Input
from mecgym.world.geography import MAX_SITES, PointsFile, TraceFile, require_site_count, site_count
from mecgym.world.reach import Reach, reach_of
from mecgym.world.recorded import record_sizes, require_record_sizes

MAX_DEADLINE_SLOTS = 10_000

Weight = Annotated[float, Field(ge=0, le=1e9)]
Slots = Annotated[float, Field(ge=1, le=1e9)]
Metres = Annotated[float, Field(ge=1, le=1e6)]
Speed = Annotated[float, Field(ge=0, le=1000)]
# One number for all servers, or a list, which is repeated if it is shorter.
ByServer = Annotated[
    tuple[NonNegative, ...],
    Field(min_length=1),
    BeforeValidator(lambda value: (value,) if is_number(value) else value),
]

# Phones and edge sites of several generations, and users who work in spells.
_UNEQUAL = {
    "n_devices": 60,
    "device_ghz": (1.5, 3.5),
    "link_mbps": (8, 28),
    "size_mbit": (1, 7),
    "burst_share": 0.4,
}
_MAP_KEYS = ("area_m", "block_m", "reach_m")


class OffloadConfig(Config):
    n_devices: Count = 50
    n_servers: Count = 5  # at the edge; a cloud is one more
    n_slots: Count = 100  # in which tasks arrive
    arrival_probability: Share = 0.3  # for a device in a slot, over the long run
    size_mbit: Annotated[PositiveRange, OR_ONE_NUMBER] = (2.0, 5.0)
    burst_share: Annotated[float, Field(ge=1e-3, le=1)] = 1.0  # of the time that tasks arrive in
    burst_slots: Slots = 10.0
    # Each device's are drawn once, from `network_seed`, and are the same in every episode.
    device_ghz: Annotated[Range, OR_ONE_NUMBER] = (2.5, 2.5)
    link_mbps: Annotated[Range, OR_ONE_NUMBER] = (14.0, 14.0)
    server_ghz: ByServer = (41.8,)
    network_seed: Annotated[int, Field(ge=0, le=2**53)] = 0
    cloud_ghz: NonNegative = 0.0  # 0 is no cloud
    cloud_backhaul_slots: Annotated[int, Field(ge=0, le=MAX_DEADLINE_SLOTS)] = 2
    outage_share: Share = 0.0  # of the time that each server is down
    outage_slots: Slots = 20.0
    # With a speed, a trace or sites, devices are on a map, and rates fall with distance.
    speed_m_per_s: Annotated[tuple[Speed, Speed], LOW_TO_HIGH, OR_ONE_NUMBER] | None = None
    area_m: tuple[Metres, Metres] = (1200.0, 800.0)
    block_m: Metres = 200.0
    reach_m: Metres = 350.0
    arrivals: Annotated[DataFile[Floats] | None, Input(read_arrivals)] = None
    trace: TraceFile = None
    sites: PointsFile = None

    deadline_slots: Annotated[int, Field(ge=1, le=MAX_DEADLINE_SLOTS)] = 10
    slot_s: Annotated[float, Field(ge=1e-6, le=3600)] = 0.1
    gigacycles_per_mbit: Annotated[float, Field(ge=1e-9, le=1e9)] = 0.297
    delay_weight: Weight = 1.0  # per slot of a served task's delay
    drop_cost: Weight = 20.0  # per dropped task
    energy_weight: Weight = 0.0  # per joule
    compute_w: Weight = 2.0
    send_w: Weight = 2.3
    wait_w: Weight = 0.1

    key_notes = NOTES
    rule_fields = frozenset(
        {"deadline_slots", "slot_s", "gigacycles_per_mbit"}
        | {"delay_weight", "drop_cost", "energy_weight"}
        | {"compute_w", "send_w", "wait_w"}
    )
    one_agent_for_all_rules = True
    replaces = {  # noqa: RUF012
        "arrivals": ("arrival_probability", "size_mbit", "burst_share", "burst_slots"),
        "trace": ("area_m", "block_m", "speed_m_per_s"),
        "sites": ("area_m",),
    }
    presets = {  # noqa: RUF012
        "paper": {},
        "small": {"n_devices": 6, "n_servers": 2, "n_slots": 20, "server_ghz": 10},
        "hard": _UNEQUAL | {"n_servers": 4, "server_ghz": (70, 40, 20, 10)},
        "large": {"n_devices": 500, "n_servers": 50},
        # Small units by the road, a cloud 200 ms away, and each server down a tenth of the time.
        "vehicles": _UNEQUAL
        | {"n_servers": 6, "server_ghz": (30, 15), "cloud_ghz": 100, "link_mbps": (30, 60)}
        | {"speed_m_per_s": (8, 20), "outage_share": 0.1},
    }

    @property
    def has_map(self) -> bool:
        return bool(self.speed_m_per_s or self.trace or self.sites)

    @classmethod
    def overridden(cls, base: Mapping[str, Any], overrides: Mapping[str, Any], source: str) -> Self:
        """Refuses the user's own values where they would be passed over."""
        config = super().overridden(base, overrides, source)
        changed = {key for key in overrides if getattr(config, key) != base[key]}
        if "server_ghz" in changed and len(config.server_ghz) > config.n_servers:
            raise InputError(
                f"{source}: server_ghz: lists {len(config.server_ghz)} speeds, but n_servers is "
                f"{config.n_servers}"
            )
        if not config.has_map and (unused := sorted(changed.intersection(_MAP_KEYS))):
            raise InputError(
                f"{source}: {unused[0]} would have no effect without speed_m_per_s, trace or sites"
            )
        return config

    @classmethod
    def implied_by(cls, files: Mapping[str, Any], preset: Mapping[str, Any]) -> dict[str, Any]:
        return record_sizes(files, preset) | site_count(files, "n_servers", MAX_SITES)

    def reach(self) -> Reach | None:
        if self.trace is None:
            return None
        return reach_of(
            self.sites, self.trace, self.n_servers, "reach_m", self.reach_m, "n_servers"
        )

    def idle_keys(self) -> dict[str, str]:
        idle = {}
        if self.burst_share == 1:
            idle["burst_slots"] = "while burst_share is 1"
        if self.arrival_probability == 1:
            idle |= dict.fromkeys(("burst_share", "burst_slots"), "while arrival_probability is 1")
        if not self.cloud_ghz:
            idle["cloud_backhaul_slots"] = "while cloud_ghz is 0"
        if not self.outage_share:
            idle["outage_slots"] = "while outage_share is 0"
        ranges = self.device_ghz, self.link_mbps
        if all(low == high for low, high in ranges) and (
            self.sites or self.trace or not self.has_map
        ):
            idle["network_seed"] = "while device_ghz and link_mbps are single numbers"
        return idle

    @pydantic.model_validator(mode="after")
    def _within_limits(self) -> Self:
        require_site_count(self.sites, self.n_servers, "n_servers")
        if self.arrivals:
            require_record_sizes(self.arrivals, self.n_slots, self.n_devices)
        require_size(n_slots=self.n_slots, n_devices=self.n_devices)
        require_size(
            slots_with_the_deadline=self.n_slots + self.deadline_slots, n_servers=self.n_servers
        )
        if self.has_map:
            require_size(n_slots=self.n_slots, n_devices=self.n_devices, n_servers=self.n_servers)
        if self.speed_m_per_s:
            blocks = self.speed_m_per_s[1] * self.n_slots * self.slot_s / self.block_m
            require_size(n_devices=self.n_devices, blocks_driven=int(blocks))
        return self
