"""The features, in order. docs/reference/city.md says what each means."""

from enum import auto

from mecgym.base.columns import Columns


class Context(Columns):
    """The episode as a whole."""

    PROGRESS = auto()
    SLOTS_LEFT = auto()
    BANDWIDTH_HELD = auto()
    COMPUTE_BOOKED = auto()
    SENDERS = auto()


class Vehicle(Columns):
    """One vehicle, and the first job in its queue that can still finish."""

    CAN_SEND = auto()
    UPLOADING = auto()
    QUEUED = auto()
    LIFE = auto()
    ENERGY = auto()
    UPLOAD_SLOTS = auto()
    UPLOAD_ENERGY = auto()
    BEST_BEHIND = auto()
    AP_FREE = auto()
    RIVALS = auto()
    EDGE = auto()
    OUTWARD = auto()
    SERVER_LOAD = auto()
    PROCESSING_SLOTS = auto()
    YIELD = auto()
    BEST_YIELD = auto()


class Control(Columns):
    """A vehicle's entries of the action."""

    PRIORITY = auto()
    BANDWIDTH_PRICE = auto()
    COMPUTE_PRICE = auto()
    STEEPNESS = auto()
    LOYALTY = auto()


N_CONTEXT, N_COLUMNS, N_CONTROLS = len(Context), len(Vehicle), len(Control)
