"""`mecgym.register`."""

import inspect
import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from mecgym.base.errors import InputError, brief
from mecgym.core import registry
from mecgym.core.config import Config
from mecgym.core.instance import Instance
from mecgym.core.problem import Problem
from mecgym.custom.batch import EpisodeBatch, EpisodeView, draw
from mecgym.custom.episode import Episode
from mecgym.custom.plain import EpisodePlainView

_QUICK_EPISODES = 10


def register(
    name: str,
    episode: type[Episode],
    *,
    config: type[Config],
    instance: type[Instance],
    generate: Callable[[Any, np.random.Generator], Instance],
    return_label: str = "return",
    bound: Callable[[Any, Any], float] | None = None,
    checker: Callable[[Any, Any, Sequence[Any]], float] | None = None,
) -> None:
    """Add an environment. `my-name` gets the ids `mecgym/MyName-v0` and `mecgym/MyNamePlain-v0`.

    `generate(config, rng)` draws an instance. `bound(config, instance)` is a proven ceiling on its
    return. `checker(config, instance, actions)` works the return out again, or raises `CheckError`.
    """
    if not re.fullmatch(r"[a-z][a-z0-9]*(-[a-z0-9]+)*", str(name)) or name == "all":
        raise InputError(f"register: name: must be like my-name, not {brief(name)}")
    bases = {
        "episode": (episode, Episode),
        "config": (config, Config),
        "instance": (instance, Instance),
    }
    for argument, (given, base) in bases.items():
        if not (inspect.isclass(given) and issubclass(given, base)):
            raise InputError(
                f"register: {argument}: must be a subclass of mecgym.custom.{base.__name__}"
            )
    if "paper" not in config.presets:
        raise InputError(f"register: {config.__name__}.presets: needs the default one, 'paper'")
    problem = Problem(
        name=name,
        paper="",
        return_label=return_label,
        config=config,
        instance=instance,
        generate=generate,
        dynamics=EpisodeBatch,
        full_view=EpisodeView,
        bound_at=bound,
        checker_at=checker,
        drawing_at=draw,
        headline_metrics=(),
        quick_episodes=_QUICK_EPISODES,
        rules=episode,
    )
    registry.register(
        registry.Entry(
            name=name,
            title=name.title().replace("-", ""),
            step_decides=(inspect.getdoc(episode) or "").partition("\n")[0].rstrip("."),
            problem_at=problem,
            views_at={"plain": EpisodePlainView},
            baselines_at="mecgym.baselines.uniform:FOR_ANY_ENVIRONMENT",
        )
    )
