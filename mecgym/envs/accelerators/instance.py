"""Accelerators' instance and its generator."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Self

import numpy as np

from mecgym.base.arrays import Bools, Floats
from mecgym.base.compiled import borrowing
from mecgym.base.draws import Uniforms, per_config
from mecgym.base.errors import InputError
from mecgym.base.fast.raw_draws import integers_below
from mecgym.core.instance import Instance, Key, Stack
from mecgym.envs.accelerators.config import AcceleratorsConfig
from mecgym.envs.accelerators.congestion import weight_of
from mecgym.envs.accelerators.geometry import draw_efficiency

# No task may take longer than this with an AP or a server to itself, so that totals stay finite.
MAX_SECONDS_ALONE = 1e30
# The paper sets FPGA times against 100 devices on its 10 servers.
_REFERENCE_DEVICES_PER_SERVER = 10


@dataclass(frozen=True, eq=False)
class AcceleratorsInstance(Instance):
    """Devices are decided in the order of their index."""

    upload_bits: Annotated[Floats, Key("device")]
    download_bits: Annotated[Floats, Key("device")]
    efficiency: Annotated[Floats, Key("device", "ap")]
    uplink_hz: Annotated[Floats, Key("ap")]
    downlink_hz: Annotated[Floats, Key("ap")]
    flop: Annotated[Floats, Key("device")]
    server_flops: Annotated[Floats, Key("server")]
    suitability: Annotated[Floats, Key("device", "server", most=1.0)]
    fpga_seconds: Annotated[Floats, Key("device", "fpga")]
    fpga_demand: Annotated[Floats, Key("device", "fpga", "resource")]
    fpga_capacity: Annotated[Floats, Key("fpga", "resource")]
    # 1 if the shares of an AP's uploads and downloads together sum to 1.
    shared_band: Annotated[int | None, Key(whole=True, most=1, optional=True)] = None

    empty_axes = frozenset({"fpga", "resource"})

    @classmethod
    def from_keys(cls, values: dict[str, Any]) -> Self:
        instance = cls(**values)
        usable = (instance.suitability > 0) & (instance.server_flops > 0)
        weights, covered = instance.weights()
        stranded = covered & ~usable.any(axis=1)
        if stranded.any():
            raise InputError(
                f"suitability[{stranded.argmax()}]: each device needs a server with suitability "
                "and server_flops above 0, since the FPGAs may be full"
            )
        keys = ("upload_bits", "download_bits", "flop")
        for key, part in zip(keys, instance.split(weights), strict=True):
            slow = np.isfinite(part) & (part > MAX_SECONDS_ALONE**0.5)
            if slow.any():
                device, machine = np.argwhere(slow)[0]
                raise InputError(
                    f"{key}[{device}]: would take over {MAX_SECONDS_ALONE:g} s on "
                    f"{'server' if key == 'flop' else 'AP'} {machine}; for no link, write 0"
                )
        return instance

    @property
    def n_devices(self) -> int:
        return len(self.flop)

    @property
    def n_aps(self) -> int:
        return len(self.uplink_hz)

    @property
    def n_servers(self) -> int:
        return len(self.server_flops)

    @property
    def n_fpgas(self) -> int:
        return len(self.fpga_capacity)

    def weights(self) -> tuple[Floats, Bools]:
        """Each [device, channel]'s weight, and whether each device is covered.

        The channels are what devices share: the uplinks, the downlinks, then the servers. A weight
        is the root of the seconds that the device would need alone, and infinite if it cannot use
        the channel. Under the shares of Lemmas 1 and 3, a device's latency is its weight times the
        channel's load (the sum of its weights), so a channel's total is its load squared.
        On a shared band, an AP's uplink and downlink have one load, of the weights of both.

        An uncovered device gets the first channel of each kind, at no weight, as a placeholder.
        """
        capacity = self.channel_capacity()
        weights = np.empty((self.n_devices, len(capacity)))
        covered = np.empty(self.n_devices, np.bool_)
        work = self.upload_bits, self.download_bits, self.flop
        fill_weights(work, self.efficiency, self.suitability, capacity, weights, covered)
        return weights, covered

    def channel_capacity(self) -> Floats:
        return np.concatenate((self.uplink_hz, self.downlink_hz, self.server_flops))

    def split(self, by_channel: Floats) -> list[Floats]:
        """The uplinks', downlinks' and servers' parts of an array's last axis."""
        return np.split(by_channel, [self.n_aps, 2 * self.n_aps], axis=-1)


@borrowing
def _weight(work: float, quality: float, capacity: float) -> float:
    if quality > 0.0 and capacity > 0.0:
        return float(weight_of(work, quality, capacity))
    return np.inf


@borrowing
def fill_weights(
    work: tuple[Floats, Floats, Floats],
    efficiency: Floats,
    suitability: Floats,
    capacity: Floats,
    weights: Floats,
    covered: Bools,
) -> None:
    (upload, download, flop), (n_devices, n_aps) = work, efficiency.shape
    for device in range(n_devices):
        least_up = least_down = np.inf
        for ap in range(n_aps):
            up = _weight(upload[device], efficiency[device, ap], capacity[ap])
            down = _weight(download[device], efficiency[device, ap], capacity[n_aps + ap])
            weights[device, ap], weights[device, n_aps + ap] = up, down
            least_up, least_down = min(least_up, up), min(least_down, down)
        for server in range(suitability.shape[1]):
            at = 2 * n_aps + server
            weights[device, at] = _weight(flop[device], suitability[device, server], capacity[at])
        covered[device] = max(least_up, least_down) < np.inf
        if not covered[device]:
            for channel in range(len(capacity)):
                first_of_kind = channel % n_aps == 0 and channel <= 2 * n_aps
                weights[device, channel] = 0.0 if first_of_kind else np.inf


def generate(config: AcceleratorsConfig, rng: np.random.Generator) -> AcceleratorsInstance:
    return generate_many(config, [rng]).instance(0)


def generate_many(
    config: AcceleratorsConfig, rngs: Sequence[np.random.Generator]
) -> Stack[AcceleratorsInstance]:
    fixed = _fixed_parts(config)
    uplink_hz, downlink_hz, demand, upload_bits, download_bits = fixed.first_draws.draw(rngs)
    if config.shared_band:
        uplink_hz = downlink_hz = uplink_hz + downlink_hz
    efficiency = np.array([draw_efficiency(config, rng) for rng in rngs])
    models = [integers_below(rng, [len(fixed.model_flop)], config.n_devices) for rng in rngs]
    suitability, speedup = fixed.last_draws.draw(rngs)
    own = {
        "upload_bits": upload_bits,
        "download_bits": download_bits,
        "efficiency": efficiency,
        "uplink_hz": uplink_hz,
        "downlink_hz": downlink_hz,
        "flop": fixed.model_flop[np.array(models)],
        "suitability": suitability,
        "fpga_seconds": np.divide(fixed.server_seconds, speedup, out=speedup),
        # A function needs the same resources on every FPGA, as in the paper's Algorithm 4.
        "fpga_demand": demand.repeat(config.n_fpgas, axis=2),
    }
    shared = {
        "server_flops": fixed.server_flops,
        "fpga_capacity": fixed.fpga_capacity,
        "shared_band": 1 if config.shared_band else None,
    }
    return Stack(AcceleratorsInstance, own, shared)


class _FixedParts:
    """What a config's episodes have in common."""

    def __init__(self, config: AcceleratorsConfig) -> None:
        self.model_flop = np.array(config.model_flop, float)
        self.server_flops = np.resize(np.array(config.server_flops, float), config.n_servers)
        self.first_draws = Uniforms(
            (config.bandwidth_hz, (config.n_aps,)),
            (config.bandwidth_hz, (config.n_aps,)),
            (np.array(config.fpga_demand).T, (config.n_devices, 1, len(config.fpga_demand))),
            (config.upload_bits, (config.n_devices,)),
            (config.download_bits, (config.n_devices,)),
        )
        self.last_draws = Uniforms(
            (config.suitability, (config.n_devices, config.n_servers)),
            (config.fpga_speedup, (config.n_devices, config.n_fpgas)),
        )
        self.fpga_capacity = np.resize(
            np.array(config.fpga_capacity, float), (config.n_fpgas, len(config.fpga_demand))
        )
        # A device's mean latency in the best plan without FPGAs, if tasks were divisible and each
        # ran on a server that suits it well. Solving the episode itself would leak later devices.
        speed = self.server_flops
        rivals = speed.sum() ** 2 / (speed @ speed)  # as many equal servers offer as much choice
        low, high = config.suitability
        suitability = low + (high - low) * rivals / (rivals + 1)
        typical_flop = np.sqrt(self.model_flop).mean() ** 2
        self.server_seconds = float(
            _REFERENCE_DEVICES_PER_SERVER * typical_flop / (suitability * speed.mean())
        )


_fixed_parts = per_config(_FixedParts)
