"""Liu et al.: the headlines, and the reading that is counted."""

from mecgym.studies.reproduce.plan import Choice, Headline, Plan

CGBA_RATIO = Headline(
    "CGBA's latency is within a fixed factor of the optimum (Theorems 3 and 4)",
    "abstract; contribution 2; conclusion",
    published="≤ 2.62 ÷ (1 − 8λ)",
)
CGBA_MOVES = Headline(
    "CGBA ends within Theorem 4's number of iterations, for λ > 0",
    "contribution 2",
    published="O(I ÷ λ · log(P₀ ÷ P*)); we take Eq. (47)",
)
FCGBA_RATIO = Headline(
    "FCGBA's latency is within a fixed factor of the optimum (Theorem 5)",
    "abstract; contribution 2",
    published="≤ (√3 + 1)², or 7.464",
)
TRADE_OFF = Headline(
    "A larger λ gives CGBA more communication latency (ms a device) and fewer iterations",
    "abstract; contribution 2; conclusion",
    3,
)
FASTER = Headline(
    "FCGBA is faster than CGBA, and QPR than SDPR (ms)",
    "abstract; contributions 2 and 3; conclusion",
    7,
)
OVERALL_GAP = Headline("CGBA with SDPR: total latency above the optimum", "contribution 4", 6)
CGBA_GAP = Headline(
    "CGBA: communication latency above the optimum", "conclusion", 2, "1.3% (1.013 times)"
)
SDPR_GAP = Headline(
    "SDPR: processing latency above the optimum", "conclusion", 5, "1.7% (1.017 times)"
)
_BEATS = "abstract; contribution 4; conclusion"
CGBA_BEATS_HEAL, CGBA_BEATS_MCMC = (
    Headline(f"CGBA has less communication latency than {other} (ms a device)", _BEATS, 2)
    for other in ("HEAL", "MCMC")
)
ROUNDING_BEATS_HEAL, ROUNDING_BEATS_MCMC = (
    Headline(f"SDPR and QPR have less processing latency than {other} (ms a device)", _BEATS, 5)
    for other in ("HEAL", "MCMC")
)

PLAN = Plan(
    cast="CGBA and the faster FCGBA choose access points. A larger λ stops CGBA sooner, and "
    "CGBA(0) has λ = 0. SDPR and the faster QPR choose servers and FPGAs. Their opponents are "
    "HEAL, a greedy rule, and MCMC, a random search. The paper gives neither MCMC's number of "
    "steps nor its moves. Ours moves one device at a time, and we also try swapping two. The paper "
    "names its FPGAs only as Virtex-5, so the tables use five random chips of that family. We also "
    "try only chips that are large enough for a task. The servers' speeds are our estimates. For "
    "“the optimum” we use a lower bound. As it may be loose, we also measure the processing "
    "latency against the best plan that we can find.",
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
            "five different Virtex-5 models, drawn for each episode",
            "The paper says “different types” and cites the family's data sheet. The 26 models' "
            "sizes are those in Wikipedia's List of Xilinx FPGAs. One can draw from all models, or "
            "from those large enough for a task. We had seen results for both before we chose, so "
            "a gap to the optimum gets a verdict only if both give it. The environment's own "
            "`paper` preset has the five largest models, which are not counted.",
        ),
        Choice(
            "The servers' speeds",
            "our estimates for EC2's c4 sizes",
            "The paper only cites a study of EC2.",
        ),
        Choice(
            "MCMC's moves",
            "a step moves one device",
            "Section VI-B refers to Algorithm 1 of Ma, Zhou, Zhang and Wang (its reference 42), "
            "whose abstract names Gibbs sampling: one variable at a time. Our `mcmc` policy also "
            "swaps two devices. We had seen results for both, so a verdict needs both.",
        ),
        Choice(
            "MCMC's budget",
            "10 to 10,000 steps for each device, with 100 devices",
            "The paper gives none, so a claim gets a verdict only if all budgets agree. The curves "
            "over the number of devices use 2,000. That and the cooling are our `mcmc` policy's.",
        ),
        Choice(
            "The optimum",
            "our proven lower bound",
            "The paper uses Gurobi. The optimum lies between our bound and the plan of our "
            "`best-known` search, a few tenths of a percent above it. SDPR's and QPR's gaps get a "
            "verdict only if both give it. CGBA's and FCGBA's could only be smaller still.",
        ),
        Choice(
            "Algorithm 4, whose listing and prose differ",
            "the listing: every task may try every FPGA",
            "The prose lets a task try only its best FPGA. We add one rule: no FPGA takes a task "
            "that would add less latency on a server.",
        ),
        Choice(
            "The least potential P* in Eq. (47)",
            "the potential at which CGBA ends",
            "The true one is no higher, so this only tightens the limit.",
        ),
        Choice(
            "The pair behind the 1.5%",
            "CGBA with SDPR",
            "Section VI-C names it as the most precise.",
        ),
    ),
    limits=(
        "MCMC as its reference lists it. We could not get that listing.",
        "MCMC beyond 10,000 steps for each device. It is still gaining on SDPR there.",
        "FCGBA against HEAL and MCMC has no row, since Section VI-C claims those wins only for "
        "CGBA(0). In Fig. 2 it is ahead of HEAL and behind MCMC.",
        "The closed-form shares of Lemmas 1 and 3 have no row. The environment uses them, and its "
        "tests compare them with a numerical optimum.",
        "FCGBA's I iterations, which hold by construction, and the proofs of NP-hardness.",
        "SDPR's run time with a general solver. Ours builds the SDP's optimum from the QP's.",
    ),
    algorithms=("CGBA", "FCGBA", "SDPR", "QPR", "MCMC", "HEAL", "best-known"),
    figures={
        2: "Fig. 2: excess communication latency",
        3: "Fig. 3: CGBA over λ",
        4: "Fig. 4: CGBA over the number of devices",
        5: "Fig. 5: excess processing latency",
        6: "Fig. 6: total latency",
        7: "Fig. 7: run time",
    },
)
