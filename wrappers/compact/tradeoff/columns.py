"""The features, in order. docs/reference/tradeoff.md says what each means."""

from enum import auto

from mecgym.base.columns import Columns


class Context(Columns):
    """The episode as a whole."""

    PROGRESS = auto()
    TASKS_LEFT = auto()
    DEMAND = auto()
    CAPACITY_AHEAD = auto()
    CAPACITY_SLACK = auto()
    CONNECTION_SLACK = auto()
    OWNER_PROGRESS = auto()
    SHORTAGE = auto()
    OWNER_TURN = auto()
    OWNER_STANDING = auto()


class Path(Columns):
    """One path through an AP to a server; the last row leaves the task unserved."""

    ALLOWED = auto()
    UNSERVED = auto()
    REGRET = auto()
    PRICED_REGRET = auto()
    FAIR_REGRET = auto()
    FAIRNESS_ROOM = auto()
    AP_SURPLUS = auto()
    AP_LEFT = auto()
    AP_PRICE = auto()
    SERVER_SURPLUS = auto()
    SERVER_LEFT_AFTER = auto()
    SERVER_NEARLY_FULL = auto()
    SERVER_WASTE = auto()
    SERVER_PRICE = auto()
    SERVER_PRICE_BY_SIZE = auto()


N_CONTEXT, N_COLUMNS = len(Context), len(Path)
