"""Whatever is given, it runs or is refused by name: seeded property tests, and edge cases."""

import functools
import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mecgym import InputError
from mecgym.baselines.catalogue import quick_baselines
from mecgym.cli.options import scenario_from
from mecgym.core import registry
from mecgym.core.instance_files import instance_document, read_instance
from mecgym.core.scenario import make_scenario
from tests.support import cases, make, quick, score

NUMBERS = st.integers(-2, 5) | st.floats() | st.sampled_from([2**63, 10**400, 1e-300])
VALUES = st.recursive(
    NUMBERS | st.none() | st.booleans() | st.text("1.e-x", max_size=3),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.just("a"), inner),
    max_leaves=4,
)
SPLICES = st.binary(max_size=3) | st.sampled_from([bytes([mark]) for mark in b"[]{}\"',.-=#\n9"])


@functools.cache
def _document(name):
    env = quick(name)
    return instance_document(env.scenario.instance_of(0), env.scenario.problem)


def _refusal(function, *arguments, **keywords):
    """The message, or "" if the call is accepted. Any other error fails the test."""
    try:
        function(*arguments, **keywords)
    except InputError as error:
        assert "\n" not in str(error)  # noqa: PT017
        return str(error)
    return ""


def _spliced(content, data):
    start = data.draw(st.integers(0, len(content)))
    return content[:start] + data.draw(SPLICES) + content[start + data.draw(st.integers(0, 9)) :]


def _assert_runs(env, policies):
    achieved = max(score(env, policy) for policy in policies)
    bound = env.upper_bound()
    assert np.isfinite(bound)
    assert achieved <= bound + 1e-6 * abs(bound) + 1e-12


@settings(max_examples=12)
@given(data=st.data())
def test_any_keyword_is_accepted_or_refused_by_name(name, data):
    fields = registry.find(name)[0].problem.config.model_fields
    value = data.draw(VALUES)
    for key in fields:
        message = _refusal(make_scenario, name, "small", overrides={key: value})
        assert not message or message.startswith("config: ")
        assert not message or "limit" in message or any(field in message for field in fields)


@given(data=st.data())
def test_a_damaged_config_file_or_assignment_names_its_source(name, data, tmp_path):
    keys = make_scenario(name, "small").config.model_dump(mode="json", exclude_none=True)
    keys = {"preset": "small"} | keys
    lines = [f"{key} = {json.dumps(value)}" for key, value in keys.items()]
    path = tmp_path / "mine.toml"
    path.write_bytes(_spliced("\n".join(lines).encode(), data))
    message = _refusal(scenario_from, name, "small", path, None, None)
    assert not message or message.startswith(f"{path}: ")
    assignment = _spliced(data.draw(st.sampled_from(lines)).encode(), data).decode("latin-1")
    message = _refusal(scenario_from, name, "small", None, [assignment], None)
    assert not message or message.startswith("--set: ")


@given(data=st.data())
def test_a_damaged_instance_file_is_read_or_refused_by_name(name, data, tmp_path):
    path = tmp_path / "mine.json"
    path.write_bytes(_spliced(json.dumps(_document(name)).encode(), data))
    message = _refusal(read_instance, path, registry.find(name)[0].problem)
    assert not message or message.startswith(f"{path}: ")


@given(data=st.data())
def test_an_instance_with_any_part_replaced_plays_or_is_refused_by_name(name, data):
    def changed(value):
        if not (isinstance(value, list) and value and data.draw(st.integers(0, 4))):
            return data.draw(NUMBERS | VALUES)
        index = data.draw(st.integers(0, len(value) - 1))
        return [*value[:index], changed(value[index]), *value[index + 1 :]]

    document = _document(name)
    key = data.draw(st.sampled_from(list(document)))
    document = document | {key: changed(document[key])}
    if message := _refusal(make_scenario, name, instance=document):
        assert message.startswith("instance: ")
        assert "limit" in message or any(known in message for known in document)
    else:
        _assert_runs(make(name, instance=document), ["greedy"])


def test_zero_of_anything_runs_every_quick_baseline_or_is_refused_by_name(name):
    """Among these: no capacity, no bandwidth, and devices that no AP reaches."""
    document, ran = _document(name), 0
    for key in list(document)[2:]:
        # Mobility marks an unused window with -1.
        nothing = np.full(np.shape(document[key]), -1 if key == "coverage" else 0)
        zeroed = document | {key: nothing}
        if message := _refusal(make_scenario, name, instance=zeroed):
            assert any(known in message for known in document)
        else:
            env = make(name, instance=zeroed)
            _assert_runs(env, quick_baselines(env).values())
            ran += 1
    assert ran >= 5


def test_one_of_everything_runs_every_quick_baseline(name):
    fields = registry.find(name)[0].problem.config.model_fields
    ones = {key: 1 for key in fields if key.startswith("n_") or key.endswith("_per_user")}
    ones.pop("n_slots", None)
    env = make(name, **cases(name).QUICK | ones)
    _assert_runs(env, quick_baselines(env).values())


def test_true_is_not_a_number_inside_a_range():
    with pytest.raises(InputError, match="delay: must not be true or false"):
        make("tradeoff", delay=[True, 2])
