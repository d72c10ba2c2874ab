"""Figs. 3a, 3b and 5: every algorithm's share of the bound, under low and high utilisation."""

from typing import Any

import numpy as np

from mecgym.base.arrays import Floats
from mecgym.studies.reproduce.claims import Cause, Claim, Guarantee, Number
from mecgym.studies.reproduce.data import Data
from mecgym.studies.reproduce.experiment import MEAN, BySize, Experiment, Panel, Published, Run
from mecgym.studies.reproduce.mobility import plan
from mecgym.studies.reproduce.mobility.measures import (
    HALF_AS_LONG,
    ONLINE,
    SORT_ALL,
    in_quadrant,
    sort_all,
)
from mecgym.studies.reproduce.orderings import (
    Comparison,
    Ordering,
    Side,
    above,
    below,
    falling,
    rising,
)
from mecgym.studies.reproduce.plan import Headline
from mecgym.studies.reproduce.verdicts import CLOSE_SHARE

# AP, then server.
_QUADRANTS = ["low-low", "low-high", "high-low", "high-high"]
# Each pair of quadrants in which only one utilisation rises, by what stays the same.
_WITH_AP_LOAD = {"servers low": [0, 2], "servers high": [1, 3]}
_WITH_SERVER_LOAD = {"APs low": [0, 1], "APs high": [2, 3]}
_LEVELS, _OF_APS, _OF_SERVERS = ("low", "high"), "AP utilisation", "server utilisation"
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
    "Mostly SortSched's rounding (Fig. 3b), which loses more than the paper's does. Why is "
    "unknown.",
    shown_by="quadrants",
)
_OVERLAPS = Cause(
    "The paper may have weighted overlaps on a server, as the `sort-all` baseline does.",
    shown_by="quadrants",
)
_THE_MIX = Cause(
    "The mix of quadrants may explain the difference, and so may our processing times.",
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


def _more_loaded(data: Data, series: str, pairs: dict[str, list[int]]) -> list[Side]:
    ratio = _ratio(data, series)
    return [Side(f"{series} ({same})", ratio[pair], _LEVELS) for same, pair in pairs.items()]


def _by_server_load(name: str, values: Floats) -> Side:
    """[quadrant, episode], averaged over the APs' two levels."""
    return Side(name, values.reshape(2, 2, -1).mean(axis=0), _LEVELS)


def _mean_share(statement: str | Headline, series: str, **marks: Any) -> Number:
    marks |= {"percent": True, "perfect": 100, "unpublished_mix": "quadrant"}
    return Number(statement, _PUBLISHED[series], lambda d: _ratio(d, series), **marks)


def _lead(statement: str | Headline, series: str, other: str, **marks: Any) -> Number:
    published = round(_PUBLISHED[series] - _PUBLISHED[other], 1)
    marks |= {"unpublished_mix": "quadrant"}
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
        _mean_share("Fig. 3a: SortAll's performance ratio", series, better="higher", **marks),
        Ordering(
            "Fig. 3a: SortAll is best at high server utilisation",
            lambda d: [above(on_busy_servers(d, series), on_busy_servers(d, s)) for s in _OFFLINE],
            **marks,
        ),
        Number(
            "Fig. 3a: SortAll is stable (points from its mean to the furthest quadrant)",
            # The paper gives "stable" no figure, so it gets the margin of any other number.
            round(CLOSE_SHARE * (100 - _PUBLISHED[series])),
            furthest_quadrant,
            relation="at most",
            published_as="“stable” (we take 2)",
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
    _mean_share("Fig. 3a: LHJS's performance ratio", "LHJS", better="higher", cause=_ROUNDING),
    _mean_share("Fig. 3a: SEARCH's performance ratio", "SEARCH"),
    Ordering(
        "Fig. 3a: LHJS and SEARCH rise with AP utilisation",
        lambda d: [rising(c) for s in _OFFLINE for c in _more_loaded(d, s, _WITH_AP_LOAD)],
        swept=_OF_APS,
    ),
    Ordering(
        "Fig. 3a: LHJS and SEARCH fall with server utilisation",
        lambda d: [falling(c) for s in _OFFLINE for c in _more_loaded(d, s, _WITH_SERVER_LOAD)],
        swept=_OF_SERVERS,
    ),
    *(claim for series in SORT_ALL for claim in _sort_all_claims(series)),
    Ordering("Fig. 3b: LIS exceeds HIS", lambda d: _beats(d, "LIS", ["HIS"])),
    Ordering(
        "Fig. 3b: at low server utilisation, HIS rises with AP utilisation",
        lambda d: [rising(_more_loaded(d, "HIS", _WITH_AP_LOAD)[0])],
        swept=_OF_APS,
    ),
    Ordering(
        plan.WHOLE_SERVERS_OFFLINE,
        lambda d: [rising(_by_server_load("loss", 100 - _ratio(d, "HIS")))],
        swept=_OF_SERVERS,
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
    return [rising(_by_server_load("loss", loss))]


_ONLINE_CLAIMS: list[Claim] = [
    _mean_share(plan.LBS_SHARE, "LBS", better="higher", cause=_THE_MIX),
    Ordering(plan.LBS_WINS, lambda d: _beats(d, "LBS", list(ONLINE)[1:])),
    Ordering(plan.WHOLE_SERVERS, lambda d: [below(_share(d, "LCEarly"), _share(d, "LBS"))]),
    Ordering(
        plan.WHOLE_SERVERS_ONLINE,
        lambda d: _whole_servers_lose(d, relative=False),
        swept=_OF_SERVERS,
        cause=_BOTH_FALL,
    ),
    Ordering(
        "Fig. 5: LCEarly loses more at high server utilisation",
        lambda d: _whole_servers_lose(d, relative=True),
        swept=_OF_SERVERS,
        reading="its loss in percent of LBS's saving",
        counted=False,
    ),
    *(
        _lead(f"Fig. 5: LBS's lead over {other}, in points", "LBS", other)
        for other in list(ONLINE)[1:]
    ),
]


def _bars(figure: int, series: list[str], title: str = "", counted: bool = True) -> Panel:
    # The paper gives the three variants of LBS only by their distance from it.
    label = "published, or derived from LBS's leads" if "LBS" in series else ""
    marks = [Published(s, _PUBLISHED[s], MEAN, label) for s in series if s in _PUBLISHED]
    shown: dict[str, Any] = {"published": marks, "counted": counted, "with_mean": True}
    return Panel(figure, "performance ratio, %", _ratio, "bar", series, title, **shown)


_EACH_QUADRANT: dict[str, Any] = {
    "x_label": "utilisation of APs, then of servers",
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
