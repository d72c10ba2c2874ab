"""Yue et al.: the headlines, and the reading that is counted."""

from mecgym.studies.reproduce.plan import Choice, Headline, Plan

DELAY_GUARANTEE = Headline(
    "No data is processed after its delay limit, or waits that long on its device (Theorem 1; "
    "slots)",
    "abstract; contribution 2; conclusion",
    published="≤ the limit that is set",
)
GAP_GUARANTEE = Headline(
    "TODG's utility is within a stated gap of the optimum (Theorem 2, on two devices)",
    "abstract; contribution 3",
    published="≤ Eq. (71)",
)
GAP_IS_SMALL = Headline(
    "In the paper's network, the gap is much smaller than Theorem 2 allows",
    "conclusion",
    published="≤ Eq. (71)",
)
DISTRIBUTED = Headline(
    "TODG can run distributed (its utility, as a share of the central form's)",
    "abstract; contribution 2; conclusion",
    published="the same matching",
)
PERIOD_SAVES = Headline(
    "Assigning channels only every δ slots cuts the communication (messages a slot)",
    "contribution 2; conclusion",
)
_BALANCE = "conclusion, “balance”; Section 6, Figs. 3 and 5"
PERIODIC = Headline(
    "With δ = 15 and buffers of 50 Mbit, TODG has more utility than SCA at its best (80 Mbit)",
    _BALANCE,
    3,
    "TODG 9.46, SCA 9.28",
)
PERIODIC_DELAY = Headline(
    "With δ = 15, TODG's worst delay is below SCA's, with SCA's buffers at 50 or 80 Mbit (slots)",
    _BALANCE,
    3,
    "TODG 77.2, SCA 223",
)
PERIOD_COSTS = Headline("A large period δ lowers utility", "contribution 3", 3)
LIMITS_COST = Headline("Tighter delay limits lower utility", "contribution 3", 4)
BUFFERS_HELP = Headline("Larger buffers raise TODG's utility", "contribution 3", 5)
RIVALS = ("SCA", "GA")
MORE_UTILITY = {
    rival: Headline(
        f"At equal buffers, TODG has more utility than {rival}",
        "conclusion, “outperforms”; Fig. 5a",
        5,
    )
    for rival in RIVALS
}
LESS_DELAY = {
    rival: Headline(
        f"At equal buffers, TODG's worst delay is below {rival}'s (slots)",
        "conclusion, “outperforms”; Fig. 5b",
        5,
    )
    for rival in RIVALS
}
POOR_CHANNELS = Headline(
    "On poor channels, TODG has more utility than SCA and GA (mean of two capacities)",
    "conclusion",
    8,
)
MOST_WHEN_POOR = {
    rival: Headline(
        f"TODG's lead over {rival} is greater on poor than on normal channels (TODG ÷ {rival})",
        "conclusion",
        8,
    )
    for rival in RIVALS
}

PLAN = Plan(
    cast="TODG is the paper's algorithm. Its opponents are SCA, a stochastic controller that we "
    "reconstructed, and GA, a greedy rule. In TODG, ε trades delay for utility, ζ sets how fast "
    "waiting data gets urgent, and channels are assigned every δ slots. The paper gives no utility "
    "function, buffer size or delay limit. The tables use a delay limit so long that nothing has "
    "to be dropped (693 slots in the paper's network), and count the data that is still queued "
    "after our 1,000 slots as served. A verdict must also hold with a limit of 250 slots, and with "
    "that data counted as lost. Delays are those of processed data.",
    headlines=(
        DELAY_GUARANTEE,
        GAP_GUARANTEE,
        GAP_IS_SMALL,
        DISTRIBUTED,
        PERIOD_SAVES,
        PERIODIC,
        PERIODIC_DELAY,
        PERIOD_COSTS,
        LIMITS_COST,
        BUFFERS_HELP,
        *MORE_UTILITY.values(),
        *LESS_DELAY.values(),
        POOR_CHANNELS,
        *MOST_WHEN_POOR.values(),
    ),
    choices=(
        Choice(
            "The objective over a finite run",
            "the utility of arrivals less drops, `paper_utility`",
            "Eq. (19) is its limit over an endless run, in which the final backlog adds nothing. "
            "Over 1,000 slots that backlog counts as served, and in Fig. 8b it lifts utility above "
            "the 20 that the channels could carry. The environment's reward counts it as lost, "
            "with any late data. A verdict needs both.",
        ),
        Choice(
            "The worst delay",
            "that of processed data",
            "Eqs. (12) to (14) also time data until it is dropped, which we do not record. GA "
            "starves its long queues, so its delay comes out too low, and its rows get no verdict.",
        ),
        Choice(
            "The utility function",
            "log(1 + x)",
            "It is the usual concave one. The paper's utilities can match ours only by chance, so "
            "they are not comparable.",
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
            "The text gives none for the other figures.",
        ),
        Choice(
            "A VM's service",
            "U(0, 3) Mbit a slot",
            "So says the text of Section 6. Table 3 gives another range for each type.",
        ),
        Choice(
            "The largest drops, and ξ",
            "the least drops that Assumption 1 allows; ξ is the channels' maximum",
            "The text gives neither. The drops decide Fig. 5a at small buffers.",
        ),
        Choice(
            "Arrivals of more than three types",
            "in Figs. 6 and 7, the paper's three ranges in turn",
            "The text gives them only for Fig. 8b, as U(0, 1).",
        ),
        Choice(
            "ε, unless it is swept", "the largest that Theorem 1 allows", "Algorithm 1, line 1."
        ),
        Choice(
            "Poor channels",
            "a quarter and a half of the usual capacity",
            "The text gives no range for Fig. 8c. With a delay limit of 250, TODG and GA nearly "
            "tie at a quarter.",
        ),
        Choice(
            "Theorem 2's network",
            "two devices, one channel and one VM, with δ = 1, buffers of 50 and 100 Mbit, and "
            "ε of 49 and 99",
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
        "That backlogs stay “low” in Fig. 4a and b, for which the text gives no figure. The "
        "guarantees check that they stay bounded.",
        "The paper's ten runs a point. The default size has five.",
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
