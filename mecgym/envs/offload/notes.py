"""What Offload's keys mean, and who gave their values.

The values are checked against the authors' simulator and not their paper, so there are no symbols.
"""

from mecgym.core.notes import NO_SOURCE, OURS, Note, Notes, Reference, repository

_CODE, _QECO = "authors' code", "QECO"
_EACH_ITS_OWN = "a range gives each device its own, the same in every episode"

_KEYS = {
    "n_devices": Note("devices", _CODE),
    "n_servers": Note("edge servers", _CODE, detail="a cloud is not counted"),
    "n_slots": Note("time in which tasks arrive", _CODE, "slots"),
    "slot_s": Note("slot length", _CODE, "s"),
    "deadline_slots": Note("deadline", _CODE, "slots"),
    "arrival_probability": Note("chance of a task", _CODE, detail="for a device in a slot"),
    "size_mbit": Note("task size", _CODE, "Mbit", detail="uniform"),
    "gigacycles_per_mbit": Note("work per Mbit", _CODE, "Gcycles/Mbit"),
    "device_ghz": Note("device speed", _CODE, "GHz", detail=_EACH_ITS_OWN),
    "link_mbps": Note("link rate", _CODE, "Mbit/s", detail=_EACH_ITS_OWN),
    "server_ghz": Note(
        "server speed", _CODE, "GHz", detail="one number, or a list by server, repeated if shorter"
    ),
    "delay_weight": Note("cost of delay", _CODE, "per slot"),
    "drop_cost": Note("cost of a dropped task", _CODE),
    "energy_weight": Note("cost of energy", _CODE, "per J"),
    "compute_w": Note("computing power", _QECO, "W"),
    "send_w": Note("sending power", _QECO, "W"),
    "wait_w": Note("waiting power", _QECO, "W"),
    "burst_share": Note(
        "share of time in bursts",
        OURS,
        detail="a device's tasks come only then, and the mean rate stays",
    ),
    "burst_slots": Note("mean burst", OURS, "slots"),
    "cloud_ghz": Note("cloud speed", OURS, "GHz", detail="0 is no cloud"),
    "cloud_backhaul_slots": Note("delay to the cloud", OURS, "slots"),
    "outage_share": Note("share of time that a server is down", OURS, detail="a cloud too"),
    "outage_slots": Note("mean outage", OURS, "slots"),
    "speed_m_per_s": Note(
        "driving speed", OURS, "m/s", detail="a range; devices drive on a grid of streets"
    ),
    "area_m": Note(
        "width and height of the map",
        OURS,
        "m",
        detail="if there is one; the servers are spread over it",
    ),
    "block_m": Note("street block", OURS, "m"),
    "reach_m": Note("server's reach on a map", OURS, "m"),
    "network_seed": Note(
        "network's seed", OURS, detail="draws the devices' speeds and the servers' positions"
    ),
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
