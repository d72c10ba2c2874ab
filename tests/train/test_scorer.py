"""The compiled network, its choices and their record, against plain torch."""

import itertools
from typing import NamedTuple

import numpy as np
import pytest

from mecgym.train.scorer import Layout, Scored, ScorerWeights, pick, score

torch = pytest.importorskip("torch")
from mecgym.train.learners import tape  # noqa: E402

# With rloo's other tests, so that one process compiles the kernels.
pytestmark = pytest.mark.xdist_group("tradeoff")

BATCH, N_ROWS, N_CONTEXT, N_PARTS, N_LATER = 18, 9, 5, 3, 4


class Case(NamedTuple):
    layout: Layout
    network: ScorerWeights
    context: np.ndarray
    rows: np.ndarray
    later: np.ndarray

    @property
    def observations(self):
        return np.hstack([array.reshape(BATCH, -1) for array in self[2:]])

    def scored(self):
        out = Scored.empty(BATCH, N_ROWS, self.layout)
        score(np.arange(BATCH), self.network, self.observations, N_CONTEXT, out)
        return out

    def reference(self, weights, index):
        """The allowed rows' scores, as the scorer's docstrings describe them."""
        context, rows, later = (torch.tensor(array[index]).double() for array in self[2:])
        rows = rows[rows[:, 0] > 0]
        pools = [context, rows.mean(0), rows.amin(0), rows.amax(0)]
        if later.numel():
            later = later[later[:, 0] > 0]
            sums = later.sum(0)
            pools += [sums / max(len(later), 1), sums / (sums.abs() + 4)]
        own = ScorerWeights._make(weight[context[:N_PARTS].argmax()] for weight in weights)
        first = torch.relu(rows @ own.row + torch.cat(pools) @ own.summary + own.bias)
        return torch.relu(first @ own.hidden + own.hidden_bias) @ own.head + rows @ own.direct

    def weights(self):
        return [torch.tensor(weight).double() for weight in self.network]


def random_case(width, n_columns, n_later_columns):
    """Every count of allowed rows and of later tasks occurs. Masked ones hold numbers too."""
    rng, index = np.random.default_rng(0), np.arange(BATCH)[:, None]
    layout = Layout(
        context_features=("asks_a", "asks_b", "asks_c", "d", "e"),
        row_features=tuple(map(str, range(n_columns))),
        upcoming_features=tuple(map(str, range(n_later_columns))),
        width=width,
    )
    shapes = layout.weight_shapes().values()
    network = ScorerWeights._make(rng.normal(0, 0.15, shape).astype(np.float32) for shape in shapes)
    context, rows, later = (
        rng.uniform(-1, 1, (BATCH, *shape)).astype(np.float32)
        for shape in ((N_CONTEXT,), (N_ROWS, n_columns), (N_LATER, n_later_columns))
    )
    context[:, :N_PARTS] = index // 2 % N_PARTS == np.arange(N_PARTS)
    rows[..., 0] = rng.permuted(np.arange(N_ROWS) <= index % N_ROWS, axis=1)
    later[..., :1] = (np.arange(N_LATER) < index % (N_LATER + 1))[..., None]
    return Case(layout, network, context, rows, later)


# The columns fill less than the lanes, exactly the lanes, and more.
@pytest.fixture(params=[(16, 5, 0), (16, 16, 3), (32, 21, 3)], ids=str)
def case(request):
    return random_case(*request.param)


def test_the_scores_are_those_of_the_plain_network(case):
    scored = case.scored()
    for index, count in enumerate(scored.counts):
        allowed = np.flatnonzero(case.rows[index, :, 0])
        assert scored.candidates[index, :count].tolist() == allowed.tolist()
        expected = case.reference(case.weights(), index) if count > 1 else [0.0]
        np.testing.assert_allclose(scored.scores[index, :count], expected, atol=1e-5)


def picked(scores, draws):
    """Among the rows 10, 11 and so on. A place past the count holds the best score of all."""
    batch, count = len(draws), len(scores)
    scored = Scored.empty(batch, count + 1, random_case(16, 2, 0).layout)
    scored.counts[:], scored.scores[:] = count, [*scores, 1e6]
    scored.candidates[:] = 10 + np.arange(count + 1)
    actions = np.zeros(batch, np.int64)
    pick(np.arange(batch), scored, np.array(draws), actions)
    return actions, scored.scores[:, :count]


def test_rows_are_drawn_as_often_as_the_softmax_says():
    shares, draws = np.array([0.1, 0.6, 1e-9, 0.3]), (np.arange(100) + 0.5) / 100
    actions, chances = picked(200 + np.log(shares), draws)  # exp(200) overflows
    assert np.bincount(actions - 10).tolist() == [10, 60, 0, 30]
    np.testing.assert_allclose(chances[0], shares, atol=1e-5)


def test_the_extreme_draws_never_take_a_hopeless_row():
    actions, _ = picked([-50, 0, 0, 0, -50], [0.0, np.nextafter(1, 0)])
    assert actions.tolist() == [11, 13]


def test_a_negative_draw_takes_the_first_of_the_best():
    assert picked([-3, -1, -2, -1], [-1.0])[0].tolist() == [11]


@pytest.fixture
def empty_tape(case, monkeypatch):
    monkeypatch.setattr(tape, "_MOST_BYTES", 2**16)
    return tape.Tape.empty(case.layout)


def play_once(case, record, decision, draws):
    """Gives whether there was room, and the place of each row that was taken."""
    plays, scored, actions = np.arange(BATCH), case.scored(), np.zeros(BATCH, np.int64)
    pick(plays, scored, draws, actions)
    seen = plays, scored, case.observations, N_CONTEXT
    fits = tape.note(*seen, actions, (np.full(BATCH, decision), 0 * plays), record)
    return fits, (scored.candidates == actions[:, None]).argmax(1)


@pytest.mark.parametrize("sharpness", [1, 8])
def test_the_tape_gives_back_each_choice_with_its_likely_rows(case, empty_tape, sharpness):
    """Of four decisions, the middle two are wanted. Sharp scores leave unlikely rows out."""
    case.network.direct[:] *= sharpness
    rng = np.random.default_rng(1)
    taken = [play_once(case, empty_tape, at, rng.random(BATCH))[1] for at in range(4)]
    empty_tape.forget_before(1)
    choices, inputs = empty_tape.replay(empty_tape.within(range(1, 3)))
    found = {pair: index for index, pair in enumerate(zip(*choices[:2], strict=True))}
    n_left_out = 0
    for play, decision in itertools.product(range(BATCH), (1, 2)):
        chances, place = case.reference(case.weights(), play).softmax(0), taken[decision][play]
        kept = ((chances > 0.004) | (torch.arange(len(chances)) == place)).numpy()
        n_left_out += int((~kept).sum())
        if kept.sum() > 1:
            index, rows = found.pop((play, decision)), case.rows[play, case.rows[play, :, 0] > 0]
            np.testing.assert_array_equal(inputs.rows[inputs.owners == index], rows[kept])
            assert choices.taken[index] == kept[:place].sum()
    assert not found
    assert bool(n_left_out) == (sharpness > 1)


@pytest.mark.parametrize(("n_steps", "n_rows", "used"), [(2, 99, [2, 5]), (99, 13, [3, 9])])
def test_a_full_tape_says_so_and_keeps_whole_steps(n_steps, n_rows, used):
    """The plays have 1, 2, 3, … rows, and the first has no choice to note."""
    case = random_case(16, 5, 0)
    whole = tape.Tape.empty(case.layout)
    record = whole._replace(summaries=whole.summaries[:n_steps], rows=whole.rows[:n_rows])
    assert not play_once(case, record, 0, np.zeros(BATCH))[0]
    assert record.used.tolist() == used
