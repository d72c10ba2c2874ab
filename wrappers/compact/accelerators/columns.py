"""The features, in order. docs/reference/accelerators.md says what each means."""

from enum import auto

from mecgym.base.columns import Columns


class Context(Columns):
    """The episode as a whole."""

    PROGRESS = auto()
    DEVICES_LEFT = auto()
    TASK_SIZE = auto()
    SIZE_SPREAD = auto()
    FPGA_SUPPLY = auto()
    FPGA_SURPLUS = auto()
    WORK_SPARED = auto()
    RIVALS = auto()
    LARGER_RIVALS = auto()


class Choice(Columns):
    """One shortlisted uplink, downlink and processor."""

    ALLOWED = auto()
    UPLINK_REGRET = auto()
    UPLINK_REGRET_NOW = auto()
    DOWNLINK_REGRET = auto()
    DOWNLINK_REGRET_NOW = auto()
    FPGA = auto()
    PROCESSOR_REGRET = auto()
    SERVER_REGRET_NOW = auto()
    FPGA_SAVING = auto()
    FPGA_PLACES_USED = auto()
    FPGA_SMALL_PLACES_USED = auto()
    FPGA_PLACES_AFTER = auto()


N_CONTEXT, N_COLUMNS = len(Context), len(Choice)
