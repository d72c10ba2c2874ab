"""City's picture: the map, beside what the APs and servers hold and what became of the jobs."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PatchCollection
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Circle
from matplotlib.ticker import MaxNLocator

from mecgym.envs.city import state as st
from mecgym.envs.city.dynamics import CityDynamics
from mecgym.envs.city.state import Stage
from mecgym.io.canvas import FREE_COLOUR, LOSS_COLOUR, colour

_UPLOAD, _QUEUE, _DOWNLOAD, _COMPUTE, _RING = (colour(index) for index in range(5))
_MOST_LABELLED_APS = 25
_TRAIL_SLOTS = 8
_GROUPS = (
    ("in time", _DOWNLOAD, [Stage.IN_TIME]),
    ("under way", _UPLOAD, [Stage.UPLOADING, Stage.SENT]),
    ("queued", _QUEUE, [Stage.QUEUED]),
    ("never sent", "#999999", [Stage.SKIPPED, Stage.OVERFLOWED, Stage.EXPIRED]),
    ("lost", LOSS_COLOUR, [Stage.CUT_OFF, Stage.LATE]),
)


def draw(figure: Figure, dynamics: CityDynamics) -> None:
    # Fixed places, so that the panels of an animation stand still.
    figure.set_layout_engine("none")
    _draw_map(figure.add_axes((0.05, 0.13, 0.63, 0.78)), dynamics)
    aps, servers, jobs = (figure.add_axes((0.78, y, 0.2, 0.19)) for y in (0.68, 0.38, 0.06))
    instance, state, sizes = dynamics.instance_in(0), dynamics.state, dynamics.sizes

    held = (instance.ap_units - state.bandwidth_left[0]) / instance.ap_units.clip(1)
    aps.bar(range(sizes.aps), 1, color=FREE_COLOUR)
    aps.bar(range(sizes.aps), held, color=_UPLOAD)
    aps.set(ylim=(0, 1), yticks=[0, 1], yticklabels=["0", "all"])

    shades = LinearSegmentedColormap.from_list("booked", [FREE_COLOUR, _COMPUTE, "#5E2750"])
    booked = state.booked[0] / instance.server_units.clip(1)[:, None]
    servers.imshow(booked, shades, aspect="auto", interpolation="nearest", vmin=0, vmax=1)
    servers.set_ylabel("server", size=9)
    for axis in (aps.xaxis, servers.xaxis, servers.yaxis):
        axis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1))

    counts = dynamics.stage_counts(0)
    for name, shade, stages in _GROUPS:
        jobs.bar_label(jobs.barh(name, counts[stages].sum(), color=shade), padding=2, size=9)
    jobs.set(xlim=(0, 1.15 * max(sizes.jobs, 1)), xticks=[], ylim=(len(_GROUPS) - 0.5, -0.5))
    titles = ("Bandwidth held, by AP", "Compute booked, slots ahead", "Jobs so far")
    for panel, title in zip((aps, servers, jobs), titles, strict=True):
        panel.set_title(title, size=10)
        panel.tick_params(labelsize=9, length=0)
        panel.spines[:].set_visible(False)


def _draw_map(panel: Axes, dynamics: CityDynamics) -> None:
    instance, state, sizes = dynamics.instance_in(0), dynamics.state, dynamics.sizes
    sites, now = instance.ap_xy_m, min(int(dynamics.progress.steps[0]), sizes.slots - 1)
    xy_m, scale = instance.vehicle_xy_m[now], min(1.0, (60 / sizes.vehicles) ** 0.5)
    if instance.street_xy_m is not None:
        panel.add_collection(LineCollection(list(instance.street_xy_m), colors="#DDDDDD", zorder=0))
    rings = [Circle((x, y), radius_m) for x, y in sites for radius_m in instance.ring_radius_m]
    panel.add_collection(PatchCollection(rings, fc=(_RING, 0.09), ec=_RING, lw=0.5, zorder=1))
    panel.plot(*sites.T, "k^", markersize=np.clip(40 / sizes.aps**0.5, 3, 8), zorder=5)
    for ap, (x, y) in enumerate(sites if sizes.aps <= _MOST_LABELLED_APS else []):
        panel.annotate(str(ap), (x, y), (5, 4), textcoords="offset points", size=8, zorder=5)
    # The view stays on the APs, since a vehicle may be anywhere.
    reach_m = instance.ring_radius_m[-1]
    low, high = sites.min(axis=0) - reach_m, sites.max(axis=0) + reach_m
    if instance.street_xy_m is not None:
        corners = instance.street_xy_m.reshape(-1, 2)
        low, high = np.minimum(low, corners.min(axis=0)), np.maximum(high, corners.max(axis=0))

    trails = instance.vehicle_xy_m[max(now - _TRAIL_SLOTS, 0) : now + 1].swapaxes(0, 1)
    trails = trails[((low <= trails) & (trails <= high)).all(axis=(1, 2))]
    panel.add_collection(LineCollection(list(trails), colors="#999999", lw=2 * scale, zorder=2))
    for aps, shade in ((state.upload_ap[0], _UPLOAD), (state.download_ap[0], _DOWNLOAD)):
        links = np.stack([xy_m, sites[aps]], axis=1)[aps != st.NO_AP]
        panel.add_collection(LineCollection(list(links), colors=shade, lw=2 * scale, zorder=3))
    backlog = state.queued[0] / sizes.buffer
    shades = np.where(backlog > 0, _QUEUE, "#444444").tolist()
    panel.scatter(xy_m[:, 0], xy_m[:, 1], scale * (18 + 130 * backlog), shades, lw=0, zorder=4)

    keys = (
        ("^", "", "black", "AP"),
        ("o", "", "#444444", "vehicle"),
        ("o", "", _QUEUE, "with a queue"),
        ("", "-", _UPLOAD, "upload"),
        ("", "-", _DOWNLOAD, "result"),
    )
    handles = [Line2D([], [], marker=m, ls=line, color=c, label=text) for m, line, c, text in keys]
    panel.figure.legend(handles=handles, ncols=5, frameon=False, loc=(0.06, 0.01))
    panel.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
    panel.xaxis.set_major_formatter("{x:g} m")
    panel.tick_params(labelsize=8)
    panel.spines[:].set_color("#BBBBBB")
