"""Gao and Easwaran: the headlines, and the reading that is counted."""

from mecgym.studies.reproduce.plan import Choice, Headline, Plan

RATIO = Headline(
    "GMA saves at least a fixed share of the optimum (Theorem 1)",
    "abstract; contribution 2; conclusion",
    published="≥ (1 − α) ÷ (2 + ε)",
)
SHARE = Headline(
    "GMA's mean share of the optimum", "abstract; contribution 3", 4, "97% (97.6 in Section V-B)"
)
_LEADS = "contribution 3, with the decimals of Section V-B"
OVER_GUARANTEE = Headline(
    "GMA's lead over its own guarantee, in points (its mean share, less a constant)", _LEADS, 4
)
OVER_ZSG = Headline("GMA's lead over ZSG, in points", _LEADS, 4)
OVER_LDM = Headline("GMA's lead over LDM, in points", _LEADS, 4)
BEATS_ZSG = Headline("GMA saves more than ZSG at every α (% of the optimum)", "conclusion", 4)
BEATS_LDM = Headline("GMA saves more than LDM at every α (% of the optimum)", "conclusion", 4)
STEADIER_THAN_ZSG, STEADIER_THAN_LDM = (
    Headline(
        f"GMA is more stable than {other} (a taskset's distance from the mean share, in points)",
        "conclusion",
        4,
    )
    for other in ("ZSG", "LDM")
)

PLAN = Plan(
    cast="GMA is the paper's algorithm, and saves the devices' energy. Its ε = 0.2 sets how "
    "coarsely it divides a resource. Its opponents are ZSG, a greedy rule, and LDM, an integer "
    "program. No task may take more than the fraction α of an access point or a server. As in the "
    "paper, “the optimum” is an upper bound from a linear program. The settings and ZSG follow the "
    "authors' code, in which we repaired a unit error in the devices' energy. GMA's lead over ZSG "
    "is fragile: with the settings in the paper's text, or with our own version of ZSG, it runs "
    "from 2 to 31 points. As in the paper, the tables give LDM as long as GMA takes, which here is "
    "a fraction of a second. If LDM times out, we use its linear program's solution, rounded down. "
    "The authors' code gives LDM at least 60 s, so we also run it without a limit. It then beats "
    "GMA at α = 1/6.",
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
            "It follows the authors' public code, but for the repair below. The `paper` preset "
            "follows the text alone, and stands beside it. That one has ten times the energy "
            "coefficient, coarser units, a new network in each episode, and deadlines that a task "
            "may miss even locally.",
        ),
        Choice(
            "ZSG's allocations",
            "the authors' own: a task takes all the bandwidth that α allows",
            "Our `zsg` policy gives a task only what its deadline needs. That is stronger on the "
            "text's settings, and weaker on the authors'.",
        ),
        Choice(
            "LDM's time",
            "its solver gets what GMA took on that taskset, on this computer",
            "Section V-A gives both the same run time, but no seconds. The authors' code gives LDM "
            "at least 60 s, so a verdict needs LDM without a time limit too. For that we round its "
            "LP, whose value is also a ceiling on anything that LDM could find.",
        ),
        Choice(
            "LDM's plan if its solver finds no better one in time",
            "`truncated-lp`: the LP's solution without its split tasks",
            "An integer solver starts from that LP. Counting no plan as no saving would measure "
            "only how quick our GMA is.",
        ),
        Choice(
            "Stability",
            "a taskset's mean distance from the mean share at its α",
            "The paper defines no measure.",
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
        "NP-hardness and GMA's polynomial time, which are proofs.",
        "The paper's 10,800 runs of each algorithm. The default size has 300.",
    ),
    algorithms=("GMA", "ZSG", "LDM"),
    figures={4: "Fig. 4: share of the optimum", 5: "Fig. 5: share of tasks that GMA offloads"},
)
