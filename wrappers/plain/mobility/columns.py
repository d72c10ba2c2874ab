"""The features, in order."""

from enum import auto

from mecgym.base.columns import Columns


class Context(Columns):
    """The part that is asked, and the episode so far."""

    ASKS_WINDOWS = auto()
    ASKS_SERVER = auto()
    ASKS_PROCESSING = auto()
    ASKS_UPLOAD = auto()
    ASKS_DOWNLOAD = auto()
    PROGRESS = auto()  # of the span of releases
    RELEASE_TIME_LEFT = auto()  # in mean lifetimes
    WAITING = auto()  # the slot's other undecided jobs
    JOBS_PER_SERVER = auto()  # released so far per mean lifetime
    JOBS_PER_AP = auto()
    OFFLOADED_SO_FAR = auto()
    LOCAL_ENERGY = auto()  # against the mean so far
    LIFETIME = auto()


class Row(Columns):
    """A pair of windows, a server and option, or a start; the last row is local."""

    ALLOWED = auto()
    COST = auto()  # the energy spent on the radio, the server's time, or the wait, by the part
    LOCAL = auto()
    SAVING = auto()  # against the mean local energy
    UPLOAD_TIME = auto()  # in mean lifetimes
    DOWNLOAD_TIME = auto()
    UPLINK_LOAD = auto()  # the share booked over the job's life
    DOWNLINK_LOAD = auto()
    SHARE = auto()  # of the server
    SERVER_TIME = auto()  # that share × the slots, in mean lifetimes
    SERVER_LOAD = auto()
    SERVER_DEMAND = (
        auto()
    )  # the energy of the jobs so far that it can run, against the mean server's
    START = auto()  # in mean lifetimes from now; for a server, the earliest
    END = auto()
    END_AFTER_RELEASES = auto()  # in mean lifetimes
    LOAD_MEANWHILE = auto()  # the machine's share booked during the operation
    LOAD_BEFORE = auto()  # in the slot before it
    LOAD_AFTER = auto()


class Upcoming(Columns):
    """A later task, with foresight."""

    PRESENT = auto()
    SOON = auto()  # 1 if it is released now, and 0 if after the current job's deadline
    ENERGY = auto()  # its local energy, against the current job's, × `soon`
    SAME_APPLICATION = auto()  # × `soon`


N_CONTEXT, N_COLUMNS = len(Context), len(Row)


class Part(Columns):
    """Of a decision, numbered as their flags in the context."""

    WINDOWS = auto()
    SERVER = auto()
    PROCESSING = auto()
    UPLOAD = auto()
    DOWNLOAD = auto()
