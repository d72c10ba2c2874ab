"""The native batch acts as Gymnasium's own batch of single environments does."""

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.vector import AutoresetMode
from gymnasium.wrappers.vector import DictInfoToList

from mecgym import InputError
from tests.support import assert_same, cases, env_id, quick

N_ENVS = 3


def test_a_batch_of_the_wrong_size_is_refused(name, view):
    batch = gym.make_vec(env_id(name, view), N_ENVS, **cases(name).QUICK)
    batch.reset(seed=0)
    with pytest.raises(InputError, match="shape"):
        batch.step(batch.action_space.sample()[1:])


def both_batches(name, view, mode=AutoresetMode.NEXT_STEP, **keywords):
    """The native batch, and Gymnasium's own of separate environments."""
    keywords = cases(name).QUICK | keywords
    native = gym.make_vec(env_id(name, view), 2, autoreset_mode=mode, masks_by_row=True, **keywords)
    sync = gym.make_vec(env_id(name, view), 2, "sync", {"autoreset_mode": mode}, **keywords)
    return native, sync


def allowed_actions(batch, infos):
    return np.array([batch.single_action_space.sample(info["action_mask"]) for info in infos])


@pytest.mark.parametrize("mode", AutoresetMode)
def test_batch_equals_gymnasiums_own_in_every_result(name, view, mode):
    native, sync = map(DictInfoToList, both_batches(name, view, mode))
    native.single_action_space.seed(0)

    def reset(seed=None, **options):
        results = [batch.reset(seed=seed, options=dict(options)) for batch in (native, sync)]
        assert_same(*results)
        return results[0][1]

    # The second row starts anew after a step, so that the two end at different times.
    actions = allowed_actions(native, reset(seed=[4, 9]))
    infos, _ = (batch.step(actions)[-1] for batch in (native, sync))
    infos[1] = reset(seed=20, reset_mask=np.array([False, True]))[1]
    ended, episodes = np.zeros(2, bool), 0
    while episodes < 3:
        actions = allowed_actions(native, infos)
        if mode is AutoresetMode.NEXT_STEP:
            actions[ended] = -7  # a placeholder, which both ignore
        found = native.step(actions)
        assert_same(found, sync.step(actions))
        observations, _, ended, _, infos = found
        assert observations in native.observation_space
        assert_same(native.unwrapped.action_masks(), np.stack(sync.unwrapped.call("action_masks")))
        for row in np.flatnonzero(ended):
            assert infos[row].get("final_info", infos[row])["metrics"]
            episodes += 1
        if mode is AutoresetMode.DISABLED and ended.any():
            with pytest.raises(gym.error.ResetNeeded, match="has ended"):
                native.step(actions)
            infos = [new or old for new, old in zip(reset(reset_mask=ended), infos, strict=True)]


def test_rows_answer_as_separate_environments_do(name, view):
    native, sync = both_batches(name, view)
    native.action_space.seed(0)
    actions = [native.action_space.sample() for _ in range(3)]
    for batch in (native, sync):
        batch.reset(seed=3)
        batch.set_attr("np_random", [np.random.default_rng(seed) for seed in (11, 12)])
        batch.set_attr("note", ["a", "b"])
        batch.reset()
        for action in actions:
            batch.step(action)
    members = "action_masks episode_return config note np_random_seed view_name full_observation"
    for member in [*members.split(), "action_space", "observation_space", "render"]:
        assert_same(native.get_attr(member), sync.get_attr(member))
    assert_same(*([vars(one) for one in batch.call("instance")] for batch in (native, sync)))
    assert_same(*([(s.id, s.kwargs) for s in batch.call("spec")] for batch in (native, sync)))
    assert native.metadata == sync.metadata
    assert native.np_random[1].random() == sync.np_random[1].random()


def test_each_row_is_drawn_as_its_own_environment_is(name):
    native, sync = both_batches(name, "plain", render_mode="rgb_array")
    for batch in (native, sync):
        batch.reset(seed=0)
        for _ in range(4):
            batch.step(np.array([mask.argmax() for mask in batch.call("action_masks")]))
    first, second = native.render()
    assert np.array_equal(second, sync.envs[1].render())
    assert not np.array_equal(first, second)


def test_a_rows_bound_is_that_of_its_episode():
    native, sync = both_batches("tradeoff", "compact")
    for batch in (native, sync):
        batch.reset(seed=5)
    assert native.call("upper_bound") == sync.call("upper_bound")
    assert native.np_random_seed == sync.np_random_seed == (5, 6)
    with pytest.raises(InputError, match='no record of its decisions; vectorization_mode="sync"'):
        native.call("check")


def test_masks_are_laid_out_by_component_unless_asked():
    by_row = both_batches("accelerators", "full")[0].reset(seed=0)[1]["action_mask"]
    batch = gym.make_vec(env_id("accelerators"), 2, **cases("accelerators").QUICK)
    assert_same(batch.reset(seed=0)[1]["action_mask"], tuple(zip(*by_row, strict=True)))


@pytest.mark.parametrize(
    "mistake",
    [
        lambda batch: batch.reset(seed=[1, 2, 3]),
        lambda batch: batch.reset(seed=1.5),
        lambda batch: batch.reset(seed=-1),
        lambda batch: batch.reset(options={"reset_mask": np.array([True])}),
        lambda batch: batch.reset(options={"reset_mask": np.array([0, 1])}),
        lambda batch: batch.set_attr("note", [1, 2, 3]),
        lambda batch: batch.set_attr("config", None),
        lambda batch: batch.call("nothing"),
        lambda batch: batch.step(np.array([0, -1])),
    ],
)
def test_what_gymnasiums_batch_refuses_is_refused(view, mistake):
    for batch in both_batches("tradeoff", view):
        batch.reset(seed=0)
        with pytest.raises(
            (ValueError, TypeError, AttributeError, AssertionError, gym.error.Error)
        ):
            mistake(batch)


def test_an_action_is_sampled_with_the_mask_of_info(name, view):
    env = quick(name, view)
    _, info = env.reset(seed=0)
    assert env.action_space.sample(mask=info["action_mask"]) in env.action_space
    if isinstance(env.action_space, gym.spaces.Box):
        assert env.action_space == gym.spaces.Box(-1, 1, env.action_space.shape)
        with pytest.raises(gym.error.Error, match="mask"):
            env.action_space.sample(mask=0 * info["action_mask"])


@pytest.mark.parametrize("mode", [AutoresetMode.NEXT_STEP, AutoresetMode.SAME_STEP])
def test_threads_change_no_result(name, view, mode):
    """Rows end at different steps, so that some restart while threads observe the others."""
    one, three = (
        gym.make_vec(env_id(name, view), 5, threads=n, autoreset_mode=mode, **cases(name).QUICK)
        for n in (1, 3)
    )
    assert_same(one.reset(seed=0), three.reset(seed=0))
    one.action_space.seed(0)
    steps = endings = 0
    while endings < 7:
        actions = one.action_space.sample()
        step, other = one.step(actions), three.step(actions)
        assert_same(*(list(result[4].pop("final_obs", [])) for result in (step, other)))
        assert_same(step, other)
        steps, endings = steps + 1, endings + step[2].sum()
        if steps == 2:
            options = {"reset_mask": np.arange(5) % 2 == 1}
            assert_same(one.reset(options=options), three.reset(options=options))


@pytest.mark.parametrize("threads", [0, 1.5, True, "2", 10**6])
def test_a_wrong_count_of_threads_is_refused(threads):
    with pytest.raises(InputError, match="threads: must be a whole number from 1"):
        gym.make_vec(env_id("tradeoff"), 2, threads=threads)
