import importlib.util

import pytest

from mecgym.base.seeds import tuning_seeds


@pytest.fixture(autouse=True)
def few_episodes_under_the_curve(monkeypatch):
    """A run's picture shows every quick baseline's level, which would take most of the time."""
    if importlib.util.find_spec("sb3_contrib"):
        monkeypatch.setattr("mecgym.train.campaign.validation_seeds", lambda _: tuning_seeds(2))
