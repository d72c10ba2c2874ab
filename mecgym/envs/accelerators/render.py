"""Accelerators' picture: the latency on each AP and server, each FPGA's fill, and each device's."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from mecgym.base.arrays import Floats
from mecgym.envs.accelerators.dynamics import AcceleratorsDynamics
from mecgym.io.canvas import FREE_COLOUR, LOSS_COLOUR, colour

_UPLOAD, _DOWNLOAD, _SERVER, _FPGA = colour(0), colour(4), colour(1), colour(2)
_RESOURCE_COLOURS = (colour(3), colour(7), colour(5), colour(6))


def draw(figure: Figure, dynamics: AcceleratorsDynamics) -> None:
    axes = figure.subplot_mosaic([["aps", "servers", "fpgas"], ["devices"] * 3])
    *_, server = dynamics.instance_in(0).split(1e3 * dynamics.state.load[0] ** 2)
    # An undecided device has the AP -1, and no latency.
    aps, ms = dynamics.state.choice[0].clip(0), 1e3 * dynamics.device_seconds(0)
    uplink, downlink = (np.bincount(aps[:, way], ms[:, way], dynamics.n_aps) for way in range(2))
    axes["aps"].bar(range(len(uplink)), uplink, color=_UPLOAD)
    axes["aps"].bar(range(len(uplink)), downlink, bottom=uplink, color=_DOWNLOAD)
    axes["aps"].set(title="Latency on each AP", xlabel="AP", ylabel="total, ms")
    axes["servers"].bar(range(len(server)), server, color=_SERVER)
    axes["servers"].set(title="Latency on each server", xlabel="server", ylabel="total, ms")
    _draw_fpgas(axes["fpgas"], dynamics.instance_in(0).fpga_capacity, dynamics.fpga_left()[0])
    _draw_devices(axes["devices"], dynamics)
    for panel in axes.values():
        panel.set_ylim(bottom=0)
        panel.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))


def _draw_fpgas(panel: Axes, capacity: Floats, left: Floats) -> None:
    if not capacity.size:
        panel.text(0.5, 0.5, "no FPGA resources", ha="center", va="center")
        panel.set_axis_off()
        return
    n_fpgas, n_resources = capacity.shape
    used = 100 * (capacity - left) / np.where(capacity > 0, capacity, 1.0)
    width = 0.8 / n_resources
    for resource in range(n_resources):
        at = np.arange(n_fpgas) - 0.4 + (resource + 0.5) * width
        shade = _RESOURCE_COLOURS[resource % len(_RESOURCE_COLOURS)]
        panel.bar(at, 100, width, color=FREE_COLOUR)
        panel.bar(at, used[:, resource], width, color=shade, label=f"resource {resource}")
    panel.set(title="How full each FPGA is", xlabel="FPGA", ylabel="% in use", ylim=(0, 120))
    panel.set_yticks(range(0, 101, 25))
    if n_resources <= 2:  # more would not fit
        panel.legend(ncols=2, frameon=False, loc="upper center", fontsize="small", handlelength=1)


def _draw_devices(panel: Axes, dynamics: AcceleratorsDynamics) -> None:
    upload, download, processing = 1e3 * dynamics.device_seconds(0).T
    on_fpga = dynamics.state.choice[0, :, 2] >= dynamics.n_servers
    edges, below = np.arange(len(upload) + 1) - 0.5, np.zeros(len(upload))
    for label, shade, height in (
        ("upload", _UPLOAD, upload),
        ("download", _DOWNLOAD, download),
        ("on a server", _SERVER, processing * ~on_fpga),
        (f"on an FPGA ({on_fpga.sum()})", _FPGA, processing * on_fpga),
    ):
        panel.stairs(below + height, edges, baseline=below, fill=True, color=shade, label=label)
        below = below + height
    uncovered = np.flatnonzero(~dynamics.state.covered[0])
    if len(uncovered):
        label = f"uncovered ({len(uncovered)})"
        panel.plot(uncovered, 0 * uncovered, "x", color=LOSS_COLOUR, clip_on=False, label=label)
    panel.set(title="Each device's latency", xlabel="device", ylabel="ms")
    panel.set(xlim=(edges[0], edges[-1]), ylim=(0, 1.25 * float(below.max()) or 1.0))
    panel.legend(ncols=5, frameon=False, loc="upper right")
