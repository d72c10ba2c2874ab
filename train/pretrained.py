"""The agents that ship with the package.

python -m mecgym.train.pretrained RUN...   replaces shipped agents with those of training runs
"""

import json
import shlex
import sys
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

from mecgym.base.errors import InputError
from mecgym.base.settings import Settings
from mecgym.core import registry
from mecgym.core.env import MecEnv
from mecgym.core.registry import RowViewName, is_plain
from mecgym.core.scenario import Scenario
from mecgym.core.view import make_view
from mecgym.io.atomic import together, write_atomically
from mecgym.io.documents import read_json, write_json
from mecgym.train.agent import Agent, ScoringAgent, read_agent
from mecgym.train.folder import AGENT_FILE, read_run
from mecgym.train.learners import hyperparameters

SHIPPED = Path(__file__).parent / "shipped"


class Parameters(Settings):
    # Any version of "plain" gives the agent of the newest. By default, the Compact view if any.
    view: RowViewName = "compact"
    # Which of the training seeds' agents to take.
    seed: int = 0
    foresight: bool = False
    # How many copies of the episode to play before replaying the best.
    samples: Annotated[int, Field(ge=1, le=4096)] = 1


def shipped_seeds(
    scenario: Scenario[Any, Any], view: str = "compact", foresight: bool = False
) -> list[int]:
    if scenario.problem.rules:  # an outside environment may have taken the name of one of ours
        return []
    files = SHIPPED.glob(f"{_stem(scenario, view, foresight)}-seed-*.json")
    return sorted(read_json(file)["seed"] for file in files)


def shipped_rules(entry: registry.Entry) -> list[dict[str, Any]]:
    """The objectives that have agents, as config keys. The default, which needs none, is first."""
    runs = (read_json(file) for file in sorted(SHIPPED.glob(f"{entry.name}-*.json")))
    found: list[dict[str, Any]] = [{}, *(run["rules"] for run in runs)]
    return [rules for index, rules in enumerate(found) if rules not in found[:index]]


def load(env: MecEnv, parameters: dict[str, Any]) -> Agent:
    """The agent that was trained for this environment's objective."""
    given = Parameters.parse({"view": env.scenario.entry.first_row_view} | parameters, "pretrained")
    if given.samples > 1 and not given.foresight:
        raise InputError("pretrained: samples: only an offline agent may; add foresight=true")
    make_view(env.dynamics, given.view, given.foresight)  # refuses a view without foresight
    kind = env.scenario, given.view, given.foresight
    if given.seed not in (seeds := shipped_seeds(*kind)):
        raise InputError(
            f"pretrained: seed: {_stem(*kind)} has {seeds or 'none'}, not {given.seed}"
        )
    agent = read_agent(SHIPPED / f"{_stem(*kind)}-seed-{given.seed}.safetensors", env.scenario)
    if isinstance(agent, ScoringAgent):
        agent.samples = given.samples
    return agent.attached(env)


def ship(folder: Path) -> None:
    run = read_run(folder)
    scenario = run.scenario(folder)
    words = ["mecgym", "train", run.env, "--preset", scenario.preset]
    for key, value in (run.held_keys(scenario) | rules_of(scenario)).items():
        words += ["--set", f"{key}={_as_word(value)}"]
    words += ["--view", run.view] * (run.view != scenario.entry.first_row_view) + [
        "--foresight"
    ] * run.foresight
    for key, values in run.mix.items():
        words += ["--mix", f"{key}={','.join(map(_as_word, values))}"]
    usual = hyperparameters.chosen(run.env, run.algorithm, False, {}) if is_plain(run.view) else {}
    for key, value in run.hyperparameters.items():
        words += ["--hyper", f"{key}={_as_word(value)}"] * (usual.get(key, value) != value)
    words += ["--steps", str(run.steps)] if run.steps else ["--minutes", str(run.minutes)]
    words += ["--warm-start", run.warm_start] if run.warm_start else []
    words += ["--algo", run.algorithm, "--seed", str(run.seed)]
    name = f"{_stem(scenario, run.view, run.foresight)}-seed-{run.seed}"
    with together():
        write_atomically(SHIPPED / f"{name}.safetensors", (folder / AGENT_FILE).read_bytes())
        write_json(
            SHIPPED / f"{name}.json",
            run.model_dump(mode="json")
            | {"rules": rules_of(scenario), "command": shlex.join(words)},
        )


def _as_word(value: Any) -> str:
    return "none" if value is None else json.dumps(value, separators=(",", ":")).strip('"')


def rules_of(scenario: Scenario[Any, Any]) -> dict[str, Any]:
    """The settings that change what is rewarded, where they need an agent of their own."""
    config = scenario.config
    if config.one_agent_for_all_rules:
        return {}
    return dict(config.model_dump(mode="json", include=config.rule_fields, exclude_defaults=True))


def _stem(scenario: Scenario[Any, Any], view: str, foresight: bool) -> str:
    kind = ["plain"] * is_plain(view) + ["foresight"] * foresight
    return "-".join([scenario.entry.name, *map(str, rules_of(scenario).values()), *kind])


if __name__ == "__main__":
    for argument in sys.argv[1:]:
        ship(Path(argument))
