"""What Offload's keys mean, and who gave their values.

The values are checked against the authors' simulator and not their paper, so the symbols are ours.
"""

from mecgym.core.notes import NO_SOURCE, OURS, Note, Notes, Reference, repository

_CODE, _QECO = "authors' code", "QECO"
_EACH_ITS_OWN = "Given a range, each device draws its own and keeps it in every episode."

_KEYS = {
    "n_devices": Note("number of devices", _CODE),
    "n_servers": Note("number of edge servers", _CODE, detail="A cloud comes on top of these."),
    "n_slots": Note("number of slots in which tasks arrive", _CODE, "slots"),
    "slot_s": Note("slot length", _CODE, "s", "Δ"),
    "deadline_slots": Note("deadline", _CODE, "slots", "D"),
    "arrival_probability": Note("chance that a device gets a task in a slot", _CODE),
    "size_mbit": Note("task size", _CODE, "Mbit", "s_i", detail="Each task draws its own."),
    "gigacycles_per_mbit": Note("work per Mbit", _CODE, "Gcycles/Mbit", "ρ"),
    "device_ghz": Note("device speed", _CODE, "GHz", "f_i", detail=_EACH_ITS_OWN),
    "link_mbps": Note("link rate", _CODE, "Mbit/s", "r_i", detail=_EACH_ITS_OWN),
    "server_ghz": Note(
        "server speeds",
        _CODE,
        "GHz",
        "F_k",
        detail="This is a list and not a range. [30, 15] gives the servers 30, 15, 30, and so on.",
    ),
    "delay_weight": Note("cost of delay", _CODE, "per slot", "w_d"),
    "drop_cost": Note("cost of a dropped task", _CODE, symbol="C"),
    "energy_weight": Note("cost of energy", _CODE, "per J", "w_e"),
    "compute_w": Note("device power while computing", _QECO, "W", "P_c"),
    "send_w": Note("device power while sending", _QECO, "W", "P_s"),
    "wait_w": Note("device power while waiting", _QECO, "W", "P_w"),
    "burst_share": Note(
        "share of the time in which a device gets tasks",
        OURS,
        detail="Below 1, tasks come in bursts, at the same mean rate.",
    ),
    "burst_slots": Note("mean length of a burst", OURS, "slots"),
    "cloud_ghz": Note("cloud speed", OURS, "GHz", detail="At 0 there is no cloud."),
    "cloud_backhaul_slots": Note("extra delay to the cloud", OURS, "slots"),
    "outage_share": Note(
        "share of the time that each server is down", OURS, detail="The cloud has outages too."
    ),
    "outage_slots": Note("mean length of an outage", OURS, "slots"),
    "speed_m_per_s": Note(
        "driving speed",
        OURS,
        "m/s",
        detail="If you set it, the devices drive on a grid of streets.",
    ),
    "area_m": Note(
        "width and height of the map", OURS, "m", detail="The servers are spread over the map."
    ),
    "block_m": Note("distance between streets", OURS, "m"),
    "reach_m": Note(
        "distance within which a server can be used", OURS, "m", detail="It applies only on a map."
    ),
    "network_seed": Note("seed of the devices' speeds, link rates and server positions", OURS),
    "arrivals": Note("file of recorded arrivals", NO_SOURCE),
    "trace": Note("file of the devices' movements", NO_SOURCE),
    "sites": Note("file of the servers' positions", NO_SOURCE),
}

_PAPER = Reference(
    "article",
    "tang2022deep",
    {
        "author": "M. Tang and V. W. S. Wong",
        "title": "Deep Reinforcement Learning for Task Offloading in Mobile Edge Computing Systems",
        "journal": "IEEE Transactions on Mobile Computing",
        "volume": "21",
        "number": "6",
        "pages": "1985--1997",
        "year": "2022",
    },
)
_SIMULATOR = repository(
    "tang-simulator",
    "mingt2019/Deep-Q-learning-for-mobile-edge-computing",
    "The simulator of Tang and Wong",
)
_POWERS = repository("qeco", "ImanRHT/QECO", "The source of the devices' powers")

NOTES = Notes(_KEYS, (_PAPER, _SIMULATOR, _POWERS))
