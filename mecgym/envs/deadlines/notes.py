"""What Deadlines' keys mean, and who gave their values. Symbols are from Sections III and V."""

from mecgym.core.notes import NO_SOURCE, OURS, PAPER, Note, Notes, Reference, repository

_ONE_RANGE = "Each episode picks one of the ranges, and draws from it."
_LDM = "The default is the step size that the paper uses for `ldm`."

_KEYS = {
    "n_tasks": Note("number of tasks", PAPER, symbol="I", detail="Each episode draws its own."),
    "n_aps": Note("number of APs", PAPER, symbol="J"),
    "n_servers": Note("number of servers", PAPER, symbol="K"),
    "alpha": Note(
        "largest share of an AP or a server for one task",
        PAPER,
        symbol="α",
        detail="It must be below 1.",
        of_default="The paper also uses 1/16 and 1/12.",
    ),
    "compute_alpha": Note("separate α for servers", NO_SOURCE),
    "bandwidth_utilisation": Note("bandwidth utilisation", PAPER, symbol="r_b", detail=_ONE_RANGE),
    "compute_utilisation": Note("compute utilisation", PAPER, symbol="r_c", detail=_ONE_RANGE),
    "size_bits": Note("input size", PAPER, "bit", "s_i"),
    "cycles_per_bit": Note("work per bit", PAPER, "cycles/bit", "η_i"),
    "local_hz": Note("device speed", PAPER, "cycles/s", "f_i"),
    "slack_mean_s": Note(
        "mean of a deadline's slack",
        PAPER,
        "s",
        detail="The slack has a normal distribution, and a negative draw counts as 0.",
    ),
    "slack_deviation_s": Note("standard deviation of a deadline's slack", PAPER, "s"),
    "ap_hz": Note(
        "AP bandwidth",
        PAPER,
        "Hz",
        "b_j",
        detail="This is a list and not a range. Each AP draws one entry.",
    ),
    "server_hz": Note("server speed", PAPER, "cycles/s", "c_k"),
    "backhaul_s": Note(
        "backhaul delay",
        PAPER,
        "s",
        "δ_{jk}",
        detail="There is no delay between an AP and the server with the same index.",
    ),
    "aps_in_reach": Note("number of APs in a task's reach", PAPER, symbol="|𝒥_i|"),
    "ap_popularity_spread": Note(
        "unevenness of the tasks among APs",
        OURS,
        detail="An AP's chance of being in a task's reach follows a weight. The weights are "
        "normal, with mean 1 and this standard deviation.",
    ),
    "gain_db": Note("channel gain", PAPER, "dB", "G_{ij}"),
    "noise_w": Note("noise power", PAPER, "W", "σ^2"),
    "power_unit_w": Note("power unit", OURS, "W", "p̄"),
    "max_power_units": Note(
        "largest transmit power",
        OURS,
        "units",
        "p_{max}",
        of_default="At 1 mW a unit, this is the paper's 0.1 W.",
    ),
    "bandwidth_unit_hz": Note("bandwidth unit", OURS, "Hz", "b̄", of_default=_LDM),
    "compute_unit_hz": Note("compute unit", OURS, "cycles/s", "c̄", of_default=_LDM),
    "energy_coefficient": Note(
        "energy coefficient of a device's chip",
        OURS,
        symbol="ϱ",
        of_default="With the default, a 1 GHz device uses 1 W.",
    ),
    "tasksets": Note(
        "rules for drawing tasks",
        PAPER,
        detail="Choose `text` to follow the paper, or `authors` to follow the authors' code.",
    ),
    "network_seed": Note(
        "seed of the capacities and backhaul delays",
        NO_SOURCE,
        detail="If you set it, all episodes have the same network.",
    ),
    "sites": Note("file of the APs' positions", NO_SOURCE),
    "users": Note("file of the devices' positions", NO_SOURCE),
    "channels": Note("function that gives channel gains from distances", NO_SOURCE),
}

GMA_PAPER = Reference(
    "misc",
    "gao-deadlines",
    {
        "author": "Chuanchao Gao and Arvind Easwaran",
        "title": "Energy-Efficient Joint Offloading and Resource Allocation for "
        "Deadline-Constrained Tasks in Multi-Access Edge Computing",
    },
)
_CODE = repository(
    "gao-deadlines-code",
    "gaochuanchao/resource-allocation-problem-experiment-data",
    "The code of Gao and Easwaran",
)._replace(applies=lambda config: config.tasksets == "authors")

NOTES = Notes(_KEYS, (GMA_PAPER, _CODE))
