"""What a config's episodes share, in Mobility and City: network, processing times and traffic."""

import numpy as np

from mecgym.base.arrays import Floats, Ints
from mecgym.base.draws import per_config
from mecgym.envs.mobility.network import equip, spread_sites
from mecgym.envs.mobility.world_config import WorldConfig
from mecgym.io.points import MAX_METRES
from mecgym.world import profiles
from mecgym.world.coverage import Tracks, count_samples
from mecgym.world.geography import Geography, draw_period, geography, in_turn, roads_m
from mecgym.world.streets import StreetGrid, drive

_MOST_STREETS_DRAWN = 400
_WIDEST_NEIGHBOURHOOD_M = 100_000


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
        self.network = equip(sites, config.n_servers, config.backhaul_gbps, rng, kinds)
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
        side_m = min(2 * config.ring_radius_m[1], _WIDEST_NEIGHBOURHOOD_M)
        # The whole area's streets or, with a user's sites, those around one site.
        self._grid = StreetGrid.covering(
            (side_m, side_m) if self.place else config.area_m, config.block_m
        )
        self._street_xy_m = self._streets_m()

    def sizes_mb(self, application: Ints, share: Floats) -> tuple[Floats, Floats]:
        """[job]: the input at this share of its application's range, and the output."""
        input_mb = _between(self._input_mb, application, share)
        return input_mb, self._output_mb[application] + self._output_share[application] * input_mb

    def local_w(self, application: Ints, share: Floats) -> Floats:
        return _between(self._local_w, application, share)

    def street_xy_m(self) -> Floats | None:
        """[street, end, xy], for pictures."""
        return None if self._street_xy_m is None else self._street_xy_m.copy()

    def tracks(
        self, n_vehicles: int, duration_ms: float, step_ms: float, rng: np.random.Generator
    ) -> Tracks:
        config, place = self.config, self.place
        if not (config.mobility or config.trace or config.users):
            return self._driven(n_vehicles, duration_ms, step_ms, rng)
        times_s = np.arange(count_samples(duration_ms, step_ms)) * step_ms / 1000
        if config.mobility:
            arguments = (rng, n_vehicles, times_s, self.network.ap_xy_m.copy())
            axes = {"vehicle": n_vehicles, "time": len(times_s), "xy": 2}
            xy_m = config.mobility.draw(arguments, axes, -MAX_METRES, MAX_METRES)
        elif place and place.trace:
            start_s, trips = draw_period(place.trace, times_s[-1], rng)
            xy_m = place.trace.at(trips[in_turn(len(trips), n_vehicles, rng)], start_s + times_s)
        else:
            assert place
            xy_m = place.draw_users(n_vehicles, 0, rng)[:, None].repeat(len(times_s), axis=1)
        return Tracks(float(step_ms), xy_m)

    def _driven(
        self, n_vehicles: int, duration_ms: float, step_ms: float, rng: np.random.Generator
    ) -> Tracks:
        speeds = rng.uniform(*self.config.speed_m_per_s, n_vehicles)
        tracks = drive(self._grid, speeds, duration_ms, step_ms, rng)
        if self.place:
            # Each near a site of its own, so that far-apart sites still have traffic.
            corners_m = self._corners_m()
            tracks.xy_m[:] += corners_m[rng.integers(len(corners_m), size=n_vehicles), None]
        return tracks

    def _corners_m(self) -> Floats:
        """[ap, xy]: where each site's grid starts, on one lattice of streets."""
        blocks, block_m = self._grid
        return np.asarray(np.round(self.network.ap_xy_m / block_m - np.array(blocks) / 2) * block_m)

    def _streets_m(self) -> Floats | None:
        if self.config.mobility or self.config.users:
            return None
        if self.place is None:
            return self._grid.segments_m()
        if self.place.trace:
            return roads_m(self.place.trace)
        corners_m, (blocks, block_m) = self._corners_m(), self._grid
        width_m, height_m = np.ptp(corners_m, axis=0) + np.array(blocks) * block_m
        whole = StreetGrid.covering((width_m, height_m), block_m)
        if sum(whole.blocks) > _MOST_STREETS_DRAWN:
            return None
        return np.asarray(whole.segments_m() + corners_m.min(axis=0))


def _between(limits: Floats, application: Ints, share: Floats) -> Floats:
    low, high = limits[:, 0][application], limits[:, 1][application]
    return np.asarray(low + (high - low) * share)


world_of = per_config(World)
