"""Jiang et al.: the headlines, and the reading that is counted.

The abstract and the conclusion say only that the results confirm the algorithms' efficiency,
fairness and complexity. So the headlines are what Section V says of each algorithm on those counts.
"""

from mecgym.studies.reproduce.plan import Choice, Headline, Plan

ELR_BOUNDS = Headline(
    "ELR's total cost is a lower bound (÷ the best algorithm's)",
    "contribution 3",
    published="a bound",
)
FLR_BOUNDS = Headline(
    "FLR's cost to the worst user is a lower bound (÷ the best algorithm's)",
    "contribution 3",
    published="a bound",
)
_EFFICIENCY, _FAIRNESS, _COMPLEXITY = (
    f"abstract and conclusion, “{word}”; " for word in ("efficiency", "fairness", "complexity")
)
MEET_THE_BOUND = Headline(
    "At a demand of 2, CGA and FGA meet ELR's bound (the dearer one's cost above it)",
    _EFFICIENCY + "Fig. 4",
    4,
    "they converge",
)
CGA_CHEAPER = Headline("CGA costs less than FGA, with 5 users", _EFFICIENCY + "Fig. 4", 4)
CGA_CHEAPER_AT_SCALE = Headline("CGA costs less than FGA, with 20 users", _EFFICIENCY + "Fig. 8", 8)
MGA_CHEAPER = Headline("MGA costs less than CGA for ε ≥ 5.2", _EFFICIENCY + "Fig. 6", 6)
ADMA_COSTS_MORE = Headline(
    "With equal demands, CGA costs less than ADMA", _EFFICIENCY + "Fig. 7", 7
)
CGA_OFFLOADS_MORE = Headline(
    "When servers are short, CGA offloads more tasks than FGA (share)", _EFFICIENCY + "Fig. 10", 10
)
FGA_FAIRER = Headline(
    "With 5 users, FGA is fairer than CGA (Jain's index)", _FAIRNESS + "Fig. 5", 5
)
FGA_FAIRER_AT_SCALE = Headline(
    "With 20 users, FGA is fairer than CGA (Jain's index)", _FAIRNESS + "Fig. 9", 9
)
ADMA_QUICKER = Headline(
    "ADMA converges in fewer iterations than CGA", _COMPLEXITY + "Section V-B", 7
)

PLAN = Plan(
    cast="CGA, MGA and the distributed ADMA seek a low total cost, and FGA a low cost for the "
    "worst-off user. ELR and FLR are the linear relaxations of those two aims. MGA's ε sets how "
    "much a task's cost counts against its demand. The paper has its results only in plots, and "
    "gives no capacities, so we chose those. With ours, CGA and FGA are within 1% of ELR's bound, "
    "so they can barely differ. We also try edge servers of half the size. Jain's index is 1 when "
    "all users pay the same. Here it is above 0.99, which leaves little room for a lead, so we "
    "also judge its distance from 1.",
    headlines=(
        ELR_BOUNDS,
        FLR_BOUNDS,
        MEET_THE_BOUND,
        CGA_CHEAPER,
        CGA_CHEAPER_AT_SCALE,
        MGA_CHEAPER,
        ADMA_COSTS_MORE,
        CGA_OFFLOADS_MORE,
        FGA_FAIRER,
        FGA_FAIRER_AT_SCALE,
        ADMA_QUICKER,
    ),
    choices=(
        Choice(
            "Tasks that fit on no edge server",
            "one of the servers is a cloud with room for all, except in Fig. 10",
            "That is the paper's example of how every task fits (Section II-C), though Section V "
            "names no cloud. It costs as much to reach as any server, so with 5 users only one "
            "server can fill up. Without it, we charge 36 for an unserved task, which is twice the "
            "dearest path.",
        ),
        Choice(
            "Servers' capacities",
            "equal, and such that a sweep's heaviest mean demand is 0.9 of their sum; in Fig. 10, "
            "two users' tasks",
            "The paper gives none, but asks that Eq. (11) hold, and fail in Fig. 10. The lightest "
            "points fill no server, so the algorithms tie there. A headline on the cost of FGA or "
            "MGA gets a verdict only if edge servers of half the size give it too.",
        ),
        Choice(
            "The scale of fairness",
            "Jain's index",
            "We added its distance from 1 with the results known, so a verdict needs both.",
        ),
        Choice(
            "Access points' limits",
            "none binds",
            "The paper has CGA meet the bound when demand is light.",
        ),
        Choice(
            "Weights and demands",
            "all weights 1; demands within ±50% of their mean, and equal in Fig. 7",
            "The paper gives no weights, and only the demands' mean.",
        ),
        Choice(
            "Fig. 6's η = 3",
            "ζ = 3, at the heaviest demand, with ε from 1 to 16",
            "MGA has no η. The text sweeps ε up to 5, yet names 5.2.",
        ),
        Choice(
            "Which of FLR's many optima",
            "an interior-point solver's",
            "FLR fixes only the worst user's cost. Section IV solves it by interior points, which "
            "end amid the optima. A simplex solver's corner stands beside it.",
        ),
    ),
    limits=(
        "The orders of complexity in Propositions 2 and 7, which no finite run can test.",
        "ADMA's messages in real time. Ours proceeds in rounds on one processor.",
        "That FGA's scheduling is why its fairness rises in Fig. 9. CGA's rises nearly as much, "
        "since a user's cost averages over more tasks.",
    ),
    algorithms=("CGA", "FGA", "ELR", "FLR", "MGA", "ADMA"),
    figures={
        4: "Fig. 4: cost with 5 users",
        5: "Fig. 5: fairness with 5 users",
        6: "Fig. 6: MGA against CGA",
        7: "Fig. 7: ADMA against CGA",
        8: "Fig. 8: cost with 20 users",
        9: "Fig. 9: fairness with 20 users",
        10: "Fig. 10: tasks offloaded when servers are short",
    },
)
