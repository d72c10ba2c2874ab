"""Queues' instance and its generator."""

import dataclasses
import functools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Any, Self

import numpy as np

from mecgym.base.arrays import Array, Floats, Floats32, Ints
from mecgym.base.errors import InputError
from mecgym.base.settings import require_size
from mecgym.core.instance import Instance, Key, refuse_where
from mecgym.envs.queues.channels import advance_channels
from mecgym.envs.queues.config import SHORTEST_DELAY_SLOTS, QueuesConfig
from mecgym.io.inputs import DataFile, Model
from mecgym.world.bursts import bursts
from mecgym.world.recorded import draw_slots


@dataclass(frozen=True, eq=False)
class QueuesInstance(Instance):
    """Channel capacities are either listed in `channel_mbit` or drawn from `channel_seed`."""

    device_type: Annotated[Ints, Key("device", whole=True)]
    arrival_mbit: Annotated[Floats, Key("slot", "device")]
    service_mbit: Annotated[Floats, Key("slot", "server", "type")]
    delay_limit_slots: Annotated[Ints, Key("type", whole=True, least=SHORTEST_DELAY_SLOTS)]
    device_buffer_mbit: Annotated[Floats, Key("device")]
    vm_buffer_mbit: Annotated[Floats, Key("server", "type")]
    arrival_max_mbit: Annotated[Floats, Key("device", optional=True)]
    send_limit_mbit: Annotated[Floats, Key("device", optional=True)]
    n_channels: Annotated[int, Key(whole=True, least=1, optional=True)]
    channel_max_mbit: Annotated[float, Key(optional=True)]
    channel_correlation: Annotated[float | None, Key(most=1, optional=True)]
    channel_seed: Annotated[int | None, Key(whole=True, optional=True)]
    channel_mbit: Annotated[
        Floats | None, Key("slot", "device", "channel", "server", optional=True)
    ]
    device_delay_limit_slots: Annotated[
        Ints | None, Key("device", whole=True, least=SHORTEST_DELAY_SLOTS, optional=True)
    ] = None

    @classmethod
    def from_keys(cls, values: dict[str, Any]) -> Self:
        n_types, highest = len(values["delay_limit_slots"]), values["device_type"].max()
        if highest >= n_types:
            raise InputError(f"device_type: names type {highest}, but there are {n_types} types")
        given = {key: value for key, value in values.items() if value is not None}
        defaults = _channel_defaults(given) | {
            "arrival_max_mbit": given["arrival_mbit"].max(axis=0)
        }
        filled = values | defaults | given
        if (filled["arrival_max_mbit"] < defaults["arrival_max_mbit"]).any():
            raise InputError("arrival_max_mbit: is below one of that device's arrivals")
        if filled["send_limit_mbit"] is None:
            filled["send_limit_mbit"] = np.full(
                len(given["device_type"]), filled["channel_max_mbit"]
            )
        instance = cls(**filled)
        require_size(
            devices=instance.n_devices, n_channels=instance.n_channels, servers=instance.n_servers
        )
        require_size(devices=instance.n_devices, types=n_types)
        refuse_where(
            "device_delay_limit_slots",
            instance.limit_slots > instance.delay_limit_slots[instance.device_type],
            "is above its type's delay_limit_slots, which must be the longest of that type",
        )
        return instance

    @property
    def n_slots(self) -> int:
        return len(self.arrival_mbit)

    @property
    def n_devices(self) -> int:
        return len(self.device_type)

    @property
    def n_servers(self) -> int:
        return len(self.vm_buffer_mbit)

    @property
    def n_types(self) -> int:
        return len(self.delay_limit_slots)

    @property
    def limit_slots(self) -> Ints:
        """[device]: its own delay limit, or else its type's. It is never above its type's."""
        own = self.device_delay_limit_slots
        return self.delay_limit_slots[self.device_type] if own is None else own

    def channels(self) -> Iterator[Floats32]:
        """Each slot's capacities [device, channel, server]. The next slot overwrites the array."""
        capacity = np.zeros((self.n_devices, self.n_channels, self.n_servers), np.float32)
        for slot in range(self.n_slots):
            if self.channel_mbit is not None:
                capacity[:] = self.channel_mbit[slot]
            else:
                seed, correlation = self.channel_seed or 0, self.channel_correlation or 0.0
                advance_channels(capacity.ravel(), seed, slot, self.channel_max_mbit, correlation)
            yield capacity


def _channel_defaults(given: dict[str, Any]) -> dict[str, Any]:
    if "channel_mbit" not in given:
        for key in ("n_channels", "channel_max_mbit", "channel_seed"):
            if key not in given:
                raise InputError(
                    f"{key}: is missing, and so is channel_mbit, which would replace it"
                )
        return {}
    listed = given["channel_mbit"]
    defaults = {"n_channels": listed.shape[2], "channel_max_mbit": float(listed.max())}
    for key in ("channel_seed", "channel_correlation"):
        if key in given:
            raise InputError(f"{key}: would have no effect beside channel_mbit")
    if given.get("n_channels", defaults["n_channels"]) != defaults["n_channels"]:
        raise InputError(f"n_channels: channel_mbit lists {defaults['n_channels']} channels")
    if given.get("channel_max_mbit", np.inf) < defaults["channel_max_mbit"]:
        raise InputError("channel_max_mbit: is below one of the capacities in channel_mbit")
    return defaults


def generate(config: QueuesConfig, rng: np.random.Generator) -> QueuesInstance:
    def by_type(entries: tuple[Any, ...]) -> Array:
        return np.array(entries)[np.arange(config.n_types) % len(entries)]

    device_type = np.arange(config.n_devices) % config.n_types
    service_low, service_high = by_type(config.service_mbit).T
    channel_seed = int(rng.integers(2**53))
    arrivals, arrival_max = _arrivals(config, by_type(config.arrival_mbit)[device_type], rng)
    vms = (config.n_servers, config.n_types)
    send_limit = (
        config.channel_max_mbit if config.send_limit_mbit is None else config.send_limit_mbit
    )
    instance = QueuesInstance(
        device_type=device_type,
        arrival_mbit=arrivals,
        service_mbit=rng.uniform(service_low, service_high, (config.n_slots, *vms)),
        delay_limit_slots=by_type(config.delay_limit_slots),
        device_buffer_mbit=np.full(config.n_devices, config.device_buffer_mbit),
        vm_buffer_mbit=np.full(vms, config.vm_buffer_mbit),
        arrival_max_mbit=arrival_max,
        send_limit_mbit=np.full(config.n_devices, send_limit),
        n_channels=config.n_channels,
        channel_max_mbit=config.channel_max_mbit,
        channel_correlation=config.channel_correlation,
        channel_seed=channel_seed,
        channel_mbit=None,
    )
    if config.device_delay_limit_slots is not None:
        instance = _with_own_limits(instance, config.device_delay_limit_slots)
    if config.channels is not None:
        instance = _with_listed(instance, _own_channels(config, config.channels, rng))
    if config.send_limit_spread:
        instance = _with_listed(instance, _under_random_limits(instance, config, rng))
    return instance


def _with_own_limits(instance: QueuesInstance, limit_slots: tuple[int, ...]) -> QueuesInstance:
    own = np.resize(limit_slots, instance.n_devices)
    longest = np.full(instance.n_types, SHORTEST_DELAY_SLOTS)
    np.maximum.at(longest, instance.device_type, own)
    return dataclasses.replace(instance, delay_limit_slots=longest, device_delay_limit_slots=own)


def _with_listed(instance: QueuesInstance, channel_mbit: Floats) -> QueuesInstance:
    return dataclasses.replace(
        instance, channel_mbit=channel_mbit, channel_seed=None, channel_correlation=None
    )


def _own_channels(config: QueuesConfig, model: Model, rng: np.random.Generator) -> Floats:
    axes = {
        "slot": config.n_slots,
        "device": config.n_devices,
        "channel": config.n_channels,
        "server": config.n_servers,
    }
    listed = model.draw((rng, tuple(axes.values())), axes)
    if listed.max() > config.channel_max_mbit:
        raise InputError(
            f"channels: returned {listed.max():g}; raise channel_max_mbit, which policies take as "
            "the largest capacity"
        )
    return listed


def _under_random_limits(
    instance: QueuesInstance, config: QueuesConfig, rng: np.random.Generator
) -> Floats:
    """Eqs. (4) and (5) only ever apply min(ξ(t), c), so the capacities can stand for both."""
    shares = 1 - config.send_limit_spread * rng.random(instance.arrival_mbit.shape)
    limits = (shares * instance.send_limit_mbit)[:, :, None, None]
    slots = zip(instance.channels(), limits, strict=True)
    return np.array([np.minimum(capacity, limit) for capacity, limit in slots])


def _arrivals(
    config: QueuesConfig, range_mbit: Floats, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """[slot, device], and the [device] peaks that policies are told."""
    shape = (config.n_slots, config.n_devices)
    if isinstance(config.arrivals, Model):
        arrivals = config.arrivals.draw((rng, shape), {"slot": shape[0], "device": shape[1]})
        return arrivals, arrivals.max(axis=0)
    if config.arrivals is not None:
        return draw_slots(config.arrivals, config.n_slots, rng), _peaks(config.arrivals).copy()
    # Bursts carry the same mean rate in a share of the slots.
    low, high = range_mbit.T / config.burst_share
    arrivals = low + (high - low) * rng.random(shape)  # as `rng.uniform`, which broadcasts slowly
    if config.burst_share < 1:
        arrivals *= bursts(shape, config.burst_share, config.burst_slots, rng)
    return arrivals, np.ascontiguousarray(high)


@functools.lru_cache(maxsize=4)
def _peaks(record: DataFile[Floats]) -> Floats:
    """Over the whole record, so that they say nothing of one episode's future."""
    return np.asarray(record.content.max(axis=0))
