"""Gao, Kumar and Easwaran: the headlines, and the reading that is counted."""

from mecgym.studies.reproduce.plan import Choice, Headline, Plan

LHJS_RATIO = Headline(
    "LHJS's expected saving is at least a share of the optimum (Theorem 3; we test each run)",
    "abstract; contribution 2; conclusion",
    published="≥ 1/23",
)
LHJS_LEAD = Headline("LHJS's lead over SEARCH, in points of performance ratio", "contribution 4", 3)
LHJS_WINS = Headline(
    "LHJS saves more than SEARCH (performance ratio, %)",
    "conclusion",
    3,
    "LHJS 69.8, SEARCH 58 (+20%)",
)
LBS_SHARE = Headline("LBS's performance ratio", "contribution 4", 5)
LBS_WINS = Headline(
    "LBS saves more than its three variants (performance ratio, %)",
    "conclusion",
    5,
    "LBS 83.2; from its stated leads, LBSLate 78, LCEarly 59.5, LCLate 49.5",
)
WHOLE_SERVERS = Headline(
    "Giving each job a whole server, as LCEarly does, saves less (performance ratio, %)",
    "conclusion; Section VI-C",
    5,
    "23.7 points less than LBS",
)
WHOLE_SERVERS_OFFLINE = Headline(
    "Whole servers lose more at high server utilisation, offline (points from the best that "
    "whole servers allow, the linear program HIS, up to the bound)",
    "conclusion; Section VI-B",
    3,
)
WHOLE_SERVERS_ONLINE = Headline(
    "Whole servers lose more at high server utilisation, online (points from LCEarly to LBS)",
    "conclusion; Section VI-C",
    5,
)
LBS_TIME = Headline("LBS's run time is practical (ms for 160 jobs)", "conclusion", 6)

PLAN = Plan(
    cast="LHJS plans all jobs in advance, and its opponent is SEARCH, an exhaustive search. LBS "
    "decides each job when it appears. Its opponents are its own variants: LBSLate books as late "
    "as it can, and LCEarly and LCLate give a job a whole server. The performance ratio is the "
    "energy saved, as a share of the paper's upper bound, a linear program. The processing times "
    "and the traffic are ours. We replace SEARCH's search with an integer solver that stops after "
    "100 nodes. The utilisation (demand ÷ capacity) is low (up to 0.9) or high (from 1.1), "
    "separately for access points and for servers. That makes four cases, the quadrants, and our "
    "means weight them equally.",
    headlines=(
        LHJS_RATIO,
        LHJS_LEAD,
        LHJS_WINS,
        LBS_SHARE,
        LBS_WINS,
        WHOLE_SERVERS,
        WHOLE_SERVERS_OFFLINE,
        WHOLE_SERVERS_ONLINE,
        LBS_TIME,
    ),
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
            "The paper gives no mix, and its figures show these four. A published mean is not "
            "comparable if one mix would reproduce it and another would not. “low-high” means low "
            "utilisation of access points, and high utilisation of servers.",
        ),
        Choice(
            "SEARCH's search within a group",
            "the paper's groups of 30, each solved as an integer program of at most 100 nodes",
            "An exhaustive search of 30 jobs would not end. The limit can only weaken SEARCH. Its "
            "groups end on average under 1% below their own bounds (`group_gap`), which is small "
            "beside LHJS's lead.",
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
        "The authors' code (github.com/CPS-research-group/CPS-NTU-Public, branch RTSS2024, by the "
        "paper's footnote 1) and data (doi:10.21979/N9/VJTMBM). We have seen neither. They should "
        "settle the processing times, SortAll's overlaps, SEARCH and the rounding loss.",
        "Their city map and SUMO traffic.",
        "The paper's 3,000 jobsets, and 900 for RandRound. The default size has 60 offline, 160 "
        "online and 36 for RandRound.",
        "That LBS's time is almost linear in the jobs, and within 15 ms of LCEarly's and LCLate's. "
        "Fig. 6 shows wall times on a shared computer, which vary twofold for the same size.",
    ),
    algorithms=("LHJS", "SEARCH", "SortAll", "LBS", "LBSLate", "LCEarly", "LCLate"),
    figures={
        3: "Fig. 3: the offline algorithms",
        4: "Fig. 4: LHJS's run time",
        5: "Fig. 5: the online algorithms",
        6: "Fig. 6: LBS's run time",
    },
)
