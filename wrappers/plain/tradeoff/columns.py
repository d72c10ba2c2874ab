"""The features, in order."""

from enum import auto

from mecgym.base.columns import Columns


class Context(Columns):
    """The part that is asked, and the episode so far."""

    ASKS_PATH = auto()
    PROGRESS = auto()
    TASKS_LEFT = auto()  # per server
    DEMAND = auto()  # against the mean so far
    SPARE_CAPACITY = auto()  # what is free, in mean demands, against the tasks left
    SPARE_CONNECTIONS = auto()
    OWNER_PROGRESS = auto()
    OWNER_WEIGHT = auto()  # in Eq. (9), against the mean user's
    OWNER_EXCESS = auto()  # its cost so far above the mean task's
    WORST_EXCESS = auto()  # the same of the worst other user
    USERS_BEHIND = auto()  # the share of users with fewer of their tasks decided


class Row(Columns):
    """One path through an AP to a server; the last row leaves the task unserved."""

    ALLOWED = auto()
    COST = auto()  # Eq. (2), above the cheapest allowed
    UNSERVED = auto()
    LINK_COST = auto()  # delay and energy, against the mean AP's
    ACCESS_COST = auto()  # against the mean path's
    AP_MEAN_ACCESS = auto()  # over the AP's paths, likewise
    AP_LEAST_ACCESS = auto()
    SERVER_MEAN_ACCESS = auto()
    SERVER_LEAST_ACCESS = auto()
    AP_SURPLUS = auto()  # free connections, against the mean AP's
    AP_LEFT_AFTER = auto()
    SERVER_SURPLUS = auto()  # free capacity, against the mean server's
    SERVER_LEFT_AFTER = auto()  # in mean demands
    EXCESS_AFTER = auto()  # the owner's, above the worst other user's


class Upcoming(Columns):
    """A later task, with foresight."""

    PRESENT = auto()
    DEMAND = auto()  # its share of the free capacity × the tasks left, halved
    LARGER = auto()  # whether its demand is above the current task's
    LINK_COST = auto()  # its least, against the current task's
    SAME_OWNER = auto()


N_CONTEXT, N_COLUMNS = len(Context), len(Row)
