"""The features, in order."""

from enum import auto

from mecgym.base.columns import Columns


class Context(Columns):
    """The part that is asked, and the episode so far."""

    ASKS_JOB = auto()
    ASKS_RADIO = auto()
    ASKS_SERVER = auto()
    ASKS_START = auto()
    SLOTS_LEFT = auto()  # in longest lifetimes, up to 1
    TURN = auto()  # the share of vehicles that have had theirs in this slot
    BANDWIDTH_HELD = auto()  # the share of all
    COMPUTE_BOOKED = auto()
    NEAREST_AP = auto()  # the vehicle's distance from it, in reaches
    NEAREST_OUTWARD = auto()  # how fast that grows, in reaches per lifetime
    NEAREST_AHEAD = auto()  # its distance from the nearest AP that it is moving towards


class Row(Columns):
    """A job, an AP and its units, a server and option, or a start; the last row waits."""

    ALLOWED = auto()
    # By the part: the skipped jobs' energy, the upload's time, the server's time or the wait.
    COST = auto()
    WAITS = auto()
    ENERGY = auto()  # the job's local energy, against the mean so far
    LIFE = auto()  # in longest lifetimes
    BEST_BEHIND = auto()  # the most `energy` behind it in the queue, from 0 to 1
    SKIPPED = auto()  # the same of the jobs ahead of it
    UPLOAD_TIME = auto()  # at the present ring's rate, in lifetimes
    UPLOAD_ENERGY = auto()  # against the local energy
    DOWNLOAD_TIME = auto()  # at the outer ring's rate, in slots
    BANDWIDTH = auto()  # the share of the AP
    AP_LEFT_AFTER = auto()
    EDGE = auto()  # the distance from the AP, in its reach
    OUTWARD = auto()  # how fast that grows, in reaches per lifetime
    SHARE = auto()  # of the server
    SERVER_TIME = auto()  # that share × the slots, in lifetimes; for a job, its least
    DENSITY = auto()  # local energy ÷ that time, against the mean energy ÷ a lifetime
    SERVER_DEMAND = auto()  # the time that the server's jobs so far need, against the time so far
    SERVER_LOAD = auto()  # over the longest lifetime; for a job, the mean of its servers'
    LOAD_MEANWHILE = auto()
    LOAD_BEFORE = auto()  # in the slot before the start
    LOAD_AFTER = auto()
    LEFT_AFTER = auto()  # the least free share of the server meanwhile, with this job
    START = auto()  # in lifetimes; for a server, the earliest after the upload
    EARLY = auto()  # the start comes before the upload's end at the present ring's rate
    UPLOAD_MARGIN = auto()  # the slots between the upload's end and the start
    DEADLINE_MARGIN = auto()  # the slots left after processing


N_CONTEXT, N_COLUMNS = len(Context), len(Row)


class Part(Columns):
    """Of a decision, numbered as their flags in the context."""

    JOB = auto()
    RADIO = auto()
    SERVER = auto()
    START = auto()
