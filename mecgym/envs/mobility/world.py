"""What a config's episodes share, in Mobility and City: network, processing times and traffic."""

import numpy as np

from mecgym.base.arrays import Floats, Ints
from mecgym.base.draws import per_config
from mecgym.envs.mobility.network import equip
from mecgym.envs.mobility.world_config import WorldConfig
from mecgym.io.points import MAX_METRES
from mecgym.world import profiles
from mecgym.world.coverage import Tracks
from mecgym.world.geography import Geography, geography
from mecgym.world.traffic import Traffic, spread_sites, times_s


class World:
    def __init__(self, config: WorldConfig) -> None:
        self.config = config
        self.place: Geography | None = None
        rng = np.random.default_rng(config.network_seed)
        if config.sites or config.trace or config.users:
            people, reach_m = config.trace or config.users, config.ring_radius_m[1]
            self.place = geography(config.sites, people, config.n_aps, reach_m)
        sites = self.place.ap_xy_m if self.place else spread_sites(config.n_aps, config.area_m, rng)
        measured = config.profiles.content if config.profiles else None
        kinds = profiles.measured_hardware(measured) if measured else profiles.HARDWARE
        network = equip(sites, config.n_servers, config.backhaul_gbps, rng, kinds)
        self.network = network._replace(
            uplink_mb_per_s=network.uplink_mb_per_s * config.bandwidth_scale,
            downlink_mb_per_s=network.downlink_mb_per_s * config.bandwidth_scale,
        )
        self.upload_w = profiles.UPLOAD_W * config.radio_power_scale
        self.download_w = profiles.DOWNLOAD_W * config.radio_power_scale
        # [application, server, option]; 0 where the application cannot run.
        self.processing_ms = (
            profiles.measured_ms(measured, self.network.servers)
            if measured
            else profiles.processing_ms(
                profiles.APPLICATIONS, self.network.servers, config.parallel_fraction
            )
        )
        self.option_units = profiles.option_units(self.network.servers)
        self.server_units = self.option_units.max(axis=1)
        # The fields of `Application` that generators draw from, by application.
        self._input_mb, self._output_mb, self._output_share, self._local_w = (
            np.array([getattr(app, field) for app in config.applications()], np.float64)
            for field in ("input_mb", "output_mb", "output_share", "local_w")
        )
        self._traffic = Traffic(self.place, config.area_m, config.block_m, config.ring_radius_m[1])
        self._street_xy_m = None if config.mobility else self._traffic.streets_m()

    def sizes_mb(self, application: Ints, share: Floats) -> tuple[Floats, Floats]:
        """[job]: the input at this share of its application's range, and the output."""
        input_mb = _between(self._input_mb, application, share)
        # From the unscaled input, so that `input_scale` leaves the download alone.
        output_mb = self._output_mb[application] + self._output_share[application] * input_mb
        return input_mb * self.config.input_scale, output_mb

    def local_w(self, application: Ints, share: Floats) -> Floats:
        return _between(self._local_w, application, share)

    def street_xy_m(self) -> Floats | None:
        """[street, end, xy], for pictures."""
        return None if self._street_xy_m is None else self._street_xy_m.copy()

    def tracks(
        self, n_vehicles: int, duration_ms: float, step_ms: float, rng: np.random.Generator
    ) -> Tracks:
        config = self.config
        if not config.mobility:
            return self._traffic.tracks(n_vehicles, config.speed_m_per_s, duration_ms, step_ms, rng)
        samples_s = times_s(duration_ms, step_ms)
        arguments = (rng, n_vehicles, samples_s, self.network.ap_xy_m.copy())
        axes = {"vehicle": n_vehicles, "time": len(samples_s), "xy": 2}
        xy_m = config.mobility.draw(arguments, axes, -MAX_METRES, MAX_METRES)
        return Tracks(float(step_ms), xy_m)


def _between(limits: Floats, application: Ints, share: Floats) -> Floats:
    low, high = limits[:, 0][application], limits[:, 1][application]
    return np.asarray(low + (high - low) * share)


world_of = per_config(World)
