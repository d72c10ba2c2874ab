"""What Mobility's keys mean, and who gave their values. Symbols are from its paper's Table I."""

from mecgym.core.notes import NO_SOURCE, OURS, PAPER, Note, Notes, Reference
from mecgym.world.profiles import DOWNLOAD_W, UPLOAD_W

# These three groups are City's too.
STREETS = {
    "block_m": Note("block of the street grid", OURS, "m"),
    "speed_m_per_s": Note(
        "driving speed", OURS, "m/s", detail="each vehicle keeps its own, and turns at random"
    ),
    "network_seed": Note(
        "network's seed",
        OURS,
        detail="fixes the sites (a jittered grid), their bandwidths and the servers' places for "
        "all episodes",
    ),
    "backhaul_gbps": Note(
        "rate of a backhaul link",
        OURS,
        "Gbit/s",
        detail="links are a least spanning tree and each AP's two nearest neighbours",
    ),
    "parallel_fraction": Note("parallel share of processing", OURS, detail="in Amdahl's law"),
}
AXES = {
    "bandwidth_scale": Note("factor on uplink and downlink rates", OURS),
    "server_speed": Note("factor on server speed", OURS, detail="divides processing times"),
    "radio_power_scale": Note(f"factor on radio power, {UPLOAD_W} W up, {DOWNLOAD_W} W down", OURS),
    "input_scale": Note("factor on input sizes", OURS),
}
INPUTS = {
    "trace": Note("file of the vehicles' movements", NO_SOURCE),
    "sites": Note("file of the APs' positions", NO_SOURCE),
    "users": Note("file of the users' positions", NO_SOURCE),
    "profiles": Note("file of measured processing times", NO_SOURCE),
    "mobility": Note("function that moves the vehicles", NO_SOURCE),
}

_IN_RANGE = "episodes are drawn until one is in this range"
_LOW_AND_HIGH = "the paper's low is up to 0.9, and its high from 1.1"
_KEYS = {
    "n_jobs": Note("jobs", PAPER, symbol="N", detail="each has its own vehicle"),
    "n_aps": Note("APs", PAPER, symbol="M^u, M^d", of_default="its other systems have 16 and 21"),
    "n_servers": Note(
        "servers",
        PAPER,
        symbol="M^p",
        detail="half of the built-in ones are GPUs",
        of_default="its other systems have 18 and 24",
    ),
    "area_m": Note("map", PAPER, "m"),
    "ring_radius_m": Note("inner and outer ring", PAPER, "m"),
    "ap_utilisation": Note("uplink utilisation", NO_SOURCE, "", "u^b", _IN_RANGE, _LOW_AND_HIGH),
    "server_utilisation": Note("server utilisation", NO_SOURCE, "", "u^c", _IN_RANGE),
    **STREETS,
    "max_windows": Note(
        "most coverage windows", OURS, symbol="R", detail="a job with more keeps its longest"
    ),
    "size_skew": Note(
        "skew of input sizes",
        OURS,
        detail="per episode, log-uniform; an input is this power of a uniform draw along its range",
    ),
    "job_scale": Note("factor on deadlines, sizes, times and energies", OURS),
    "release_scale": Note("factor on the spans of releases", OURS),
    **AXES,
    "server_speed": AXES["server_speed"]._replace(detail="per episode; divides processing times"),
    **INPUTS,
}

LBS_PAPER = Reference(
    "misc",
    "gao-job-mapping",
    {
        "author": "Chuanchao Gao and Niraj Kumar and Arvind Easwaran",
        "title": "Energy-Efficient Real-Time Job Mapping and Resource Management in Mobile-Edge "
        "Computing",
    },
)

NOTES = Notes(_KEYS, (LBS_PAPER,))
