"""The features, in order. docs/reference/queues.md says what each means."""

from enum import auto

from mecgym.base.columns import Columns


class Context(Columns):
    """The episode as a whole."""

    PROGRESS = auto()
    SLOTS_LEFT = auto()
    CONTENTION = auto()


class Device(Columns):
    """One device."""

    SENDABLE = auto()
    BACKLOG = auto()
    BUFFER_USED = auto()
    HEAD_AGE = auto()
    HEAD_SLACK = auto()
    ARRIVAL = auto()
    DELAY_LIMIT = auto()
    MARGINAL_UTILITY = auto()
    BEHIND_TYPE = auto()
    LIGHTEST_VM_LOAD = auto()
    MEAN_VM_LOAD = auto()
    VM_RESERVE = auto()
    TYPE_DEMAND = auto()
    BEST_CHANNEL = auto()
    GOOD_CHANNELS = auto()


class Control(Columns):
    """A device's entries of the action."""

    PRIORITY = auto()
    PRESSURE = auto()
    PATIENCE = auto()


N_CONTEXT, N_COLUMNS, N_CONTROLS = len(Context), len(Device), len(Control)
