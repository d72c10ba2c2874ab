"""Liu et al.: the headlines, and the reading that is counted."""

from mecgym.studies.reproduce.plan import Choice, Headline, Plan

CGBA_RATIO = Headline(
    "CGBA's latency is at most 2.62 ÷ (1 − 8λ) times the least (Theorems 3 and 4)",
    "abstract; contribution 2; conclusion",
)
CGBA_MOVES = Headline("CGBA ends within Theorem 4's number of moves", "contribution 2")
FCGBA_RATIO = Headline(
    "FCGBA's latency is at most (√3 + 1)² times the least (Theorem 5)", "abstract; contribution 2"
)
TRADE_OFF = Headline(
    "A larger λ gives CGBA more latency (s) and fewer moves",
    "abstract; contribution 2; conclusion",
    3,
)
FASTER = Headline(
    "FCGBA is faster than CGBA, and QPR than SDPR (ms)",
    "abstract; contributions 2 and 3; conclusion",
    7,
)
OVERALL_GAP = Headline("CGBA with SDPR: total latency above the optimum", "contribution 4", 6)
CGBA_GAP = Headline("CGBA: communication latency above the optimum", "conclusion", 2)
SDPR_GAP = Headline("SDPR: processing latency above the optimum", "conclusion", 5)
_BEATS = "abstract; contribution 4; conclusion"
CGBA_BEATS_HEAL = Headline("CGBA has less latency than HEAL (ms a device)", _BEATS, 2)
CGBA_BEATS_MCMC = Headline("CGBA has less latency than MCMC (ms a device)", _BEATS, 2)
ROUNDING_BEATS_HEAL = Headline("SDPR and QPR have less latency than HEAL (ms a device)", _BEATS, 5)
ROUNDING_BEATS_MCMC = Headline("SDPR and QPR have less latency than MCMC (ms a device)", _BEATS, 5)

PLAN = Plan(
    cast="CGBA and the faster FCGBA choose access points. SDPR and the faster QPR choose servers "
    "and FPGAs. HEAL, a greedy rule, and MCMC, a random search, are their opponents. The paper "
    "does not name its FPGAs, so we draw them from all parts of their family, and again from the "
    "usable parts, which can hold a task.",
    headlines=(
        CGBA_RATIO,
        CGBA_MOVES,
        FCGBA_RATIO,
        TRADE_OFF,
        FASTER,
        OVERALL_GAP,
        CGBA_GAP,
        SDPR_GAP,
        CGBA_BEATS_HEAL,
        CGBA_BEATS_MCMC,
        ROUNDING_BEATS_HEAL,
        ROUNDING_BEATS_MCMC,
    ),
    choices=(
        Choice(
            "Which five FPGAs",
            "five different Virtex-5 parts, drawn for each episode",
            "The paper says “different types” and cites the family's data sheet. The 26 parts' "
            "sizes are those in Wikipedia's List of Xilinx FPGAs. One can draw from all parts, or "
            "from the usable ones, which can hold a task. We knew a trial's results for both, so "
            "a gap to the optimum gets a verdict only if both give it. Tables give the values for "
            "all parts. The preset's five largest are not counted.",
        ),
        Choice(
            "MCMC's neighbours",
            "a step moves one device",
            "Section VI-B refers to Algorithm 1 of Ma, Zhou, Zhang and Wang (its reference 42), "
            "whose abstract names Gibbs sampling: one variable at a time. The `mcmc` baseline also "
            "swaps two devices. It is stronger, and not counted.",
        ),
        Choice(
            "MCMC's budget",
            "10 to 10,000 proposals for each device, with 100 devices",
            "The paper gives none, so a claim must hold at all of them. The curves over the "
            "number of devices use the baseline's 2,000. The cooling is the baseline's.",
        ),
        Choice(
            "The optimum",
            "our proven bound",
            "The paper uses Gurobi. Our gaps can only come out too large.",
        ),
        Choice(
            "The pair behind the 1.5%",
            "CGBA with SDPR",
            "Section VI-C names it as the most precise.",
        ),
        Choice("CGBA's stop tests", "both", "Algorithm 1 lists both, in line 21."),
    ),
    limits=(
        "MCMC as its reference lists it. We could not get that listing.",
        "MCMC beyond 10,000 proposals for each device. It is still gaining on SDPR there.",
        "The servers' speeds, which the paper only cites. Ours are estimates for EC2's c4 sizes.",
        "SDPR's run time with a general solver. Ours builds the SDP's optimum from the QP's.",
    ),
    algorithms=("CGBA", "FCGBA", "SDPR", "QPR", "MCMC", "HEAL", "best-known"),
    figures={
        2: "Fig. 2: communication latency",
        3: "Fig. 3: CGBA over λ",
        4: "Fig. 4: CGBA over the number of devices",
        5: "Fig. 5: processing latency",
        6: "Fig. 6: total latency",
        7: "Fig. 7: run time",
    },
)
