"""What Deadlines' keys mean, and who gave their values. Symbols are from Sections III and V."""

from mecgym.core.notes import NO_SOURCE, OURS, PAPER, Note, Notes, Reference, repository

_TARGET = "targeted demand ÷ capacity, from one of the ranges per episode"
_LDM = "the paper's interval for LDM"

_KEYS = {
    "n_tasks": Note("tasks", PAPER, symbol="I", detail="drawn per episode"),
    "n_aps": Note("APs", PAPER, symbol="J"),
    "n_servers": Note(
        "servers", PAPER, symbol="K", detail="server k stands at AP k, with no delay between them"
    ),
    "alpha": Note(
        "allocation bound", PAPER, "", "α", "at least 0 and below 1", "it also uses 1/16 and 1/12"
    ),
    "compute_alpha": Note("α for servers, if it differs", NO_SOURCE),
    "bandwidth_utilisation": Note("bandwidth load", PAPER, symbol="r_b", detail=_TARGET),
    "compute_utilisation": Note("compute load", PAPER, symbol="r_c", detail=_TARGET),
    "size_bits": Note("input size", PAPER, "bit", "s_i"),
    "cycles_per_bit": Note("work", PAPER, "cycles/bit", "η_i"),
    "local_hz": Note("device speed", PAPER, "cycles/s", "f_i"),
    "slack_mean_s": Note("mean slack", PAPER, "s", detail="the slack is normal, cut off at 0"),
    "slack_deviation_s": Note("deviation of the slack", PAPER, "s"),
    "ap_hz": Note("AP bandwidths", PAPER, "Hz", "b_j", "a list to choose from, not a range"),
    "server_hz": Note("server speed", PAPER, "cycles/s", "c_k"),
    "backhaul_s": Note("backhaul delay", PAPER, "s", "δ_{jk}"),
    "aps_in_reach": Note("APs in a task's reach", PAPER, symbol="|𝒥_i|"),
    "ap_popularity_spread": Note(
        "spread of AP popularity",
        OURS,
        detail="APs are picked with weights from a normal with mean 1 and this deviation",
    ),
    "gain_db": Note("channel gain", PAPER, "dB", "G_{ij}"),
    "noise_w": Note("noise power", PAPER, "W", "σ^2"),
    "power_unit_w": Note("power unit", OURS, "W", "p̄"),
    "max_power_units": Note(
        "greatest power",
        OURS,
        "units",
        "p_{max}",
        of_default="with units of 1 mW, the paper's 0.1 W",
    ),
    "bandwidth_unit_hz": Note("bandwidth unit", OURS, "Hz", "b̄", of_default=_LDM),
    "compute_unit_hz": Note("compute unit", OURS, "cycles/s", "c̄", of_default=_LDM),
    "energy_coefficient": Note(
        "energy coefficient", OURS, symbol="ϱ", of_default="a 1 GHz device draws 1 W"
    ),
    "tasksets": Note(
        "rules of drawing tasks",
        PAPER,
        detail="`authors` follows their code where it differs from the paper's `text`",
    ),
    "network_seed": Note(
        "network's seed",
        NO_SOURCE,
        detail="gives every episode the same capacities and backhaul delays; unset, each draws "
        "its own",
    ),
    "sites": Note("file of the APs' positions", NO_SOURCE),
    "users": Note("file of the devices' positions", NO_SOURCE),
    "channels": Note("function from distance to gain", NO_SOURCE),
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
