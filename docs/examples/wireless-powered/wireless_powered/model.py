"""The settings, the instance, the rules and the bound."""

from dataclasses import dataclass
from typing import Annotated, Any, Self

import numpy as np
from gymnasium import spaces
from pydantic import Field

from mecgym import InputError, custom
from wireless_powered.rates import Floats, best_uploads, rates_bps

# The bound tries every choice.
MOST_DEVICES = 14


class Config(custom.Config):
    n_devices: Annotated[int, Field(ge=1, le=MOST_DEVICES)] = 10
    n_frames: Annotated[int, Field(ge=1, le=1_000_000)] = 200

    presets = {"paper": {}, "small": {"n_devices": 4, "n_frames": 12}}  # noqa: RUF012


@dataclass(frozen=True, eq=False)
class Instance(custom.Instance):
    gain: Annotated[Floats, custom.Key("frame", "device", most=1.0)]

    @classmethod
    def from_keys(cls, values: dict[str, Any]) -> Self:
        if values["gain"].shape[1] > MOST_DEVICES:
            raise InputError(f"gain: has more than {MOST_DEVICES} devices")
        return cls(**values)


def generate(config: Config, rng: np.random.Generator) -> Instance:
    distance_m = np.linspace(2.8, 5.8, config.n_devices)
    mean_gain = 4.11 * (3e8 / (4 * np.pi * 915e6 * distance_m)) ** 2.8
    return Instance(rng.exponential(mean_gain, (config.n_frames, config.n_devices)))


class Frames(custom.Episode):
    """One frame: which devices upload.

    Observation: each device's channel gain.
    Action: per device, 1 to upload or 0 to work locally.
    Reward: the weighted sum of the devices' rates in bit/s, at the best shares of time.
    Ending: after the last frame.
    """

    def __init__(self, config: Config, instance: Instance) -> None:
        super().__init__(config, instance)
        self.action_space = spaces.MultiDiscrete([2] * instance.gain.shape[1])
        self.frame, self.uploads = 0, 0

    def observe(self) -> dict[str, Floats]:
        return {"gain": self.instance.gain[min(self.frame, len(self.instance.gain) - 1)]}

    def step(self, action: Any) -> tuple[float, bool]:
        (rate_bps,) = rates_bps(self.instance.gain[self.frame], action[None])
        self.frame, self.uploads = self.frame + 1, self.uploads + action.sum()
        return rate_bps, self.frame == len(self.instance.gain)

    def metrics(self) -> dict[str, float]:
        return {"upload_share": self.uploads / self.instance.gain.size}


def optimum(config: Config, instance: Instance) -> float:
    """Frames are independent, so the sum of their best rates is the optimum."""
    return sum(rates_bps(gain, best_uploads(gain)[None])[0] for gain in instance.gain)
