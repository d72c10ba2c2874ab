"""Figs. 3a, 3b and 5: every algorithm's share of the bound, under low and high utilisation."""

from typing import Any

import numpy as np

from mecgym.base.arrays import Floats
from mecgym.studies.reproduce.claims import Cause, Claim, Guarantee, Number
from mecgym.studies.reproduce.data import Data
from mecgym.studies.reproduce.experiment import BySize, Experiment, Panel, Published, Run
from mecgym.studies.reproduce.mobility import plan
from mecgym.studies.reproduce.mobility.measures import (
    HALF_AS_LONG,
    ONLINE,
    SORT_ALL,
    in_quadrant,
    sort_all,
)
from mecgym.studies.reproduce.orderings import Comparison, Ordering, Side, above, below
from mecgym.studies.reproduce.plan import Headline
from mecgym.studies.reproduce.verdicts import CLOSE_SHARE

# AP, then server.
_QUADRANTS = ["low-low", "low-high", "high-low", "high-high"]
_WITH_AP_LOAD, _WITH_SERVER_LOAD = ((2, 0), (3, 1)), ((1, 0), (3, 2))
_OFFLINE = {"LHJS": "lhjs", "SEARCH": "search"}
_BRANCHES = {
    "LIS": "lis_j",
    "LIS-Round": "rand_round_j",
    "HIS": "his_j",
    "HIS-Round": "sort_sched_j",
}
_PUBLISHED = {"LHJS": 69.8, "SEARCH": 58, "SortAll": 79.5, "SortAll, weighted": 79.5}
_PUBLISHED |= {"LBS": 83.2, "LBSLate": 78, "LCEarly": 59.5, "LCLate": 49.5}
_SORT_ALL_READINGS = {"SortAll": "overlaps in full", "SortAll, weighted": "weighted overlaps"}

_ROUNDING = Cause(
    "Mostly SortSched's rounding, which loses more than the paper's does. Why is unknown.",
    shown_by="quadrants",
)
_OVERLAPS = Cause(
    "The paper may have weighted overlaps on a server, as the `sort-all` baseline does.",
    shown_by="quadrants",
)
_THE_MIX = Cause(
    "The share differs by over 20 points between the quadrants, and the paper does not give their "
    "mix.",
    shown_by="online",
)
_BOTH_FALL = Cause(
    "Both shares fall by as many points, so LCEarly's loss grows only relative to LBS's saving.",
    shown_by="online",
)


def _ratio(data: Data, series: str) -> Floats:
    if series in ONLINE:
        return data(series, "percent_of_bound")
    metric = series if series in SORT_ALL else _BRANCHES.get(series, "return")
    return 100 * data(series, metric) / data("SortAll", "bound")


def _share(data: Data, series: str) -> Side:
    return Side(series, _ratio(data, series), _QUADRANTS)


def _ahead(data: Data, series: str, other: str) -> Floats:
    return _ratio(data, series) - _ratio(data, other)


def _beats(data: Data, series: str, others: list[str]) -> list[Comparison]:
    return [above(_share(data, series), _share(data, other)) for other in others]


def _more_loaded(curve: Side, pairs: Any, compare: Any) -> list[Comparison]:
    return [compare(curve.at(high), curve.at(low)) for high, low in pairs]


def _mean_share(statement: str | Headline, series: str, **marks: Any) -> Number:
    marks |= {"percent": True, "perfect": 100}
    return Number(statement, _PUBLISHED[series], lambda d: _ratio(d, series), **marks)


def _lead(statement: str | Headline, series: str, other: str, **marks: Any) -> Number:
    published = round(_PUBLISHED[series] - _PUBLISHED[other], 1)
    return Number(statement, published, lambda d: _ahead(d, series, other), **marks)


def _sort_all_claims(series: str) -> list[Claim]:
    marks: dict[str, Any] = {"reading": _SORT_ALL_READINGS[series], "counted": series == "SortAll"}
    marks |= {"cause": _OVERLAPS} if marks["counted"] else {}

    def on_busy_servers(data: Data, name: str) -> Side:
        return Side(name.split(",")[0], _ratio(data, name)[1::2], _QUADRANTS[1::2])

    def furthest_quadrant(data: Data) -> Floats:
        off = _ratio(data, series) - _ratio(data, series).mean(axis=0)
        off *= np.sign(np.nanmean(off, axis=1, keepdims=True))
        return np.asarray(off[np.nanmean(off, axis=1).argmax()])

    return [
        _mean_share("Fig. 3a: SortAll's share of the bound", series, better="higher", **marks),
        Ordering(
            "Fig. 3a: SortAll is best where servers are busy",
            lambda d: [above(on_busy_servers(d, series), on_busy_servers(d, s)) for s in _OFFLINE],
            **marks,
        ),
        Number(
            "Fig. 3a: SortAll is stable (points from its mean to the furthest quadrant; our limit)",
            # The paper gives "stable" no figure, so it gets the margin of any other number.
            round(CLOSE_SHARE * (100 - _PUBLISHED[series])),
            furthest_quadrant,
            relation="at most",
            **marks,
        ),
    ]


_OFFLINE_CLAIMS: list[Claim] = [
    Guarantee(plan.LHJS_RATIO, "at least", lambda d: (_ratio(d, "LHJS") / 100, 1 / 23)),
    Guarantee(
        "Theorem 2: SortSched keeps at least 1/7 of HIS",
        "at least",
        lambda d: (_ratio(d, "HIS-Round") / _ratio(d, "HIS"), 1 / 7),
    ),
    _lead(plan.LHJS_LEAD, "LHJS", "SEARCH", cause=_ROUNDING),
    Ordering(plan.LHJS_WINS, lambda d: _beats(d, "LHJS", ["SEARCH"])),
    _mean_share("Fig. 3a: LHJS's share of the bound", "LHJS", better="higher", cause=_ROUNDING),
    _mean_share("Fig. 3a: SEARCH's share of the bound", "SEARCH"),
    Ordering(
        "Fig. 3a: LHJS and SEARCH rise with AP utilisation",
        lambda d: [c for s in _OFFLINE for c in _more_loaded(_share(d, s), _WITH_AP_LOAD, above)],
    ),
    Ordering(
        "Fig. 3a: LHJS and SEARCH fall with server utilisation",
        lambda d: [
            c for s in _OFFLINE for c in _more_loaded(_share(d, s), _WITH_SERVER_LOAD, below)
        ],
    ),
    *(claim for series in SORT_ALL for claim in _sort_all_claims(series)),
    Ordering("Fig. 3b: LIS exceeds HIS", lambda d: _beats(d, "LIS", ["HIS"])),
    Ordering(
        "Fig. 3b: HIS rises with AP utilisation on idle servers, and falls with theirs",
        lambda d: [
            *_more_loaded(_share(d, "HIS"), _WITH_AP_LOAD[:1], above),
            *_more_loaded(_share(d, "HIS"), _WITH_SERVER_LOAD, below),
        ],
    ),
    Number(
        "Fig. 3b: SortSched's rounding loss",
        2.3,
        lambda d: 100 * _ahead(d, "HIS", "HIS-Round") / _ratio(d, "HIS"),
        percent=True,
        better="lower",
        reading="HIS as the whole",
    ),
    Number(
        "Fig. 3b: SortSched's rounding loss",
        2.3,
        lambda d: _ahead(d, "HIS", "HIS-Round"),
        percent=True,
        better="lower",
        reading="the bound as the whole",
        counted=False,
    ),
]


def _whole_servers_lose(data: Data, relative: bool) -> list[Comparison]:
    loss = _ahead(data, "LBS", "LCEarly") * (100 / _ratio(data, "LBS") if relative else 1)
    busy, idle = Side("busy servers", loss[1::2]), Side("idle servers", loss[::2])
    return [above(busy, idle)]


_ONLINE_CLAIMS: list[Claim] = [
    _mean_share(plan.LBS_SHARE, "LBS", better="higher", cause=_THE_MIX),
    Ordering(plan.LBS_WINS, lambda d: _beats(d, "LBS", list(ONLINE)[1:])),
    Ordering(
        plan.WHOLE_SERVERS, lambda d: _whole_servers_lose(d, relative=False), cause=_BOTH_FALL
    ),
    Ordering(
        "Fig. 5: LCEarly loses most when servers are busy",
        lambda d: _whole_servers_lose(d, relative=True),
        reading="its loss in percent of LBS's saving",
        counted=False,
    ),
    *(
        _lead(f"Fig. 5: LBS's lead over {other}, in points", "LBS", other)
        for other in list(ONLINE)[1:]
    ),
]


def _bars(figure: int, series: list[str], title: str = "", counted: bool = True) -> Panel:
    marks = [Published(name, _PUBLISHED[name]) for name in series if name in _PUBLISHED]
    return Panel(
        figure, "% of the bound", _ratio, "bar", series, title, published=marks, counted=counted
    )


_EACH_QUADRANT: dict[str, Any] = {
    "x_label": "utilisation of APs and of servers",
    "points": _QUADRANTS,
    "scenario": in_quadrant,
    "own_seeds": True,
    "quick_scenario": HALF_AS_LONG,
}
EXPERIMENTS = (
    Experiment(
        name="quadrants",
        series={
            **_OFFLINE,
            **dict.fromkeys(SORT_ALL, Run(sort_all)),
            **dict.fromkeys(_BRANCHES, "lhjs"),
        },
        episodes=BySize(quick=1, default=15, full=750),
        panels=[
            _bars(3, [*_OFFLINE, "SortAll"], "offline algorithms"),
            _bars(3, list(_BRANCHES), "LHJS's two LPs, and their roundings"),
            _bars(3, list(SORT_ALL), "SortAll with overlaps in full, and weighted", counted=False),
        ],
        claims=_OFFLINE_CLAIMS,
        **_EACH_QUADRANT,
    ),
    Experiment(
        name="online",
        series=ONLINE,
        episodes=BySize(quick=1, default=40, full=750),
        with_bound=True,
        panels=[_bars(5, list(ONLINE))],
        claims=_ONLINE_CLAIMS,
        **_EACH_QUADRANT,
    ),
)
