"""The features, in order."""

from enum import auto

from mecgym.base.columns import Columns


class Context(Columns):
    """The part that is asked, and the episode so far."""

    ASKS_UPLINK = auto()
    ASKS_DOWNLINK = auto()
    ASKS_PROCESSOR = auto()
    PROGRESS = auto()
    DEVICES_LEFT = auto()  # per machine of the asked kind
    DEVICES_SEEN = auto()  # likewise
    TASK_SIZE = auto()  # √FLOP, against the mean so far
    SMALLER_SEEN = auto()  # the share of the tasks so far with fewer FLOP
    LARGER_SEEN = auto()  # the share of the tasks so far with more FLOP
    FPGA_ROOM = auto()  # all FPGAs', in mean demands so far, per FPGA
    FPGA_ROOM_AHEAD = auto()  # the same against the devices left


class Row(Columns):
    """One AP, server or FPGA."""

    ALLOWED = auto()
    COST = auto()  # the rise in total latency, above the least on an AP or a server
    FPGA = auto()
    FPGA_TIME = auto()  # against that least
    SLOWNESS = auto()  # the task's time there per unit of capacity, against its best
    CAPACITY = auto()  # against the mean of its kind
    LOAD = auto()  # per unit of capacity, against the mean of its kind
    FPGA_DEMAND = auto()  # of the resource that it leaves scarcest, against the mean so far
    FPGA_ROOM_AFTER = auto()  # in mean demands so far


class Upcoming(Columns):
    """A later task, with foresight."""

    PRESENT = auto()
    TASK_SIZE = auto()  # √FLOP, against the current task's
    LARGER = auto()
    AS_LARGE = auto()
    FPGA_DEMAND = auto()  # if as large: its mean share of an FPGA, against the current task's
    LEANER = auto()  # whether it is as large, and that share is smaller


N_CONTEXT, N_COLUMNS = len(Context), len(Row)


class Part(Columns):
    """Of a decision, numbered as their flags in the context."""

    UPLINK = auto()
    DOWNLINK = auto()
    PROCESSOR = auto()
