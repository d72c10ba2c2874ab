"""Tradeoff's picture: the paths in use, how full each AP and server is, and each user's cost."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from mecgym.envs.tradeoff.dynamics import TradeoffDynamics
from mecgym.io.canvas import FREE_COLOUR, LOSS_COLOUR, colour

_MOST_LABELLED_PATHS = 120


def draw(figure: Figure, dynamics: TradeoffDynamics) -> None:
    axes = figure.subplot_mosaic([["paths", "aps", "servers"], ["paths", "users", "users"]])
    instance, state = dynamics.instance_in(0), dynamics.state
    paths = state.path[0, : dynamics.progress.steps[0]]
    _draw_paths(axes["paths"], dynamics, np.bincount(paths, minlength=dynamics.unserved_path + 1))
    for name, limit, left, title, label in (
        ("aps", instance.ap_connections, state.connections_left[0], "Connections in use", "AP"),
        ("servers", instance.server_capacity, state.capacity_left[0], "Capacity in use", "server"),
    ):
        axes[name].bar(range(len(limit)), limit, color=FREE_COLOUR)
        axes[name].bar(range(len(limit)), limit - left, color=colour(0))
        axes[name].set(title=title, xlabel=label)
    users = np.arange(instance.n_users)
    unserved = instance.owner[: len(paths)][paths == dynamics.unserved_path]
    penalty = np.bincount(unserved, minlength=len(users)) * instance.unserved_cost
    served_cost = state.user_cost[0] - penalty
    axes["users"].bar(users, served_cost, color=colour(2), label="served")
    axes["users"].bar(
        users, penalty, bottom=served_cost, color=LOSS_COLOUR, label=f"unserved ({len(unserved)})"
    )
    top = 1.35 * float(state.user_cost[0].max()) or 1.0
    axes["users"].set(title="Cost so far", xlabel="user", ylim=(0, top))
    axes["users"].legend(ncols=2, frameon=False, loc="upper right")
    for panel in axes.values():
        panel.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes["aps"].yaxis.set_major_locator(MaxNLocator(5, integer=True))


def _draw_paths(panel: Axes, dynamics: TradeoffDynamics, tasks_by_path: np.ndarray) -> None:
    instance = dynamics.instance_in(0)
    access_cost = np.where(instance.links(), instance.access_cost, np.nan)
    image = panel.imshow(access_cost, cmap="YlOrBr", aspect="auto", alpha=0.6)
    assert panel.figure is not None
    panel.figure.colorbar(image, ax=panel, label="access cost", location="left")
    size = 13 if access_cost.size <= _MOST_LABELLED_PATHS else 6
    for path in np.flatnonzero(tasks_by_path[:-1]):
        ap, server = divmod(int(path), dynamics.n_servers)
        panel.text(server, ap, str(tasks_by_path[path]), ha="center", va="center", size=size)
    panel.set(title="Tasks on each path", xlabel="server", ylabel="AP")
    if len(unlinked := np.argwhere(~instance.links())):
        panel.plot(unlinked[:, 1], unlinked[:, 0], "x", color="grey", markersize=size / 2)
        panel.set_xlabel("server (×: no link)")
    panel.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
