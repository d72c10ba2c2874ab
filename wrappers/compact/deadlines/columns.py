"""The features, in order. docs/reference/deadlines.md says what each means."""

from enum import auto

from mecgym.base.columns import Columns


class Context(Columns):
    """The episode as a whole."""

    PROGRESS = auto()
    TASKS_LEFT = auto()
    ENERGY = auto()
    BALANCE = auto()
    AP_ROOM = auto()
    SERVER_ROOM = auto()
    BANDWIDTH_LEFT = auto()
    COMPUTE_LEFT = auto()
    BANDWIDTH_AHEAD = auto()
    COMPUTE_AHEAD = auto()


class Offload(Columns):
    """One shortlisted AP, server and allocation; the last row is local."""

    ALLOWED = auto()
    LOCAL = auto()
    SAVING = auto()
    UPLOAD_ENERGY = auto()
    BANDWIDTH = auto()
    COMPUTE = auto()
    BANDWIDTH_YIELD = auto()
    COMPUTE_YIELD = auto()
    YIELD = auto()
    EXTRA_LOAD = auto()
    AP_SURPLUS = auto()
    AP_LEFT_AFTER = auto()
    SERVER_SURPLUS = auto()
    SERVER_LEFT_AFTER = auto()


N_CONTEXT, N_COLUMNS = len(Context), len(Offload)
