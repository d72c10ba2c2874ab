"""What Tradeoff's keys mean, and who gave their values. The paper's quantities have no units."""

from mecgym.core.notes import NO_SOURCE, OURS, PAPER, Note, Notes, Reference

_PER_TASK_AND_AP = "uniform, per task and AP"

_KEYS = {
    "objective": Note("objective", PAPER, detail="also applies to an instance file"),
    "n_users": Note("users", PAPER, symbol="|𝒜|", detail="they take turns"),
    "tasks_per_user": Note("a user's tasks", PAPER, symbol="S_i"),
    "n_aps": Note("APs", PAPER, symbol="|ℬ|"),
    "n_servers": Note("servers", PAPER, symbol="|𝒞|"),
    "servers_per_ap": Note(
        "servers that an AP is linked to",
        NO_SOURCE,
        detail="as in footnote 3; a remote cloud is linked to every AP besides",
        of_default="unset links every AP to all",
    ),
    "delay": Note("delay", PAPER, symbol="t_{i,j,m}", detail=_PER_TASK_AND_AP),
    "energy": Note("energy", PAPER, symbol="e_{i,j,m}", detail=_PER_TASK_AND_AP),
    "access_cost": Note("access cost", PAPER, "", "δ_{m,n}", "uniform, per AP and server"),
    "mean_demand": Note(
        "a task's mean demand", PAPER, "", "r_{i,j}", of_default="the middle of its range, 2 to 10"
    ),
    "demand_spread": Note(
        "spread of demand", OURS, detail="demand is uniform within ± this share of the mean"
    ),
    "weights": Note("weights of delay, energy and access cost", OURS, symbol="α, β, γ"),
    "weight_spread": Note(
        "spread of weights",
        OURS,
        detail="each user's α, β and γ are uniform within ± this share of `weights`",
    ),
    "fairness_weight": Note("fairness weight", OURS, symbol="η_i", detail="uniform, per user"),
    "server_load": Note(
        "server load", OURS, detail="expected total demand ÷ total capacity; servers are equal"
    ),
    "ap_load": Note(
        "AP load", OURS, detail="tasks ÷ total connections, which are rounded up per AP"
    ),
    "server_capacity": Note("each server's limit, in place of the load", NO_SOURCE, symbol="R_n"),
    "ap_connections": Note("each AP's limit, in place of the load", NO_SOURCE, symbol="Q_m"),
    "remote_cloud": Note(
        "remote cloud",
        PAPER,
        detail="as in Section II-C, the last server has room for all tasks; the others keep their "
        "capacity, and APs their limits",
    ),
    "cloud_access_cost": Note(
        "the cloud's access cost",
        OURS,
        detail="a range, in place of `access_cost`; needs `remote_cloud`",
    ),
    "unserved_cost": Note(
        "cost of an unserved task",
        OURS,
        of_default="twice the costliest possible path, which makes 36 with the default costs",
    ),
}

_PAPER = Reference(
    "misc",
    "jiang-tradeoff",
    {
        "author": "Weiheng Jiang and Yi Gong and Yang Cao and Xiaogang Wu and Qian Xiao",
        "title": "Energy-delay-cost Tradeoff for Task Offloading in Imbalanced Edge Cloud Based "
        "Computing",
    },
)

NOTES = Notes(_KEYS, (_PAPER,))
