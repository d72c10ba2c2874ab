"""Gao, Kumar and Easwaran: the headlines, and the reading that is counted."""

from mecgym.studies.reproduce.plan import Choice, Headline, Plan

LHJS_RATIO = Headline(
    "LHJS saves at least 1/23 of the optimum (Theorem 3)", "abstract; contribution 2; conclusion ¶1"
)
LHJS_LEAD = Headline("LHJS's lead over SEARCH, in points of the bound", "contribution 4", 3)
LHJS_WINS = Headline("LHJS saves more than SEARCH (% of the bound)", "conclusion ¶1", 3, "69.8, 58")
LBS_SHARE = Headline("LBS's share of the bound", "contribution 4", 5)
LBS_WINS = Headline(
    "LBS saves more than its three variants (% of the bound)",
    "conclusion ¶1",
    5,
    "83.2, 78, 59.5, 49.5",
)
WHOLE_SERVERS = Headline(
    "Giving each job a whole server loses most when servers are busy (LBS's lead over LCEarly, "
    "in points)",
    "conclusion ¶1",
    5,
)
LBS_TIME = Headline("LBS's run time is practical (ms for 160 jobs)", "conclusion ¶1", 6)

PLAN = Plan(
    cast="LHJS plans offline, against SEARCH. LBS decides online, against three variants of "
    "itself. The bound is the paper's LP, which no schedule can beat.",
    headlines=(LHJS_RATIO, LHJS_LEAD, LHJS_WINS, LBS_SHARE, LBS_WINS, WHOLE_SERVERS, LBS_TIME),
    choices=(
        Choice(
            "Processing times, streets and traffic",
            "the `paper` preset's, on one fixed system",
            "The paper's profiles are not in its text. Ours meet its statement that 80 jobs give "
            "a utilisation near 1.",
        ),
        Choice(
            "The mix of jobsets behind a mean",
            "the four quadrants of utilisation, in equal parts",
            "The paper gives no mix, and its figures show these four. Every mean depends on it.",
        ),
        Choice(
            "How SortAll counts an overlap on a server",
            "in full",
            "Algorithms 3 and 4 count every overlap in full, and SortAll is said to differ only in "
            "its input. The `sort-all` baseline weights an overlap by the neighbour's share. We "
            "chose that with both results known, so it is not counted.",
        ),
        Choice(
            "The gap between LBS and LCEarly",
            "a difference in points of the bound",
            "Section VI-C gives all of its gaps so.",
        ),
        Choice(
            "What SortSched's rounding loss is a share of",
            "HIS, the solution that it rounds",
            "A loss is usually a share of what one had.",
        ),
        Choice(
            "The LP's optimum",
            "our bound, which is at most 1% above it",
            "The LP has too many columns to list. Shares can only come out too low.",
        ),
    ),
    limits=(
        "The authors' processing times and jobsets (doi:10.21979/N9/VJTMBM), which we have not "
        "seen, and their city map and SUMO traffic.",
        "SEARCH's exhaustive search. An integer program with a limit of 100 nodes stands for it.",
    ),
    algorithms=("LHJS", "SEARCH", "SortAll", "LBS", "LBSLate", "LCEarly", "LCLate"),
    figures={
        3: "Fig. 3: the offline algorithms",
        4: "Fig. 4: LHJS's run time",
        5: "Fig. 5: the online algorithms",
        6: "Fig. 6: LBS's run time",
    },
)
