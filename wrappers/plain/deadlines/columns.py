"""The features, in order."""

from enum import auto

from mecgym.base.columns import Columns


class Context(Columns):
    """The part that is asked, and the episode so far."""

    ASKS_AP = auto()
    ASKS_SERVER = auto()
    ASKS_BANDWIDTH = auto()
    ASKS_COMPUTE = auto()
    PROGRESS = auto()
    TASKS_LEFT = auto()  # per server
    ENERGY = auto()  # the task's local energy, against the mean so far
    BANDWIDTH_AHEAD = auto()  # the share of it that is free, against that of the tasks left
    COMPUTE_AHEAD = auto()


class Row(Columns):
    """One AP, server or amount; the last row is local. Later amounts are at their least."""

    ALLOWED = auto()
    COST = auto()  # its shares of all bandwidth and all compute, above the least allowed
    LOCAL = auto()
    SAVING = auto()  # Eq. (5), against the mean local energy
    UPLOAD_ENERGY = auto()  # the share of the local energy that it spends
    BANDWIDTH = auto()  # the units, against the free ones per task left
    COMPUTE = auto()
    BACKHAUL = auto()  # its share of the deadline; for an AP, that to the nearest server
    MEAN_BACKHAUL = auto()  # the same over the AP's servers, or over the server's APs
    AP_LEFT = auto()  # against the mean AP's
    AP_LEFT_AFTER = auto()  # against what the task takes
    AP_REACH = auto()  # the tasks so far in its reach, against the mean AP's
    SERVER_LEFT = auto()
    SERVER_LEFT_AFTER = auto()


class Upcoming(Columns):
    """A later task, with foresight."""

    PRESENT = auto()
    ENERGY = auto()  # its local energy, against the current task's
    UPLOAD = auto()  # its data ÷ its deadline, likewise
    PROCESSING = auto()  # its cycles ÷ its deadline, likewise


N_CONTEXT, N_COLUMNS = len(Context), len(Row)


class Part(Columns):
    """Of a decision, numbered as their flags in the context."""

    AP = auto()
    SERVER = auto()
    BANDWIDTH = auto()
    COMPUTE = auto()
