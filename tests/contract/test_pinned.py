"""Episodes and scores stay as recorded, so that published results hold across versions.

`python -m tests.contract.test_pinned NAME...` records anew, which a new environment needs. For an
existing one, a change of these figures is a change of its id's version.
"""

import dataclasses
import json
import sys
from pathlib import Path

import numpy as np
import pytest

from mecgym import baselines
from mecgym.baselines.catalogue import quick_baselines
from mecgym.core import registry
from tests.support import cases, make, play, twin

RECORD = Path(__file__).with_name("pinned.json")
SEEDS = range(3)
# These round an LP's or a QP's optimum, and solvers' versions break ties differently.
ROUNDS_A_RELAXATION = {
    "deadlines": {"gma"},
    "city": {"gma"},
    "mobility": {"lhjs", "sort-all"},
    "accelerators": {"cgba+qpr", "fcgba+qpr"},
}


def fingerprint(values):
    """A sum that any change of a value, or of their order, moves, and a last digit does not."""
    flat = np.ravel(values).astype(float)
    return float(np.arcsinh(flat / (np.abs(flat).mean() or 1)) @ np.sqrt(np.arange(flat.size) + 2))


def episodes(name):
    """A fingerprint and a total of each key, over instances drawn in a row."""
    figures = {}
    for preset in ("paper", "hard"):
        env = make(name, preset=preset)
        rng = np.random.default_rng(0)
        drawn = [env.scenario.draw(rng) for _ in SEEDS]
        for field in dataclasses.fields(drawn[0]):
            if getattr(drawn[0], field.name) is None:
                continue
            values = np.concatenate([np.ravel(getattr(one, field.name)) for one in drawn])
            figures[f"{preset} {field.name}"] = [fingerprint(values), float(np.abs(values).sum())]
    return figures


def observations(name):
    """What `greedy` sees and earns in one episode at the paper's size."""
    env = make(name)
    greedy, (obs, info) = baselines.make("greedy", env), env.reset(seed=0)
    greedy.reset(seed=0)
    totals, terminated = dict.fromkeys([*env.unflatten(obs), "mask"], 0.0), False
    while not terminated:
        obs, _, terminated, _, info = env.step(greedy(obs, info))
        for key, values in (env.unflatten(obs) | {"mask": env.action_masks()}).items():
            totals[key] += fingerprint(values)
    return totals | {"return": env.episode_return}


def features(name):
    """Each compact feature's size over one episode of `greedy`. Stored agents depend on them."""
    env = make(name, "compact", preset="small")
    greedy, (obs, info) = baselines.make("greedy", env), env.reset(seed=0)
    greedy.reset(seed=0)
    totals, terminated = 0.0, False
    while not terminated:
        context, rows = (np.abs(part.astype(float)) for part in env.unflatten(obs).values())
        totals += np.r_[context, rows.sum(axis=0)]
        obs, _, terminated, _, info = env.step(greedy(obs, info))
    return totals.tolist()


def plain_features(name, view):
    """Each feature, the masks and the rewards, over an episode of random allowed actions."""
    env, rng = make(name, view, preset="small"), np.random.default_rng(0)
    (obs, info), steps, terminated = env.reset(seed=0), [], False
    while not terminated:
        (context, rows), mask = env.unflatten(obs).values(), info["action_mask"]
        obs, reward, terminated, _, info = env.step((mask * (1 + rng.random(len(mask)))).argmax())
        steps.append(np.r_[context, np.arange(1, len(rows) + 1) @ np.abs(rows), reward])
    return [fingerprint(column) for column in np.transpose(steps)]


def returns(name, baseline):
    env, achieved = make(name, preset="small"), []
    released = getattr(cases(name), "RELEASED_PARAMETERS", {}).get(baseline, {})
    for seed in SEEDS:
        play(env, baseline, seed, **released)
        achieved.append(env.episode_return)
    return achieved


def recorded(name, part):
    return json.loads(RECORD.read_text())[name][part]


def test_a_seed_gives_the_recorded_episodes(name):
    figures = episodes(name)
    for key, expected in recorded(name, "episodes").items():
        assert figures[key] == pytest.approx(expected, rel=1e-8), key


def test_the_full_view_shows_the_recorded_observations(name):
    assert observations(name) == pytest.approx(recorded(name, "observations"), rel=1e-6)


@pytest.mark.parametrize("view", ["compact"])
def test_the_twin_shows_the_recorded_features(name, view):
    assert features(name) == pytest.approx(recorded(name, "features"), rel=1e-4, abs=1e-4)


@pytest.mark.parametrize("view", ["plain", "plain-v1"])
def test_a_plain_view_shows_the_recorded_features(name, view):
    assert plain_features(name, view) == pytest.approx(recorded(name, view), rel=1e-5, abs=1e-5)


def test_baselines_earn_the_recorded_returns(name):
    for baseline, expected in recorded(name, "returns").items():
        achieved = returns(name, baseline)
        if baseline in ROUNDS_A_RELAXATION.get(name, ()):
            assert sum(achieved) == pytest.approx(sum(expected), rel=0.1), baseline
        else:
            assert achieved == pytest.approx(expected, rel=1e-8), baseline


if __name__ == "__main__":
    record = json.loads(RECORD.read_text()) if RECORD.exists() else {}
    for name in sys.argv[1:]:
        record[name] = {
            "episodes": episodes(name),
            "observations": observations(name),
            "features": features(name) if twin(name) == "compact" else None,
            "returns": {quick: returns(name, quick) for quick in quick_baselines(make(name))},
        }
        for view in filter(registry.is_plain, registry.find(name)[0].views_at):
            record[name][view] = plain_features(name, view)
    text = json.dumps(record, indent=1)
    RECORD.write_text(text.replace("\n    ", " ").replace("\n   ]", " ]") + "\n")
