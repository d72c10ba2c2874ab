"""The fixed rule that judges every claim. No claim has its own tolerance."""

from collections.abc import Sequence
from typing import Literal, NamedTuple, get_args

import numpy as np
from scipy import stats

from mecgym.base.arrays import Floats
from mecgym.evaluation.statistics import Estimate

Verdict = Literal[
    "reproduced",
    "better than published",
    "negligible",
    "trend only",
    "not reproduced",
    "not comparable",
    "too few samples",
]
VERDICTS: tuple[Verdict, ...] = get_args(Verdict)

CLOSE_SHARE, NEAR_FACTOR, NEGLIGIBLE_PERCENT = 0.1, 2.0, 0.5
# Below the first, an interval says little. From the second, a difference that it cannot tell from
# zero is too small to be the one that a paper plots.
LEAST_EPISODES, AMPLE_EPISODES = 5, 30

MEANINGS: dict[Verdict, str] = {
    "reproduced": f"The claim holds, or our value is within {CLOSE_SHARE:.0%} of the paper's. "
    "For a share of the optimum we compare the shortfalls: for 98% against 97%, 2 with 3.",
    "better than published": "The paper's algorithm does better here than in the paper, by more "
    f"than those {CLOSE_SHARE:.0%}. A claim of “at least” that holds is just reproduced.",
    "negligible": f"A beats B as claimed, but by under {NEGLIGIBLE_PERCENT}%.",
    "trend only": f"Our value is within a factor of {NEAR_FACTOR:g}. Or A beats B only on average, "
    f"and never loses by {NEGLIGIBLE_PERCENT}% or more.",
    "not reproduced": "A does not beat B, a guarantee is broken, or our value is further off.",
    "not comparable": "Our result says nothing about the paper, and the row says why. Mostly it "
    "depends on a setting that the paper omits, which overrides the verdicts above. Or it is a run "
    "time of our own code, we did not build what it is about, or the claim cannot fail.",
    "too few samples": "The 95% interval allows more than one verdict.",
}
RULES = (
    "To test “A beats B”, we run both on the same seeds. A wins if the 95% interval of its lead, "
    "averaged over any sweep, lies above zero. A claim may need several such wins.",
    f"If A loses at any point of a sweep, beyond its interval and by {NEGLIGIBLE_PERCENT}% or "
    "more, the claim is “not reproduced”. After a smaller loss it is at best “trend only”.",
    f"Otherwise it is “reproduced” if all its wins hold, “negligible” if one of them is under "
    f"{NEGLIGIBLE_PERCENT}%, and “trend only” if just their mean holds.",
    "A guarantee is judged by the run that comes closest to breaking it.",
    f"There are “too few samples” with under {LEAST_EPISODES} episodes, with under "
    f"{AMPLE_EPISODES} if a win is undecided, or if a number's interval allows both “reproduced” "
    "and “not reproduced”.",
    "Intervals are Student's, over episodes, or Clopper and Pearson's for a share of episodes. "
    "Samples that share a seed are averaged first.",
)


class Finding(NamedTuple):
    published: float | str
    # A number's value, an ordering's mean difference, or a guarantee's case nearest its limit.
    measured: Estimate | None
    samples: int
    verdict: Verdict
    detail: str = ""
    # An ordering's means, each with its name and the point that it was taken at, or "".
    sides: Sequence[tuple[str, str, float]] = ()
    # In percent: ours against the published value or limit, or each comparison's relative size.
    effects: Sequence[Estimate] = ()
    # What follows each of an ordering's effects, such as "against SCA".
    effect_labels: Sequence[str] = ()
    # If a guarantee's limit varies: the worst value of all, and the limit that it had.
    extreme: tuple[float, float] | None = None


def by_episode(samples: Floats) -> Floats:
    """Each episode's mean over the points, which may share their seeds. Failed ones are dropped."""
    samples = np.atleast_2d(samples)
    present = np.isfinite(samples)
    counts = present.sum(axis=0)
    means = np.where(present, samples, 0.0).sum(axis=0)[counts > 0] / counts[counts > 0]
    # Rounded, so that floating-point noise between equal results never counts as a difference.
    return np.asarray(means.round(12))


def interval(samples: Floats) -> Estimate:
    """Student's, since with few episodes the bootstrap's is too narrow. NaN if all failed."""
    episodes = by_episode(samples)
    if not (count := len(episodes)):
        return Estimate(np.nan, np.nan, np.nan)
    mean = float(episodes.mean())
    margin = float(stats.t.ppf(0.975, count - 1) * stats.sem(episodes)) if count > 1 else 0.0
    return Estimate(mean, mean - margin, mean + margin)


def exact_percent(outcomes: Floats) -> Estimate:
    """The share of independent outcomes that are 100 and not 0, by Clopper and Pearson."""
    known = outcomes[np.isfinite(outcomes)]
    if not len(known):
        return interval(outcomes)
    low, high = stats.binomtest(int(np.count_nonzero(known)), len(known)).proportion_ci()
    return Estimate(float(known.mean()), 100 * float(low), 100 * float(high))


def percent_of(difference: Estimate, base: float) -> list[Estimate]:
    """Empty if there is nothing to divide by."""
    if not base or not np.isfinite([base, *difference]).all():
        return []
    mean, *ends = (100 * value / base for value in difference)
    return [Estimate(mean, min(ends), max(ends))]


def figure(value: float, digits: int) -> str:
    """To that many significant digits, but with no exponent and no whole digit lost."""
    text = np.format_float_positional(abs(value), digits, fractional=False, trim="-")
    return "−" * bool(value < 0) + (f"{abs(value):.0f}" if abs(value) >= 10**digits else text)
