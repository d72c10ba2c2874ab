"""What Queues' keys mean, and who gave their values. Symbols are from Sections 3 and 6."""

from mecgym.core.notes import NO_SOURCE, OURS, PAPER, Note, Notes, Reference

_KEYS = {
    "n_devices": Note("number of devices", PAPER, symbol="N"),
    "n_types": Note(
        "number of data types",
        PAPER,
        symbol="K",
        detail="With three, the devices have the types 0, 1, 2, 0, and so on.",
    ),
    "n_servers": Note("number of servers", PAPER, symbol="M"),
    "n_channels": Note("number of channels", PAPER, symbol="L"),
    "n_slots": Note("episode length", OURS, "slots"),
    "arrival_mbit": Note(
        "data that arrives at a device, for each type", PAPER, "Mbit/slot", "a^u(t)"
    ),
    "service_mbit": Note(
        "data that a VM can process, for each type",
        PAPER,
        "Mbit/slot",
        "u_{m,k}(t)",
        of_default="The default follows the paper's text. The paper's Table 3 differs, with "
        "[[0.5, 1.5], [1, 2], [1.5, 2.5]].",
    ),
    "channel_max_mbit": Note(
        "largest channel capacity",
        PAPER,
        "Mbit/slot",
        "c^{max}",
        detail="Capacities are drawn between 0 and this.",
    ),
    "send_limit_mbit": Note(
        "most that a device can send",
        OURS,
        "Mbit/slot",
        "ξ",
        of_default="If unset, it equals `channel_max_mbit`.",
    ),
    "send_limit_spread": Note(
        "random variation of the sending limit",
        OURS,
        detail="At 0.3, each slot draws a device's limit between 70% and 100% of ξ.",
    ),
    "device_buffer_mbit": Note("size of a device's buffer", OURS, "Mbit", "Q^{u,max}"),
    "vm_buffer_mbit": Note(
        "size of a VM's buffer",
        OURS,
        "Mbit",
        "Q^{s,max}",
        of_default="The default has room for all that the channels can deliver in one slot.",
    ),
    "delay_limit_slots": Note(
        "delay limit, for each type",
        OURS,
        "slots",
        "τ^{max}",
        of_default="The default is longer than any delay that the paper reports.",
    ),
    "device_delay_limit_slots": Note(
        "delay limit, for each device",
        NO_SOURCE,
        "slots",
        "τ_n^{max}",
        detail="If you set it, it replaces `delay_limit_slots`.",
    ),
    "channel_correlation": Note(
        "chance that a channel capacity stays the same in the next slot", PAPER
    ),
    "burst_share": Note(
        "share of the time in which a device gets data",
        PAPER,
        detail="At 1 there are no bursts. Below 1, data comes in bursts, at the same mean rate.",
    ),
    "burst_slots": Note("mean length of a burst", OURS, "slots"),
    "arrivals": Note("file or function that gives the arrivals", NO_SOURCE),
    "channels": Note("function that draws the channel capacities", NO_SOURCE),
}

TODG_PAPER = Reference(
    "misc",
    "yue-todg",
    {
        "author": "Sheng Yue and Ju Ren and Nan Qiao and Yongmin Zhang and Hongbo Jiang and "
        "Yaoxue Zhang and Yuanyuan Yang",
        "title": "TODG: Distributed Task Offloading with Delay Guarantees for Edge Computing",
    },
)

NOTES = Notes(_KEYS, (TODG_PAPER,))
