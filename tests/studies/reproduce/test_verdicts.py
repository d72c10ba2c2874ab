"""The rule that judges a claim, and the words for its result."""

import numpy as np
import pytest

from mecgym.studies.reproduce.claims import Guarantee, Number
from mecgym.studies.reproduce.data import Data
from mecgym.studies.reproduce.orderings import Ordering, Side, above, below, falling, rising
from mecgym.studies.reproduce.rows import row_of, words_of

NO_DATA = Data([], [], {}, frozenset(), swept="x")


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
    return words_of(row_of(claim, NO_DATA), intervals=False)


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
        "reversed by 10% at 6 (x)",
    )
    assert judged(rising(curve(1, 2, 2, 3, 4))).verdict == "reproduced"
    assert judged(falling(curve(4, 3, 3, 1))).verdict == "reproduced"
    assert judged(rising(curve(1, 3, 2, 3)))[3:5] == (
        "not reproduced",
        "reversed by 33% from 1 to 2 (x)",
    )


def test_an_ordering_that_holds_by_under_half_a_percent_is_negligible():
    assert judged(ahead_by(1, base=199)).verdict == "reproduced"
    assert judged(ahead_by(1, base=201)).verdict == "negligible"
    assert judged(ahead_by(1, base=10), ahead_by(1, base=201)).verdict == "negligible"
    doubling_gap = Side("gap", noisy((2, 4)), ["first", "last"])
    assert judged(rising(doubling_gap)).verdict == "reproduced"
    assert (
        judged(rising(doubling_gap, Side("cost", noisy((10, 1000)), ["first", "last"]))).verdict
        == "negligible"
    )


def test_a_budget_that_the_paper_does_not_give_decides_only_where_the_ordering_turns():
    def finding(*means):
        return judged(ahead_by(means, points=[10, 30, 100]), unpublished="steps")[3:5]

    assert finding(2, 1, -1) == (
        "not comparable",
        "it holds from 10 to 30 and is reversed at 100 steps",
    )
    assert finding(-2, -1, 0.1)[1] == "it is reversed from 10 to 30 and ties at 100 steps"
    assert finding(3, 2, 1)[0] == "reproduced"
    assert finding(-1, -2, -3) == ("not reproduced", "reversed by up to 30% (at every point)")


def test_a_verdict_needs_both_of_two_equal_readings():
    def finding(own, other):
        twin = Number("", 1, lambda data: np.full(5, other), reading="y")
        return Number("", 1, lambda data: np.full(5, own), twins=[twin]).judge(NO_DATA)

    assert finding(1.0, 1.05).verdict == "reproduced"
    assert finding(5.0, 6.0).verdict == "not reproduced"
    assert finding(1.0, 6.0)[3:5] == (
        "not comparable",
        "reproduced in our main setup, but not reproduced with y",
    )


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
    assert (share.published, share.ours, share.effect) == (
        "80%",
        "75%",
        "25 points short of 100%, against the paper's 20",
    )


def test_a_row_has_the_digits_that_bear_out_its_effect_and_names_each_opponent():
    own, near, far = (
        Side(n, np.full(5, v)) for n, v in zip("abc", (135.33, 135.376, 270.66), strict=True)
    )
    row = words(Ordering("", lambda data: [below(own, near), below(own, far)]))
    assert row.ours == "a 135.33, b 135.38, c 270.66"
    assert row.effect == "−0.034% against b; −50% against c"


def test_an_arrows_effect_is_signed_from_left_to_right():
    curve = Side("a", noisy((4, 9, 5)), [10, 20, 30])
    row = words(Ordering("", lambda data: [falling(curve.only(10, 30))]))
    assert (row.ours, row.effect) == ("a 4 → 5 (x: 10 → 30)", "+25%")


def test_a_gaps_growth_is_a_share_of_the_whole_at_the_sweeps_end():
    gap, cost = Side("gap", noisy((0, 3)), [2, 10]), Side("cost", noisy((100, 300)), [2, 10])
    assert words(Ordering("", lambda data: [rising(gap, cost)])).effect == "+1% of cost"


def test_a_reversal_too_small_to_count_as_a_win_leaves_the_trend():
    assert judged(ahead_by((10, -1), base=201, points=[5, 6])).verdict == "trend only"
    assert judged(ahead_by((10, -1), base=199, points=[5, 6])).verdict == "not reproduced"
    assert judged(ahead_by((-1, -1), base=201, points=[5, 6])).verdict == "not reproduced"


def test_an_effects_interval_allows_for_the_spread_of_its_base():
    wide = np.array([1.0, 30, 2, 25, 3])
    (effect,) = below(Side("a", wide / 10), Side("b", wide)).effect()
    assert effect == pytest.approx((-90, -90, -90))


def test_the_least_lead_shows_a_tie_that_the_mean_hides():
    found = judged(ahead_by((0, 4), points=[5, 6]), with_least=True)
    assert found[3:5] == ("reproduced", "the least lead is 0%, at 5 (x)")


def test_a_guarantees_row_gives_the_worst_value_where_another_is_nearer_its_limit():
    cases = np.array([1.005, 1.3]), np.array([2.62, 65.5])
    row = words(Guarantee("", "at most", lambda data: cases))
    assert row.published == "≤ a formula"
    assert row.ours == "worst run: 1.3 (limit 65.5); closest to its limit: 1.005 (limit 2.62)"


def test_a_count_with_no_failure_has_an_exact_interval():
    found = Number("", 95, lambda data: np.full((3, 12), 100.0), is_count=True).judge(NO_DATA)
    assert found.measured == pytest.approx((100, 100 * 0.025 ** (1 / 36), 100))


def test_a_mean_is_not_comparable_if_the_mix_of_its_points_decides():
    def verdict(*means):
        samples = np.outer(means, np.ones(5))
        return Number("", 20, lambda data: samples, unpublished_mix="load").judge(NO_DATA).verdict

    assert verdict(15, 25) == verdict(10, 40) == verdict(12, 19) == "not comparable"
    assert verdict(19, 21) == "reproduced"
    assert verdict(12, 15) == "trend only"


def test_a_guarantee_that_cannot_fail_is_not_comparable_unless_our_code_breaks_it():
    def verdict(value):
        claim = Guarantee("", "at most", lambda data: (np.full(5, value), 1), incomparable="why")
        return claim.judge(NO_DATA).verdict

    assert (verdict(1.0), verdict(1.1)) == ("not comparable", "not reproduced")
