"""The features, in order. docs/reference/mobility.md says what each means."""

from enum import auto

from mecgym.base.columns import Columns


class Context(Columns):
    """The episode as a whole."""

    PROGRESS = auto()
    RELEASE_TIME_LEFT = auto()
    WAITING = auto()
    JOBS_PER_SERVER = auto()
    JOBS_PER_AP = auto()
    OFFLOADED_SO_FAR = auto()
    LOCAL_ENERGY = auto()
    LIFETIME = auto()
    UPLINKS_BOOKED = auto()
    SERVERS_BOOKED = auto()
    WANTED_SERVERS_BOOKED = auto()


class Schedule(Columns):
    """One shortlisted pair of windows, server and share; the last row is local."""

    ALLOWED = auto()
    LOCAL = auto()
    SAVING = auto()
    REGRET = auto()
    SHARE = auto()
    SERVER_TIME = auto()
    EXTRA_SERVER_TIME = auto()
    SAVING_PER_SERVER_TIME = auto()
    SERVER_LOAD = auto()
    LOAD_WHILE_PROCESSING = auto()
    PROCESSING_WAIT = auto()
    UPLOAD_TIME = auto()
    UPLOAD_WAIT = auto()
    UPLINK_LOAD = auto()
    DOWNLOAD_TIME = auto()
    DOWNLINK_LOAD = auto()
    FINISH = auto()
    SERVER_DEMAND = auto()
    EXTRA_RENT = auto()
    PROFIT = auto()
    LINK_RENT = auto()


N_CONTEXT, N_COLUMNS = len(Context), len(Schedule)
