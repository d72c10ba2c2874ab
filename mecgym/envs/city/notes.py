"""What City's keys mean. No paper has this system, so every value is ours."""

from mecgym.core.notes import NO_SOURCE, OURS, Note, Notes
from mecgym.envs.deadlines.notes import GMA_PAPER
from mecgym.envs.mobility.notes import AXES, INPUTS, LBS_PAPER, STREETS
from mecgym.envs.queues.notes import TODG_PAPER

_KEYS = {
    "n_vehicles": Note("number of vehicles", OURS),
    "n_aps": Note("number of APs", OURS),
    "n_servers": Note("number of servers", OURS),
    "n_slots": Note("episode length", OURS, "slots"),
    "slot_ms": Note("slot length", OURS, "ms"),
    "area_m": Note("width and height of the map", OURS, "m"),
    "ring_radius_m": Note("radii of an AP's inner and outer ring", OURS, "m"),
    **STREETS,
    "ap_units": Note("number of units in an AP's bandwidth", OURS, "units", "B_a"),
    "alpha": Note(
        "largest share of an AP or a server for one job",
        OURS,
        symbol="α",
        detail="The share is rounded down to whole units.",
    ),
    "buffer_jobs": Note("size of a vehicle's buffer", OURS, "jobs"),
    "jobs_per_s": Note(
        "a vehicle's mean arrival rate",
        OURS,
        "jobs/s",
        detail="Within a burst, jobs arrive as a Poisson process.",
    ),
    "burst_share": Note(
        "share of the time in which a vehicle gets jobs",
        OURS,
        detail="At 1, jobs come at a steady rate.",
    ),
    "burst_slots": Note("mean length of a burst", OURS, "slots"),
    "job_scale": Note("factor on Mobility's sizes, times, energies and deadlines", OURS),
    "deadline_scale": Note(
        "further factor on deadlines",
        OURS,
        of_default="The default leaves a job some time to queue.",
    ),
    **AXES,
    **INPUTS,
    "arrivals": Note("function that gives the vehicles' jobs", NO_SOURCE),
}

NOTES = Notes(_KEYS, (TODG_PAPER, LBS_PAPER, GMA_PAPER))
