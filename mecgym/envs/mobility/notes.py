"""What Mobility's keys mean, and who gave their values. Symbols are from its paper's Table I."""

from mecgym.core.notes import NO_SOURCE, OURS, PAPER, Note, Notes, Reference
from mecgym.world.profiles import DOWNLOAD_W, UPLOAD_W

# These three groups are City's too.
STREETS = {
    "block_m": Note("distance between streets", OURS, "m"),
    "speed_m_per_s": Note(
        "driving speed", OURS, "m/s", detail="Each vehicle draws one speed, and turns at random."
    ),
    "network_seed": Note(
        "seed of the APs and servers",
        OURS,
        detail="It fixes their positions and the APs' bandwidths for all episodes. The APs stand "
        "roughly on a grid.",
    ),
    "backhaul_gbps": Note(
        "rate of a backhaul link",
        OURS,
        "Gbit/s",
        detail="The links form a minimum spanning tree, and also join each AP to its two nearest "
        "neighbours.",
    ),
    "parallel_fraction": Note(
        "fraction of processing that runs in parallel",
        OURS,
        detail="By Amdahl's law, it sets how much faster a job runs on more of a server.",
    ),
}
AXES = {
    "bandwidth_scale": Note("factor on uplink and downlink rates", OURS),
    "server_speed": Note("factor on server speed", OURS),
    "radio_power_scale": Note(
        f"factor on radio power ({UPLOAD_W} W to upload, {DOWNLOAD_W} W to download)", OURS
    ),
    "input_scale": Note("factor on input sizes", OURS),
}
INPUTS = {
    "trace": Note("file of the vehicles' movements", NO_SOURCE),
    "sites": Note("file of the APs' positions", NO_SOURCE),
    "users": Note("file of positions at which vehicles stand still", NO_SOURCE),
    "profiles": Note("file of measured processing times", NO_SOURCE),
    "mobility": Note("function that moves the vehicles", NO_SOURCE),
}

_IN_RANGE = "If you set a range, episodes are drawn until one falls in it."
_KEYS = {
    "n_jobs": Note(
        "number of jobs",
        PAPER,
        symbol="N",
        detail="Each episode draws the number, and each job has its own vehicle.",
    ),
    "n_aps": Note(
        "number of APs", PAPER, symbol="M^u, M^d", of_default="The paper also uses 16 and 21."
    ),
    "n_servers": Note(
        "number of servers",
        PAPER,
        symbol="M^p",
        detail="Half of them are GPUs, unless you give `profiles`.",
        of_default="The paper also uses 18 and 24.",
    ),
    "area_m": Note("width and height of the map", PAPER, "m"),
    "ring_radius_m": Note("radii of an AP's inner and outer ring", PAPER, "m"),
    "ap_utilisation": Note(
        "jobs' demand ÷ capacity of the uplinks",
        NO_SOURCE,
        symbol="u^b",
        detail=_IN_RANGE,
        of_default="In the paper, up to 0.9 is a low load, and 1.1 or more a high one.",
    ),
    "server_utilisation": Note(
        "jobs' demand ÷ capacity of the servers", NO_SOURCE, symbol="u^c", detail=_IN_RANGE
    ),
    **STREETS,
    "max_windows": Note(
        "largest number of windows of a job",
        OURS,
        symbol="R",
        detail="A job that has more keeps the longest ones.",
    ),
    "size_skew": Note(
        "skew of input sizes",
        OURS,
        detail="At 1 the sizes are uniform, and above 1 small inputs are more common. Each episode "
        "draws the skew on a log scale.",
    ),
    "job_scale": Note(
        "factor on a job's deadline, input, output, processing time and local energy", OURS
    ),
    "release_scale": Note("factor on the time over which jobs are released", OURS),
    **AXES,
    "server_speed": AXES["server_speed"]._replace(detail="Each episode draws its own."),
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
