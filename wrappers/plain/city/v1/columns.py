"""The features, in order. A forecast supposes that the vehicle keeps repeating its last move."""

from enum import auto

from mecgym.base.columns import Columns


class Context(Columns):
    """The part that is asked, and the episode so far."""

    ASKS_JOB = auto()
    ASKS_OPTION = auto()
    ASKS_START = auto()
    ASKS_RADIO = auto()
    SLOTS_LEFT = auto()  # in longest lifetimes, up to 1
    TIME_LEFT = auto()  # the same slots, against one lifetime
    BANDWIDTH_HELD = auto()  # the share of all
    COMPUTE_BOOKED = auto()
    LISTED = auto()  # the jobs and servers on offer, against the number of servers
    MORE_FOLLOW = auto()  # other vehicles did not fit on this page


class Row(Columns):
    """A whole send, whose open parts are at their quickest. The last row sends no more."""

    ALLOWED = auto()
    COST = auto()  # by the part: the server's time (twice), the start, or the upload's time
    WAITS = auto()
    SPOILED = auto()  # the forecast is that it is cut off or late
    SAVING = auto()  # the forecast's joules, against the mean local energy so far
    LIFE = auto()  # in longest lifetimes
    SKIPPED = auto()  # the most `saving` of the vehicle's older jobs on offer, from 0 to 1
    BEST_BEHIND = auto()  # the same of its newer ones
    UPLOAD_TIME = auto()  # by the forecast, in lifetimes
    UPLOAD_ENERGY = auto()  # against the local energy
    UPLOAD_EDGE = auto()  # the forecast distance from the AP in its last slot, in reaches
    BANDWIDTH = auto()  # the share of the AP
    AP_LEFT_AFTER = auto()
    SHARE = auto()  # of the server
    SERVER_TIME = auto()  # that share × the slots, in lifetimes
    DENSITY = auto()  # the saving ÷ that time, against the same of the server's jobs so far
    SERVER_DEMAND = auto()  # the time that those jobs need, against the time so far
    SERVER_LOAD = auto()  # over the longest lifetime
    LOAD_MEANWHILE = auto()
    LOAD_BEFORE = auto()  # in the slot before the start
    LEFT_AFTER = auto()  # the least free share of the server meanwhile, with this job
    START = auto()  # in lifetimes
    END = auto()
    UPLOAD_MARGIN = auto()  # the slots between the input's forecast arrival and the start
    DEADLINE_MARGIN = auto()  # the slots between the result's forecast arrival and the deadline
    RESULT_EDGE = auto()  # the forecast distance from the nearest AP after processing


N_CONTEXT, N_COLUMNS = len(Context), len(Row)


class Part(Columns):
    """Of a decision, numbered as their flags in the context."""

    JOB = auto()
    OPTION = auto()
    START = auto()
    RADIO = auto()
