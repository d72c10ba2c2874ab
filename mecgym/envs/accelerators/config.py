"""Accelerators' settings; notes.py says where each value comes from."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

import pydantic
from pydantic import Field

from mecgym.base.settings import LOW_TO_HIGH, Count, NonNegative, Range, require_size
from mecgym.core.config import Config
from mecgym.envs.accelerators.notes import NOTES
from mecgym.io.inputs import Function
from mecgym.world.geography import PointsFile, require_site_count, site_count
from mecgym.world.reach import Reach, reach_of

# Wide enough for any hardware, and narrow enough that no latency overflows.
Rate = Annotated[float, Field(ge=1e-3, le=1e18)]
Work = Annotated[float, Field(ge=0, le=1e18)]
Rates = Annotated[tuple[Rate, Rate], LOW_TO_HIGH]
Works = Annotated[tuple[Work, Work], LOW_TO_HIGH]
Suitability = Annotated[float, Field(ge=1e-3, le=1)]
Metres = Annotated[float, Field(ge=0, le=1e9)]

# The MobileNets and ShuffleNets that the paper cites: Zhang et al., ShuffleNet, Table 5.
_MOBILE_MODELS_FLOP = (569e6, 524e6, 527e6, 325e6, 292e6, 149e6)
# VGG-16, SqueezeNet 1.0 and AlexNet as torchvision counts them, and the table's three MobileNets.
_MIXED_MODELS_FLOP = (15.47e9, 819e6, 714e6, 569e6, 325e6, 149e6)
# Half a core at 2.9 GHz and 16 single-precision multiply-adds per cycle.
_VCPU_FLOPS = 23.2e9


class AcceleratorsConfig(Config):
    n_devices: Count = 100
    n_aps: Count = 6
    n_servers: Count = 10
    n_fpgas: Annotated[int, Field(ge=0, le=1_000_000)] = 5
    side_m: Metres = 1000.0
    coverage_m: Metres = 500.0
    bandwidth_hz: Rates = (50e6, 100e6)
    # Section III-B: an AP's two bands are one, which uploads and downloads share.
    shared_band: bool = False
    efficiency: Rates = (15.0, 50.0)
    upload_bits: Works = (0.4e6, 1e6)
    download_bits: Works = (0.2e6, 0.5e6)
    # Each device runs one of these, with equal chances.
    model_flop: Annotated[tuple[Work, ...], Field(min_length=1)] = _MOBILE_MODELS_FLOP
    # Servers and FPGAs take these types in turn.
    server_flops: Annotated[tuple[Rate, ...], Field(min_length=1)] = tuple(
        vcpus * _VCPU_FLOPS for vcpus in (36, 16, 8, 4, 2)
    )
    suitability: Annotated[tuple[Suitability, Suitability], LOW_TO_HIGH] = (0.5, 1.0)
    fpga_capacity: Annotated[tuple[tuple[NonNegative, ...], ...], Field(min_length=1)] = (
        (25_920, 192),  # XC5VLX330: logic blocks, DSP slices
        (18_720, 1_056),  # XC5VSX240T
        (18_720, 96),  # XC5VTX240T
        (17_280, 128),  # XC5VLX220
        (15_360, 384),  # XC5VFX200T
    )
    fpga_demand: Annotated[tuple[Range, ...], Field(min_length=1)] = ((4000, 8000), (20, 40))
    fpga_speedup: Rates = (10.0, 60.0)
    sites: PointsFile = None
    users: PointsFile = None
    channels: Function = None

    key_notes = NOTES
    replaces = {"sites": ("side_m",), "users": ("side_m",), "channels": ("efficiency",)}  # noqa: RUF012

    presets = {  # noqa: RUF012
        "paper": {},
        "small": {"n_devices": 12, "n_aps": 2, "n_servers": 2, "n_fpgas": 1, "side_m": 600},
        "hard": {"n_devices": 120, "model_flop": _MIXED_MODELS_FLOP},
        "large": {"n_devices": 1000, "n_aps": 60, "n_servers": 100, "n_fpgas": 50, "side_m": 3162},
    }

    @classmethod
    def implied_by(cls, files: Mapping[str, Any], preset: Mapping[str, Any]) -> dict[str, Any]:
        return site_count(files)

    def reach(self) -> Reach | None:
        if self.users:
            return reach_of(self.sites, self.users, self.n_aps, "coverage_m", self.coverage_m)
        return None

    def idle_keys(self) -> dict[str, str]:
        idle = self.surplus_entries("n_servers", "server_flops")
        if self.n_fpgas:
            return idle | self.surplus_entries("n_fpgas", "fpga_capacity")
        keys = "fpga_capacity", "fpga_demand", "fpga_speedup"
        return idle | dict.fromkeys(keys, "while n_fpgas is 0")

    @pydantic.model_validator(mode="after")
    def _consistent(self) -> Self:
        n_resources = len(self.fpga_demand)
        if any(len(capacity) != n_resources for capacity in self.fpga_capacity):
            raise ValueError(
                f"fpga_capacity: each type needs {n_resources} amounts, as fpga_demand has"
            )
        require_site_count(self.sites, self.n_aps)
        require_size(n_devices=self.n_devices, n_aps=self.n_aps)
        require_size(n_devices=self.n_devices, n_servers=self.n_servers)
        require_size(n_devices=self.n_devices, n_fpgas=self.n_fpgas, resources=n_resources)
        return self
