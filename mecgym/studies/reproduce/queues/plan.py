"""Yue et al.: the headlines, and the reading that is counted."""

from mecgym.studies.reproduce.plan import Choice, Headline, Plan

DELAY_GUARANTEE = Headline(
    "No data waits longer than its delay limit (Theorem 1; slots)",
    "abstract; contribution 2; conclusion",
)
GAP_GUARANTEE = Headline(
    "TODG's utility is within a stated gap of the optimum (Theorem 2, on two devices)",
    "abstract; contribution 3",
)
GAP_IS_SMALL = Headline(
    "In the paper's network, the gap is much smaller than Theorem 2's limit", "conclusion"
)
DISTRIBUTED = Headline(
    "TODG can run distributed (its utility, as a share of the central form's)",
    "abstract; contribution 2; conclusion",
    7,
)
PERIODIC = Headline(
    "Assigning channels only every 15 slots, TODG still has more utility than SCA at its best",
    "contribution 2; conclusion (figures from Section 6)",
    3,
    "9.46, 9.28",
)
PERIOD_COSTS = Headline("A longer period δ lowers utility", "contribution 3", 3)
LIMITS_COST = Headline("Tighter delay limits lower utility", "contribution 3", 4)
BUFFERS_HELP = Headline("Larger buffers raise TODG's utility", "contribution 3", 5)
MORE_UTILITY = Headline("At equal buffers, TODG has more utility than SCA and GA", "conclusion", 5)
LESS_DELAY = Headline(
    "At equal buffers, TODG's worst delay is below SCA's and GA's (slots)", "conclusion", 5
)
POOR_CHANNELS = Headline("On poor channels, TODG has more utility than SCA and GA", "conclusion", 8)
MOST_WHEN_POOR = Headline("TODG's lead is greatest on poor channels", "conclusion", 8)

PLAN = Plan(
    cast="TODG is the paper's algorithm. SCA, a stochastic controller, and GA, a greedy rule, are "
    "its opponents. ε trades delay for utility, ζ pushes old data out, and channels are assigned "
    "every δ slots. The paper gives no delay limit, so we try a long one, which forces no "
    "drops, and one of 250 slots.",
    headlines=(
        DELAY_GUARANTEE,
        GAP_GUARANTEE,
        GAP_IS_SMALL,
        DISTRIBUTED,
        PERIODIC,
        PERIOD_COSTS,
        LIMITS_COST,
        BUFFERS_HELP,
        MORE_UTILITY,
        LESS_DELAY,
        POOR_CHANNELS,
        MOST_WHEN_POOR,
    ),
    choices=(
        Choice(
            "The objective",
            "Eq. (19): the utility of arrivals less drops, `paper_utility`",
            "It is the paper's. It takes what is still queued at the end for served, which "
            "favours long queues. Our reward, which counts only data processed in time, stands "
            "beside it.",
        ),
        Choice(
            "The utility function",
            "log(1 + x)",
            "It is the usual concave one. The paper's utilities can match ours only by chance.",
        ),
        Choice(
            "The delay limit, which sets ζ",
            "only what holds under both a long limit and one of 250 slots",
            "The long limit is the shortest whose ζ forces no drops by Eq. (32): 693 slots in the "
            "paper's network. We chose it with the results of 250 known, so it never decides a "
            "verdict alone. Tables give its values, and a claim on which the two differ is not "
            "comparable.",
        ),
        Choice(
            "The buffers",
            "25 to 80 Mbit in Fig. 5, and the preset's 50 elsewhere",
            "The text gives no size. Eq. (11) asks for at least 20.",
        ),
        Choice(
            "The horizon",
            "the preset's 1,000 slots, and the paper's 2,000 in Fig. 4a and b",
            "Eq. (19) is a long-run mean, so no experiment is cut short.",
        ),
        Choice(
            "ε, unless it is swept", "the largest that Theorem 1 allows", "Algorithm 1, line 1."
        ),
        Choice(
            "Poor channels",
            "a quarter and a half of the usual capacity",
            "The text gives no range for Fig. 8c.",
        ),
        Choice(
            "Theorem 2's network",
            "two devices, one channel and one VM, with δ = 1",
            "In the paper's network, or with δ > 1, the limit exceeds all the utility that there "
            "is. Only on so small a network could the theorem be seen to fail.",
        ),
    ),
    limits=(
        "SCA as its authors wrote it. The paper only cites it, so ours is a reconstruction.",
        "The distributed Hungarian method of the paper's reference 51. `todg-distributed` is a "
        "simpler consensus of ours, which reaches the same matching.",
        "Run times of the distributed matching on separate machines. One processor plays all the "
        "servers.",
    ),
    algorithms=("TODG", "SCA", "GA"),
    figures={
        3: "Fig. 3: utility and delay over ε and δ",
        4: "Fig. 4: stability, delay limits and ζ",
        5: "Fig. 5: the three algorithms over the buffer size",
        6: "Fig. 6: the three algorithms over the number of servers",
        7: "Fig. 7: TODG at scale",
        8: "Fig. 8: devices, task types, channels and servers' power",
    },
)
