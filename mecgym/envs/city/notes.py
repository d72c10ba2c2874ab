"""What City's keys mean. No paper has this system, so every value is ours."""

from mecgym.core.notes import NO_SOURCE, OURS, Note, Notes
from mecgym.envs.deadlines.notes import GMA_PAPER
from mecgym.envs.mobility.notes import AXES, INPUTS, LBS_PAPER, STREETS
from mecgym.envs.queues.notes import TODG_PAPER

_KEYS = {
    "n_vehicles": Note("vehicles", OURS),
    "n_aps": Note("APs", OURS),
    "n_servers": Note("servers", OURS),
    "n_slots": Note(
        "episode length", OURS, "slots", detail="jobs stop arriving one longest life before the end"
    ),
    "slot_ms": Note("slot length", OURS, "ms"),
    "area_m": Note("map", OURS, "m"),
    "ring_radius_m": Note("inner and outer ring", OURS, "m"),
    **STREETS,
    "ap_units": Note("an AP's bandwidth", OURS, "units"),
    "alpha": Note(
        "allocation bound",
        OURS,
        symbol="α",
        detail="a job may hold ⌊α × units⌋ of an AP or a server",
    ),
    "buffer_jobs": Note("a vehicle's buffer", OURS, "jobs"),
    "jobs_per_s": Note(
        "a vehicle's mean arrival rate",
        OURS,
        "jobs/s",
        detail="arrivals are Poisson within a burst",
    ),
    "burst_share": Note("share of time in bursts", OURS),
    "burst_slots": Note("mean burst", OURS, "slots"),
    "job_scale": Note("factor on Mobility's sizes, times, energies and deadlines", OURS),
    "deadline_scale": Note("further factor on deadlines", OURS, of_default="leaves time to queue"),
    **AXES,
    **INPUTS,
    "arrivals": Note("function that gives the vehicles' jobs", NO_SOURCE),
}

NOTES = Notes(_KEYS, (TODG_PAPER, LBS_PAPER, GMA_PAPER))
