import importlib.util
import os

# Before NumPy or torch load: the test processes already fill the cores.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(variable, "1")

import gymnasium as gym  # noqa: E402
import pytest  # noqa: E402
from hypothesis import HealthCheck, settings  # noqa: E402

from mecgym.baselines.catalogue import ADDED  # noqa: E402
from mecgym.core import registry  # noqa: E402
from tests.command_line import cli  # noqa: E402, F401

# Without the `train` extra, the other tests still run.
if not importlib.util.find_spec("sb3_contrib"):
    collect_ignore = [
        "train/test_recipes.py",
        "train/test_resuming.py",
        "train/test_row_network.py",
        "train/test_runs.py",
        "train/test_rloo.py",
        "train/test_scorer.py",
        "train/test_whitening.py",
        "studies/test_learners.py",
        "wrappers/test_stable_baselines.py",
    ]

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=25,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(params=[entry.name for entry in registry.entries()])
def name(request):
    """Each registered environment's CLI name."""
    return request.param


@pytest.fixture(params=registry.VIEW_NAMES)
def view(request):
    return request.param


@pytest.fixture(autouse=True)
def threads_for_the_smallest_batch(monkeypatch):
    """Otherwise a test's few rows would be found not to be worth a second thread."""
    monkeypatch.setattr("mecgym.base.threads._LEAST_SHARE_S", 0.0)


@pytest.fixture
def own_registry(monkeypatch):
    """What a test registers is gone after it."""
    monkeypatch.setattr(registry, "_ENTRIES", dict(registry._ENTRIES))
    specs = dict(gym.registry)
    yield
    ADDED.clear()
    gym.registry.clear()
    gym.registry.update(specs)


def _has_its_view(item):
    """Few environments have a second Plain view, and not all a Compact one."""
    parameters = item.callspec.params if hasattr(item, "callspec") else {}
    if (view := parameters.get("view")) not in ("plain-v1", "compact"):
        return True
    if "name" not in parameters:
        return view == "compact"
    return view in registry.find(parameters["name"])[0].views_at


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """An environment's tests share one process, so that its kernels are compiled only once."""
    names = {entry.name for entry in registry.entries()}
    items[:] = filter(_has_its_view, items)
    for item in items:
        parameters = getattr(item, "callspec", None) and item.callspec.params
        own = (parameters or {}).get("name", item.path.parent.name)
        if own in names:
            item.add_marker(pytest.mark.xdist_group(own))
