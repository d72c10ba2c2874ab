"""What Tradeoff's keys mean, and who gave their values. The paper's quantities have no units."""

from mecgym.core.notes import NO_SOURCE, OURS, PAPER, Note, Notes, Reference

_PER_TASK_AND_AP = "It is drawn for each task and AP."

_KEYS = {
    "objective": Note(
        "objective",
        PAPER,
        detail="Choose `efficiency` or `fairness`. The choice also applies to an instance file.",
    ),
    "n_users": Note("number of users", PAPER, symbol="|𝒜|"),
    "tasks_per_user": Note("number of tasks of each user", PAPER, symbol="S_i"),
    "n_aps": Note("number of APs", PAPER, symbol="|ℬ|"),
    "n_servers": Note("number of servers", PAPER, symbol="|𝒞|"),
    "servers_per_ap": Note(
        "number of edge servers linked to each AP",
        NO_SOURCE,
        detail="This follows the paper's footnote 3. A remote cloud is always linked to every AP.",
        of_default="If unset, all are linked.",
    ),
    "delay": Note("delay", PAPER, symbol="t_{i,j,m}", detail=_PER_TASK_AND_AP),
    "energy": Note("energy", PAPER, symbol="e_{i,j,m}", detail=_PER_TASK_AND_AP),
    "access_cost": Note(
        "access cost", PAPER, symbol="δ_{m,n}", detail="It is drawn for each AP and server."
    ),
    "mean_demand": Note(
        "a task's mean demand",
        PAPER,
        symbol="r_{i,j}",
        of_default="The paper varies the mean from 2 to 10.",
    ),
    "demand_spread": Note(
        "random variation of demand",
        OURS,
        detail="At 0.5, a task's demand is drawn between 50% and 150% of the mean.",
    ),
    "weights": Note("weights of delay, energy and access cost", OURS, symbol="α, β, γ"),
    "weight_spread": Note(
        "random variation of the weights",
        OURS,
        detail="At 0.5, each user's weights are drawn between 50% and 150% of `weights`.",
    ),
    "fairness_weight": Note(
        "a user's weight under fairness", OURS, symbol="η_i", detail="Each user draws its own."
    ),
    "server_load": Note(
        "expected total demand ÷ total server capacity",
        OURS,
        detail="All servers get the same capacity.",
    ),
    "ap_load": Note(
        "number of tasks ÷ total AP connections",
        OURS,
        detail="Each AP's connections are rounded up.",
    ),
    "server_capacity": Note(
        "capacity of each server",
        NO_SOURCE,
        symbol="R_n",
        detail="If you set it, it replaces `server_load`.",
    ),
    "ap_connections": Note(
        "connections of each AP",
        NO_SOURCE,
        symbol="Q_m",
        detail="If you set it, it replaces `ap_load`.",
    ),
    "remote_cloud": Note(
        "whether the last server has room for all tasks",
        PAPER,
        detail="This is the cloud of the paper's Section II-C. The APs and the other servers keep "
        "their limits.",
    ),
    "cloud_access_cost": Note(
        "access cost of the remote cloud",
        OURS,
        detail="If you set a range, it replaces `access_cost` for the cloud.",
    ),
    "unserved_cost": Note(
        "cost of an unserved task",
        OURS,
        of_default="If unset, it is twice the cost of the most expensive possible path, or 36 "
        "with the default costs.",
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
