"""A report as tables for a terminal or a notebook."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from mecgym.core.records import common_names, with_served_share
from mecgym.evaluation.results import PolicyResult, Results, fairness_notes
from mecgym.evaluation.statistics import Estimate, probability_of_improvement
from mecgym.io.text_table import html_table, text_table

_FEW_EPISODES = 10


class _Table(NamedTuple):
    header: list[str]
    rows: list[list[str]]
    notes: Sequence[str] = ()
    n_left: int = 1


def report_text(report: Results) -> str:
    tables = (
        "\n".join([text_table(table.header, table.rows, table.n_left), *table.notes])
        for table in _tables(report)
    )
    return "\n\n".join([_heading(report), *tables])


def report_html(report: Results) -> str:
    return "".join(
        html_table("" if index else _heading(report), table.header, table.rows, table.notes)
        for index, table in enumerate(_tables(report))
    )


def _heading(report: Results) -> str:
    return f"{report.title}\nReturn: {report.scenario.problem.return_label}; higher is better."


def _tables(report: Results) -> list[_Table]:
    ranked = dict(sorted(report.policies.items(), key=lambda item: -item[1].mean))
    bound = float(np.mean(report.bounds)) if report.bounds else None
    size = bound or next((result.mean for result in ranked.values() if result.mean), 0)
    digits = 4 - math.floor(math.log10(abs(size))) if size else 3
    style = f".{max(digits, 0)}f" if -6 < digits < 9 else ".3e"

    def interval(mean: float, low: float, high: float, sign: str = "") -> str:
        return f"{mean:{sign}{style}} [{low:{sign}{style}}, {high:{sign}{style}}]"

    scores = [] if bound is None else [["(bound)", "", f"{bound:z{style}}", "", ""]]
    for name, result in ranked.items():
        rival = report.reference or name
        versus = "" if name == rival else interval(*report.difference(name, rival), sign="+")
        score = interval(result.mean, result.ci95[0], result.ci95[1])
        mark = f", {result.origin}" if result.origin in ("ours", "adapted") else ""
        kind = result.information + mark
        gap = f"{result.gap:z.2%}" if report.has_gaps else "-"
        scores.append([report.label(name), kind, score, gap, versus])
    header = ["policy", "kind", "return [95%]", "gap", f"paired vs {report.reference} [95%]"]
    metrics = with_served_share(report.scenario.problem.headline_metrics, report.metric_names)
    common = common_names(report.metric_names)
    metrics = [name for name in metrics if name not in common]
    summaries = [[report.label(name), *_means(result, common)] for name, result in ranked.items()]
    details = [[report.label(name), *_details(result, metrics)] for name, result in ranked.items()]
    # The best baseline may be an offline solver, so one's own policies meet the others too.
    own = [name for name, result in ranked.items() if not result.baseline]
    rivals = [name for name in ranked if name not in own and name != report.reference]
    leads = [
        [report.label(rival), *(interval(*report.difference(n, rival), sign="+") for n in own)]
        for rival in rivals
    ]
    time_notes = [note for name, result in ranked.items() if (note := _time_note(name, result))]
    methods = [
        [
            name,
            str(len(result.runs)),
            interval(result.iqm, result.iqm_ci95[0], result.iqm_ci95[1]),
            *_chances(name, ranked),
        ]
        for name, result in ranked.items()
        if result.runs and result.iqm is not None and result.iqm_ci95
    ]
    notes = report.footnotes() + fairness_notes(ranked)
    if len(report.seeds) < _FEW_EPISODES and report.scenario.fixed is None:
        notes.append(
            f"With fewer than {_FEW_EPISODES} episodes, intervals understate the uncertainty."
        )
    tables = [
        _Table(header, scores, notes, n_left=2),
        _Table(["paired vs", *(f"{name} minus it [95%]" for name in own)], leads if own else []),
        _Table(["method", "seeds", "IQM [95%]", *(f"P(beats {n})" for n in ranked)], methods),
        *(
            _metric_table(report, list(ranked), metric)
            for metric in with_served_share(report.shown_metrics, report.metric_names)
        ),
        _Table(["policy", *common], summaries if common else []),
        _Table(
            ["policy", *metrics, "ms/decision", "invalid", "action shares"], details, time_notes
        ),
    ]
    return [table for table in tables if table.rows]


def _chances(name: str, results: Mapping[str, PolicyResult]) -> list[str]:
    runs = results[name].by_run
    return [
        ""
        if rival == name
        else "{:.2f} [{:.2f}, {:.2f}]".format(*probability_of_improvement(runs, other.by_run))
        for rival, other in results.items()
    ]


def _metric_table(report: Results, names: list[str], metric: str) -> _Table:
    rival = report.reference or ""
    rows = [
        [
            report.label(name),
            interval_text(report.estimate(name, metric)),
            "" if name == rival else interval_text(report.difference(name, rival, metric), "+"),
        ]
        for name in names
    ]
    return _Table(["policy", f"{metric} [95%]", f"less {rival}'s [95%]"], rows)


def interval_text(found: Estimate | None, sign: str = "") -> str:
    """To four digits of its mean. Empty if there is none."""
    if found is None or math.isnan(found.mean):
        return ""
    decimals = 3 - math.floor(math.log10(abs(found.mean) or 1))
    style = f"{sign}z.{max(decimals, 0)}f" if -3 < decimals < 9 else f"{sign}.3e"
    return "{0:{3}} [{1:{3}}, {2:{3}}]".format(*found, style)


def _means(result: PolicyResult, metrics: Sequence[str]) -> list[str]:
    values = [result.metrics.get(metric) for metric in metrics]
    return ["" if value is None else f"{value:.4g}" for value in values]


def _details(result: PolicyResult, metrics: Sequence[str]) -> list[str]:
    steps = np.mean([episode["steps"] for episode in result.episodes])
    return [
        *_means(result, metrics),
        f"{1000 * result.seconds / steps:.3f}",
        str(result.invalid_actions),
        ", ".join(f"{share:.0%} {kind}" for kind, share in result.action_shares.items() if share),
    ]


def _time_note(name: str, result: PolicyResult) -> str:
    """Marks the results that depend on the machine's speed."""
    finished = result.metrics.get("proven_optimal")
    if not result.time_budgeted or finished == 1:
        return ""
    if finished is None:
        return f"{name} has a time budget: its result can differ between machines."
    return (
        f"{name} ran out of time in {1 - finished:.0%} of episodes; its mean remaining gap is "
        f"{result.metrics.get('solver_gap') or 0:.2%}."
    )
