"""Jiang et al.: the headlines, and the reading that is counted.

The abstract and the conclusion say only that the results confirm the algorithms' efficiency,
fairness and complexity. So the headlines are what Section V says of each algorithm on those counts.
"""

from mecgym.studies.reproduce.plan import Choice, Headline, Plan

ELR_BOUNDS = Headline(
    "ELR's total cost is a lower bound (÷ the best algorithm's)", "contribution 3"
)
FLR_BOUNDS = Headline(
    "FLR's cost to the worst user is a lower bound (÷ the best algorithm's)", "contribution 3"
)
_EFFICIENCY, _FAIRNESS, _COMPLEXITY = (
    f"abstract and conclusion, “{word}”; Section "
    for word in ("efficiency", "fairness", "complexity")
)
CGA_CHEAPER = Headline("CGA costs less than FGA, with 5 users", _EFFICIENCY + "V-A ¶2", 4)
CGA_CHEAPER_AT_SCALE = Headline("CGA costs less than FGA, with 20 users", _EFFICIENCY + "V-C ¶1", 8)
MGA_CROSSES = Headline(
    "MGA costs more than CGA below ε = 5.2, and less from there on", _EFFICIENCY + "V-B ¶1", 6
)
ADMA_COSTS_MORE = Headline("CGA costs less than ADMA", _EFFICIENCY + "V-B ¶2", 7)
CGA_OFFLOADS_MORE = Headline(
    "When servers are short, CGA offloads more tasks than FGA (share)", _EFFICIENCY + "V-C ¶2", 10
)
FAIRNESS_ORDER = Headline(
    "With 5 users, FLR is fairest, then FGA, CGA and ELR (Jain's index)", _FAIRNESS + "V-A ¶4", 5
)
FGA_FAIRER_AT_SCALE = Headline(
    "With 20 users, FGA is fairer than CGA (Jain's index)", _FAIRNESS + "V-C ¶1", 9
)
ADMA_QUICKER = Headline("ADMA is quicker than CGA (ms)", _COMPLEXITY + "V-B ¶2", 7)

PLAN = Plan(
    cast="CGA, MGA and the distributed ADMA seek a low total cost, and FGA a low cost for the "
    "worst user. ELR and FLR are the linear relaxations of those two aims. The paper's text gives "
    "orderings and no values. Jain's index is 1 when all users pay the same.",
    headlines=(
        ELR_BOUNDS,
        FLR_BOUNDS,
        CGA_CHEAPER,
        CGA_CHEAPER_AT_SCALE,
        MGA_CROSSES,
        ADMA_COSTS_MORE,
        CGA_OFFLOADS_MORE,
        FAIRNESS_ORDER,
        FGA_FAIRER_AT_SCALE,
        ADMA_QUICKER,
    ),
    choices=(
        Choice(
            "Tasks that fit on no edge server",
            "one server is a cloud with room for all, except in Fig. 10",
            "That is the paper's own assumption (Section II-C).",
        ),
        Choice(
            "Servers' capacities",
            "a load of 0.9 at each sweep's heaviest point; in Fig. 10, two users' tasks",
            "The paper gives none, but asks that Eq. (11) hold, and fail in Fig. 10. Tighter "
            "capacities would part the algorithms further, so the effects' sizes are ours.",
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
    ),
    algorithms=("CGA", "FGA", "MGA", "ADMA", "ELR", "FLR"),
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
