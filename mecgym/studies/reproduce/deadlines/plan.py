"""Gao and Easwaran: the headlines, and the reading that is counted."""

from mecgym.studies.reproduce.plan import Choice, Headline, Plan

RATIO = Headline(
    "GMA saves at least (1 − α) ÷ (2 + ε) of the optimum (Theorem 1)",
    "abstract; contribution 2; conclusion ¶1",
)
SHARE = Headline("GMA's mean share of the optimum", "abstract; contribution 3", 4)
OVER_GUARANTEE = Headline("GMA's lead over its own guarantee, in points", "contribution 3", 4)
OVER_ZSG = Headline("GMA's lead over ZSG, in points", "contribution 3", 4)
OVER_LDM = Headline("GMA's lead over LDM, in points", "contribution 3", 4)
BEATS_ZSG = Headline("GMA saves more than ZSG at every α (% of the optimum)", "conclusion ¶1", 4)
BEATS_LDM = Headline("GMA saves more than LDM at every α (% of the optimum)", "conclusion ¶1", 4)
STEADIER_THAN_ZSG = Headline(
    "GMA is more stable than ZSG (points from the mean share)", "conclusion ¶1", 4
)
STEADIER_THAN_LDM = Headline(
    "GMA is more stable than LDM (points from the mean share)", "conclusion ¶1", 4
)

PLAN = Plan(
    cast="GMA is the paper's algorithm. ZSG, a greedy rule, and LDM, an integer program, are its "
    "opponents. No task may take more than α of a machine. As in the paper, the optimum is an LP's "
    "value, which is a little too high. LDM is stopped after GMA's run time, as in the paper. With "
    "no clock, it is within a point of GMA on average, and beats it at α = 1/6. "
    "`truncated-lp` is the plan that stands in when its solver finds no better one in time.",
    headlines=(
        RATIO,
        SHARE,
        OVER_GUARANTEE,
        OVER_ZSG,
        OVER_LDM,
        BEATS_ZSG,
        BEATS_LDM,
        STEADIER_THAN_ZSG,
        STEADIER_THAN_LDM,
    ),
    choices=(
        Choice(
            "Units, network and tasksets",
            "the `authors` preset",
            "It follows the authors' public code, but for the repair below. The `paper` preset, "
            "which follows the text alone, stands beside it.",
        ),
        Choice("ZSG's allocations", "the authors' own", "Our leaner form is a stronger opponent."),
        Choice(
            "LDM's time",
            "its solver gets what GMA took on that taskset, on this machine",
            "Section V-A gives both the same run time. Our GMA takes a fraction of a second, and "
            "the authors' code gives LDM at least 60 s, so LDM's optimum stands beside it.",
        ),
        Choice(
            "LDM's plan if its solver finds none in time",
            "`truncated-lp`: the LP's solution without its split tasks",
            "An integer solver starts from that LP. Counting no plan as no saving would measure "
            "only how quick our GMA is.",
        ),
    ),
    repairs=(
        "The authors' `get_local_energy` multiplies the coefficient of 1e-28 by 1e12, where its "
        "units (MHz and megacycles) need 1e18. As published, local work costs a millionth of what "
        "it should, and no task is offloaded. We keep their 1e-28 and correct the units. So their "
        "code does not tell which coefficient gave the paper's figures, and GMA's share of the "
        "optimum depends on it.",
    ),
    limits=(
        "Gurobi on 32 threads, which the authors' LDM uses. Ours is HiGHS on one, and is given "
        "only the combinations that an LP finds promising.",
        "Allocations that are not whole units, which the authors' code allows.",
    ),
    algorithms=("GMA", "ZSG", "LDM"),
    figures={4: "Fig. 4: share of the optimum", 5: "Fig. 5: share of tasks that GMA offloads"},
)
