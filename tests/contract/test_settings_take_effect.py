"""Every config key changes the episodes or the rules, or is named in a refusal or a warning."""

import warnings

import numpy as np
import pytest

from mecgym import InputError
from mecgym.core.instance import differing_keys
from mecgym.core.scenario import make_scenario
from tests.support import cases

SEEDS = range(4)
# For keys whose value cannot be made by scaling the usual one.
OTHERS = {
    "objective": ["fairness"],
    "tasksets": ["authors"],
    "speed_m_per_s": [(3.0, 4.0)],
    "cloud_access_cost": [(7.0, 9.0)],
    "device_delay_limit_slots": [(5, 7)],
}


# With these near 0, an episode has no task, no link or no distance, which no user asks for.
EMPTYING = ("side_m", "coverage_m", "model_flop", "jobs_per_s", "job_scale")
# These pick among episodes, so they change nothing where every episode meets them.
FILTERS = ("ap_utilisation", "server_utilisation")


def _scaled(value, factor):
    if isinstance(value, tuple):
        return tuple(_scaled(part, factor) for part in value)
    return round(value * factor) if isinstance(value, int) else value * factor


def _other_values(key, value):
    if isinstance(value, bool):
        return [not value]
    if key in OTHERS and (value is None or isinstance(value, str)):
        return OTHERS[key]
    return [_scaled(value, factor) for factor in (0.5, 2, 0.02, 10)] if value else [0.5, 3, 1]


def _switches(key, value):
    """The values that can turn another key off."""
    if value is None or isinstance(value, bool | str) or not value:
        return _other_values(key, value)[:2]
    ends = () if key in EMPTYING else (1,) if key == "arrival_probability" else (0, 1)
    return [end if np.ndim(value) == 0 else (end, end) for end in ends]


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    texts = {
        "trace": "time,id,x,y\n"
        + "".join(f"{t},{car},{9 * t},{30 * car}\n" for car in range(12) for t in range(0, 30, 5)),
        "sites": "x,y\n0,0\n100,80\n",
        "users": "x,y\n" + "".join(f"{7 * user},{5 * user}\n" for user in range(30)),
        "arrivals": "slot,device,mbit\n"
        + "".join(f"{slot},{device},1\n" for slot in range(30) for device in range(6)),
        "profiles": "application,hardware,units,time_ms,deadline_ms\na,gpu,1,20,60\n",
    }
    for key, text in texts.items():
        (folder / f"{key}.csv").write_text(text)
    return {key: str(folder / f"{key}.csv") for key in texts}


FUNCTIONS = {
    "arrivals": lambda rng, shape: rng.poisson(0.5, shape),
    "channels": lambda rng, given: rng.uniform(0.1, 0.4, getattr(given, "shape", given)),
    "mobility": lambda rng, n, times_s, _: rng.uniform(0, 100, (n, 1, 2)).repeat(len(times_s), 1),
}


def _made(name, keys):
    """The scenario, unless it was refused, and all that was said."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            scenario = make_scenario(name, "small", None, keys)
            scenario.instance_of(0)
        except InputError as error:
            return None, str(error)
    return scenario, " ".join(str(one.message) for one in caught)


def _is_heeded(name, context, usual, key):
    for value in _other_values(key, getattr(usual.config, key)):
        changed, said = _made(name, context | {key: value})
        if f"{key} would have no effect" in said or f"{key} has no effect" in said:
            return True
        if changed is None:
            continue
        if any(differing_keys(usual.instance_of(s), changed.instance_of(s)) for s in SEEDS):
            return True
    return changed is None


def test_each_key_alone_and_beside_each_that_can_override_it(name, files):
    base = {key: value for key, value in cases(name).QUICK.items() if key != "preset"}
    config = _made(name, base)[0].config
    inputs = config.input_fields()
    apart = {*inputs, *config.rule_fields, *FILTERS}
    keys = [key for key in type(config).model_fields if key not in apart]
    given = [{key: files[key]} for key, kind in inputs.items() if kind.reader]
    given += [{key: FUNCTIONS[key]} for key, kind in inputs.items() if kind.function]
    given += [{"sites": files["sites"], key: files[key]} for key in ("users", "trace")]
    given += [{"sites": files["sites"], "channels": FUNCTIONS["channels"]}]
    given += [{key: value} for key in keys for value in _switches(key, getattr(config, key))]
    ignored, n_contexts = [], 0
    for context in [{}, *given]:
        if (usual := _made(name, base | context)[0]) is not None:
            n_contexts += 1
            heeded = (k in context or _is_heeded(name, base | context, usual, k) for k in keys)
            if unheeded := [key for key, fine in zip(keys, heeded, strict=True) if not fine]:
                ignored.append(f"{context}: {unheeded}")
    assert n_contexts > len(keys) / 2
    assert not ignored, "\n".join(ignored)
