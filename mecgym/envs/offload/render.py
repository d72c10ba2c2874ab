"""Offload's picture: where each task went, how busy the servers are, and the delays."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from mecgym.envs.offload.dynamics import OffloadDynamics
from mecgym.io.canvas import COLOURS, LOSS_COLOUR, colour

_LOCAL_COLOUR = "#A8A8A8"


def draw(figure: Figure, dynamics: OffloadDynamics) -> None:
    axes = figure.subplot_mosaic([["tasks", "load"], ["tasks", "delay"]], width_ratios=(3, 2))
    instance, deadline = dynamics.instance_in(0), dynamics.rules.deadline_slots
    tasks, entries = dynamics.placed(0)
    now = int(dynamics.state.cursor[0, 0]["slot"])
    has_ended = dynamics.have_ended(0)
    dropped = has_ended & (entries["drops"] > 0)

    panel = axes["tasks"]
    area = float(np.clip(9e4 / instance.size_mbit.size, 1, 70))
    labels = ["local", *(f"server {choice}" for choice in range(1, dynamics.n_choices))]
    config = dynamics.scenario.config
    if config.cloud_ghz and instance.n_servers == config.n_servers + 1:
        labels[-1] = "cloud"
    for choice, label in enumerate(labels):
        own = tasks[tasks["choice"] == choice]
        panel.scatter(
            own["slot"],
            own["device"],
            area,
            colour(choice - 1) if choice else _LOCAL_COLOUR,
            marker="s",
            linewidths=0,
            label=label if not choice or instance.n_servers <= len(COLOURS) else None,
        )
    lost = tasks[dropped]
    panel.scatter(
        lost["slot"], lost["device"], area, "black", marker="x", linewidths=0.7, label="dropped"
    )
    panel.set(title="Where each task went", xlabel="slot of arrival", ylabel="device")
    panel.set(xlim=(-1, instance.n_slots), ylim=(-1, instance.n_devices))
    figure.legend(
        loc="outside lower center",
        ncols=10,
        frameon=False,
        markerscale=(40 / area) ** 0.5,
        columnspacing=0.8,
        handletextpad=0.1,
    )

    _draw_load(axes["load"], dynamics, now)
    delays = entries["delay_slots"][has_ended & ~dropped]
    axes["delay"].hist(
        delays,
        np.linspace(0.5, deadline + 0.5, min(deadline, 50) + 1).tolist(),
        color="#555555",
        rwidth=0.85,
    )
    axes["delay"].bar(1.15 * deadline + 0.5, len(lost), deadline / 12, color=LOSS_COLOUR)
    axes["delay"].set(title="Ended tasks", xlabel="delay (slots)", ylabel="tasks", ylim=(0, None))
    for one in axes.values():
        one.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
        one.yaxis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1))
    ticks = np.unique(np.linspace(0, deadline, 6).round().clip(1)).astype(int)
    axes["delay"].set_xticks([*ticks, 1.15 * deadline + 0.5], [*map(str, ticks), "dropped"])


def _draw_load(panel: Axes, dynamics: OffloadDynamics, now: int) -> None:
    slots, up = np.arange(now + 1), dynamics.world.server_up[0]
    for server, load in enumerate(dynamics.state.load[0, :, : now + 1]):
        is_down = up[slots.clip(max=len(up) - 1), server] == 0
        panel.plot(slots, load, color=colour(server), linewidth=1)
        (dots,) = panel.plot(slots[is_down], load[is_down], ".", color=colour(server))
        # Most lie on the axis, since a good policy avoids a server that is down.
        dots.set(clip_on=False, in_layout=False)
    panel.set(title="Busy queues at each server", xlabel="slot", ylabel="queues")
    panel.set(xlim=(0, dynamics.world.size_mbit.shape[1]), ylim=(0, None))
    if not up.all():
        panel.plot([], [], ".", color="black", label="server has an outage")
        panel.legend(frameon=False, fontsize="small", loc="upper left", handletextpad=0)
