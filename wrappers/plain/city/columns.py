"""The features, in order."""

from enum import auto

from mecgym.wrappers.columns import Columns


class Context(Columns):
    """The part that is asked, and the episode so far."""

    ASKS_JOB = auto()
    ASKS_RADIO = auto()
    ASKS_SERVER = auto()
    ASKS_START = auto()
    PROGRESS = auto()
    SLOTS_LEFT = auto()  # in longest lifetimes
    TURN = auto()  # the share of vehicles that have had theirs in this slot
    BANDWIDTH_HELD = auto()  # the share of all
    COMPUTE_BOOKED = auto()
    JOBS_PER_SERVER = auto()  # released so far per longest lifetime


class Row(Columns):
    """A job, an AP and its units, a server and option, or a start; the last row waits."""

    ALLOWED = auto()
    COST = (
        auto()
    )  # the energy of the jobs that it skips, the upload's time, the server's time, or the wait
    WAITS = auto()
    ENERGY = auto()  # the job's local energy, against the mean so far
    LIFE = auto()  # in longest lifetimes
    BEST_BEHIND = auto()  # the most `energy` behind it in the queue, from 0 to 1
    SKIPPED = auto()  # the same of the jobs ahead of it
    UPLOAD_TIME = auto()  # at the present ring's rate, in lifetimes
    UPLOAD_ENERGY = auto()  # against the local energy
    BANDWIDTH = auto()  # the share of the AP
    AP_LEFT_AFTER = auto()
    EDGE = auto()  # the distance from the AP, in its reach
    OUTWARD = auto()  # how fast that grows, in reaches per lifetime
    SHARE = auto()  # of the server
    SERVER_TIME = auto()  # that share × the slots, in lifetimes; for a job, its least
    SERVER_LOAD = auto()
    LOAD_MEANWHILE = auto()
    START = auto()  # in lifetimes; for a server, the earliest after the upload
    UPLOAD_MARGIN = auto()  # the slots between the upload's end and the start
    DEADLINE_MARGIN = auto()  # the slots left after processing


N_CONTEXT, N_COLUMNS = len(Context), len(Row)
# The parts, numbered as their flags.
JOB_PART, RADIO_PART, SERVER_PART, START_PART = range(4)
