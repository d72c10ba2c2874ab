"""Who plays on a board."""

from collections.abc import Iterator
from typing import Any, Literal, NamedTuple

from mecgym import baselines
from mecgym.baselines.catalogue import catalogue
from mecgym.core.env import MecEnv
from mecgym.core.policy import Policy
from mecgym.core.registry import is_plain
from mecgym.studies.learners import stored
from mecgym.train import pretrained

SAMPLES, SOLVER_SECONDS = 64, 5.0
# On `large`, the papers' offline algorithms take minutes per episode.
_ON_LARGE = ("price", "greedy")

Group = Literal["plain", "foresight", "compact", "control", "learner", "baseline", "yours"]
SHIPPED: tuple[Group, ...] = ("plain", "foresight", "compact")


class Entrant(NamedTuple):
    label: str
    policy: Policy
    group: Group
    # Whether it takes seconds per episode, and so plays only the first few.
    slow: bool = False
    # What it shares with its other training seeds, if it has any.
    method: str | None = None


def entrants(env: MecEnv) -> list[Entrant]:
    on_hard = env.scenario.preset == "hard"
    return [*_agents(env), *_baselines(env), *(_controls(env) if on_hard else ())]


def _made(env: MecEnv, group: Group, name: str, slow: bool = False, **parameters: Any) -> Entrant:
    words = [name, *(f"{key}={str(value).lower()}" for key, value in parameters.items())]
    method = ",".join(word for word in words if not word.startswith("seed="))
    return Entrant(",".join(words), baselines.make(name, env, **parameters), group, slow, method)


def _agents(env: MecEnv) -> Iterator[Entrant]:
    scenario = env.scenario
    if scenario.preset != "large" or not scenario.entry.is_slotted:
        for seed in pretrained.shipped_seeds(scenario, "plain"):
            yield _made(env, "plain", "pretrained", view="plain", seed=seed)
    if scenario.preset == "hard":
        offline: dict[str, Any] = {"view": "plain", "foresight": True, "samples": SAMPLES}
        for seed in pretrained.shipped_seeds(scenario, "plain", foresight=True):
            yield _made(env, "foresight", "pretrained", **offline, seed=seed)
    for seed in pretrained.shipped_seeds(scenario):
        yield _made(env, "compact", "pretrained", seed=seed)


def _baselines(env: MecEnv) -> Iterator[Entrant]:
    for name, kind in catalogue(env.scenario.entry).items():
        if kind.only_presets and env.scenario.preset not in kind.only_presets:
            continue
        if env.scenario.preset != "large" or name in _ON_LARGE or env.scenario.problem.rules:
            cut = (getattr(kind.Parameters(), "seconds", None) or 0) > SOLVER_SECONDS
            parameters = {"seconds": SOLVER_SECONDS} if cut else {}
            label = f"{name},seconds={SOLVER_SECONDS:g}" if cut else name
            policy = baselines.make(name, env, **parameters)
            yield Entrant(label, policy, "baseline", slow=not kind.quick)


def _controls(env: MecEnv) -> Iterator[Entrant]:
    slotted = env.scenario.entry.is_slotted
    for view in env.scenario.entry.views_at:
        if not env.scenario.problem.rules:  # an outside environment's one view holds no features
            yield _made(env, "control", "one-feature", view=view)
            yield _made(env, "control", "random", slotted and is_plain(view), view=view)
    for (algorithm, seed), agent in stored.stored_agents(env.scenario).items():
        label = algorithm + f", seed {seed}" * (stored.N_SEEDS.get(algorithm, 1) > 1)
        yield Entrant(label, agent, "learner", method=algorithm)
