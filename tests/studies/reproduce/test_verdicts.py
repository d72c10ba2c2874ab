"""The rule that judges a claim, and the words for its result."""

import numpy as np
import pytest

from mecgym.studies.reproduce.claims import Guarantee, Number
from mecgym.studies.reproduce.data import Data
from mecgym.studies.reproduce.orderings import Ordering, Side, above, below, falling, rising
from mecgym.studies.reproduce.rows import row_of, words_of

NO_DATA = Data([], [], {}, frozenset())


def noisy(mean, episodes=40):
    return np.add.outer(mean, np.resize([-1.0, 1.0], episodes))


@pytest.mark.parametrize(
    ("published", "ours", "options", "verdict"),
    [
        (83.2, 81.7, {"perfect": 100}, "reproduced"),
        (83.2, 81.3, {"perfect": 100}, "trend only"),
        (83.2, 66.0, {"perfect": 100}, "not reproduced"),
        (98.1, 99.7, {"perfect": 100}, "not reproduced"),
        (1.3, 0.25, {"percent": True}, "not reproduced"),
        (1.3, 0.25, {"better": "lower"}, "better than published"),
        (1.3, 1.25, {"better": "lower"}, "reproduced"),
        (1.3, 2.0, {"better": "lower"}, "trend only"),
        (98.1, 99.7, {"perfect": 100, "better": "higher"}, "better than published"),
        (2.3, 10.3, {"percent": True}, "not reproduced"),
        (1, -0.5, {"percent": True}, "not reproduced"),
        (0, 0.1, {}, "not reproduced"),
        (200, 219, {}, "reproduced"),
        (200, 101, {}, "trend only"),
        (200, 401, {}, "not reproduced"),
        (200, -200, {}, "not reproduced"),
        (200, 3, {"relation": "at most"}, "reproduced"),
        (200, 3, {"relation": "at least"}, "not reproduced"),
        (200, 200, {"timed": True}, "not comparable"),
        (200, np.nan, {}, "too few samples"),
    ],
)
def test_the_rule_for_numbers(published, ours, options, verdict):
    claim = Number("", published, lambda data: np.full(5, ours, float), **options)
    assert claim.judge(NO_DATA).verdict == verdict


def test_a_number_gets_no_verdict_from_samples_that_cannot_decide():
    def finding(samples):
        return Number("", 1.0, lambda data: samples).judge(NO_DATA)

    assert finding(np.ones(4)).verdict == "too few samples"
    # The standard error is √(1 ÷ 5), and Student's t for five degrees of freedom is 2.571.
    assert finding(noisy(1, 6)).measured == pytest.approx((1, -0.1496, 2.1496), abs=1e-4)
    assert finding(noisy(1, 6)).verdict == "too few samples"
    assert finding(noisy(1, 40)).verdict == "reproduced"
    assert finding(noisy(9, 6)).verdict == "not reproduced"


def ahead_by(means, episodes=40, base=10.0, points=()):
    other = np.full(noisy(means, episodes).shape, base)
    return above(Side("a", other + noisy(means, episodes), points), Side("b", other, points))


def judged(*comparisons, **options):
    return Ordering("", lambda data: comparisons, **options).judge(NO_DATA)


def words(claim):
    return words_of(row_of(claim, NO_DATA, "x"), intervals=False)


@pytest.mark.parametrize(
    ("means", "episodes", "verdict"),
    [
        ((1, 2), 40, "reproduced"),
        ((0, 2), 40, "trend only"),
        ((-0.5, 9), 40, "not reproduced"),
        ((0, 0), 40, "not reproduced"),
        ((0, 2), 10, "too few samples"),
        ((1, 2), 10, "reproduced"),
        ((-2, 0), 10, "not reproduced"),
        ((100, 100), 2, "too few samples"),
    ],
)
def test_the_rule_for_orderings(means, episodes, verdict):
    assert judged(*(ahead_by(mean, episodes) for mean in means)).verdict == verdict


def test_a_sweep_may_tie_at_a_point_but_not_reverse():
    def curve(*means):
        return Side("a", noisy(means), range(len(means)))

    assert judged(ahead_by((10, 0))).verdict == "reproduced"
    assert judged(ahead_by((10, -1), points=[5, 6]))[3:5] == (
        "not reproduced",
        "reversed by 10% at 6",
    )
    assert judged(rising(curve(1, 2, 2, 3, 4))).verdict == "reproduced"
    assert judged(falling(curve(4, 3, 3, 1))).verdict == "reproduced"
    assert judged(rising(curve(1, 3, 2, 3)))[3:5] == (
        "not reproduced",
        "reversed by 100% from 1 to 2",
    )


def test_an_ordering_that_holds_by_under_half_a_percent_is_negligible():
    assert judged(ahead_by(1, base=199)).verdict == "reproduced"
    assert judged(ahead_by(1, base=201)).verdict == "negligible"
    assert judged(ahead_by(1, base=10), ahead_by(1, base=201)).verdict == "negligible"
    doubling_gap = Side("gap", noisy((2, 4)), ["first", "last"])
    assert judged(rising(doubling_gap)).verdict == "reproduced"
    assert judged(rising(doubling_gap, Side("cost", noisy(1000)))).verdict == "negligible"


def test_a_budget_that_the_paper_does_not_give_decides_only_where_the_ordering_turns():
    def finding(*means):
        return judged(ahead_by(means, points=[10, 30, 100]), unpublished="steps")[3:5]

    assert finding(2, 1, -1) == ("not comparable", "it turns between 30 and 100 steps")
    assert finding(3, 2, 1)[0] == "reproduced"
    assert finding(-1, -2, -3) == ("not reproduced", "reversed by up to 30% throughout")


def test_a_verdict_needs_both_of_two_equal_readings():
    def finding(own, other):
        twin = Number("", 1, lambda data: np.full(5, other), reading="y")
        return Number("", 1, lambda data: np.full(5, own), reading="x", twin=twin).judge(NO_DATA)

    assert finding(1.0, 1.05).verdict == "reproduced"
    assert finding(5.0, 6.0).verdict == "not reproduced"
    assert finding(1.0, 6.0)[3:5] == ("not comparable", "reproduced with x, not reproduced with y")


def test_a_guarantee_is_judged_by_the_case_nearest_its_own_limit():
    def finding(relation, values, limits, ceiling=None):
        cases = np.array(values, float), np.array(limits, float)
        claim = Guarantee("", relation, lambda data: cases, ceiling and (lambda data: ceiling))
        found = claim.judge(NO_DATA)
        return found.verdict, found.measured.mean, found.published

    assert finding("at most", [9, 50, np.nan], [10, 100, 1]) == ("reproduced", 9, 10)
    assert finding("at most", [9, 101], [10, 100]) == ("not reproduced", 101, 100)
    assert finding("at most", [0, 1], 0) == ("not reproduced", 1, 0)
    assert finding("at least", [0.9, 0.4], 0.5) == ("not reproduced", 0.4, 0.5)
    assert finding("at most", [1, 2], 300, ceiling=10) == ("not comparable", 2, 300)
    assert finding("at most", [1, 2], 3, ceiling=10) == ("reproduced", 2, 3)


def test_a_row_gives_both_sides_and_the_relative_effect():
    close = below(Side("CGA", np.full(5, 1000.0)), Side("FGA", np.full(5, 1000.4)))
    row = words(Ordering("", lambda data: [close]))
    assert (row.ours, row.effect, row.verdict) == ("CGA 1000, FGA 1000.4", "−0.04%", "negligible")
    trend = words(Ordering("", lambda data: [rising(Side("a", noisy((2, 3, 5)), [10, 20, 30]))]))
    assert (trend.ours, trend.effect) == ("a 2 → 5 (x: 10 → 30)", "+150%")
    share = words(Number("", 80, lambda data: np.full(5, 75.0), percent=True, perfect=100))
    assert (share.published, share.ours, share.effect) == ("80%", "75%", "shortfall +25%")
