"""What Queues' keys mean, and who gave their values. Symbols are from Sections 3 and 6."""

from mecgym.core.notes import NO_SOURCE, OURS, PAPER, Note, Notes, Reference

_KEYS = {
    "n_devices": Note("devices", PAPER, symbol="N"),
    "n_types": Note("task types", PAPER, symbol="K", detail="devices take them in turn"),
    "n_servers": Note("servers", PAPER, symbol="M"),
    "n_channels": Note("channels", PAPER, symbol="L"),
    "n_slots": Note("episode length", OURS, "slots"),
    "arrival_mbit": Note("arrivals by type", PAPER, "Mbit/slot", "a^u(t)"),
    "service_mbit": Note(
        "a VM's service by type",
        PAPER,
        "Mbit/slot",
        "u_{m,k}(t)",
        of_default="from the paper's text; its Table 3 has [[0.5, 1.5], [1, 2], [1.5, 2.5]]",
    ),
    "channel_max_mbit": Note(
        "greatest channel capacity",
        PAPER,
        "Mbit/slot",
        "c^{max}",
        "capacities are uniform from 0 to this",
    ),
    "send_limit_mbit": Note(
        "a device's sending limit", OURS, "Mbit/slot", "ξ", of_default="if unset, it is `channel_max_mbit`"
    ),
    "send_limit_spread": Note(
        "spread of that limit",
        OURS,
        detail="each slot draws a device's limit from ξ down to this share below it. A policy sees "
        "the smaller of limit and capacity in `channel_mbit`. Above 0, slots × devices × channels "
        "× servers may be 50 million at most",
    ),
    "device_buffer_mbit": Note("a device's buffer", OURS, "Mbit", "Q^{u,max}"),
    "vm_buffer_mbit": Note(
        "a VM's buffer", OURS, "Mbit", "Q^{s,max}", of_default="Eq. (11) needs over 20"
    ),
    "delay_limit_slots": Note(
        "delay limit by type",
        OURS,
        "slots",
        "τ^{max}",
        of_default="above every delay that the paper reports",
    ),
    "device_delay_limit_slots": Note(
        "delay limit by device",
        NO_SOURCE,
        "slots",
        "τ_n^{max}",
        "in place of the limits by type. Device n takes entry n, and a short list repeats",
    ),
    "channel_correlation": Note("chance that a link keeps its capacity for another slot", PAPER),
    "burst_share": Note(
        "share of time in bursts",
        PAPER,
        detail="a device is on only then, at the same mean rate",
        of_default="the paper has no bursts",
    ),
    "burst_slots": Note("mean length of a burst", OURS, "slots"),
    "arrivals": Note("file of recorded arrivals, or a function", NO_SOURCE),
    "channels": Note("function that draws the capacities", NO_SOURCE),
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
