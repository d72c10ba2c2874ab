"""A report as terminal tables."""

import math
from collections.abc import Sequence

import numpy as np

from mecgym.evaluation.results import PolicyResult, Results
from mecgym.io.text_table import text_table


def report_text(report: Results) -> str:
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
    metrics = report.scenario.problem.headline_metrics
    details = [[report.label(name), *_details(result, metrics)] for name, result in ranked.items()]
    # The best baseline may be an offline solver, so one's own policies meet the others too.
    own = [name for name, result in ranked.items() if not result.baseline]
    rivals = [name for name in ranked if name not in own and name != report.reference]
    leads = [
        [report.label(rival), *(interval(*report.difference(n, rival), sign="+") for n in own)]
        for rival in rivals
    ]
    parts = [
        f"{report.title}\nReturn: {report.scenario.problem.return_label}; higher is better.",
        "\n".join([text_table(header, scores, n_left=2), *report.footnotes()]),
        text_table(["paired vs", *(f"{n} [95%]" for n in own)], leads) if own and rivals else "",
        text_table(["policy", *metrics, "ms/decision", "invalid", "action shares"], details),
        "\n".join(filter(None, (_time_note(name, result) for name, result in ranked.items()))),
    ]
    return "\n\n".join(filter(None, parts))


def _details(result: PolicyResult, metrics: Sequence[str]) -> list[str]:
    steps = np.mean([episode["steps"] for episode in result.episodes])
    values = [result.metrics[metric] for metric in metrics]
    return [
        *("" if value is None else f"{value:.4g}" for value in values),
        f"{1000 * result.seconds / steps:.3f}",
        str(result.invalid_actions),
        ", ".join(f"{share:.0%} {kind}" for kind, share in result.action_shares.items()),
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
