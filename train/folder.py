"""A training run's folder and its run.json. An existing run is resumed or left alone."""

import contextlib
import hashlib
import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

from mecgym.base.errors import InputError
from mecgym.base.settings import Positive, Settings
from mecgym.core.instance_files import write_instance
from mecgym.core.registry import RowViewName
from mecgym.core.scenario import Scenario, make_scenario
from mecgym.evaluation.recorded import data_files
from mecgym.io.atomic import make_folder
from mecgym.io.documents import FORMAT, read_json, write_json
from mecgym.version import __version__

RUN_FILE = "run.json"
AGENT_FILE = "agent.safetensors"
CHECKPOINT_FILE = "checkpoint.safetensors"
INSTANCE_FILE = "instance.json"
LOG_FOLDER = "tensorboard"
DEFAULT_MINUTES = 5.0


@dataclass(frozen=True)
class Request:
    """What the user asked for. None means the default or, when resuming, what the run has."""

    scenario: Scenario[Any, Any]
    scenario_given: bool = True
    algorithm: str | None = None
    steps: int | None = None
    minutes: float | None = None
    seed: int | None = None
    resume: bool = False
    warm_start: str | None = None
    view: str | None = None
    foresight: bool = False
    hyperparameters: Mapping[str, Any] = field(default_factory=dict)
    mix: Mapping[str, list[Any]] = field(default_factory=dict)
    # The config keys that the user set, to whatever value.
    set_keys: Sequence[str] = ()
    # Not stored, since no result depends on them.
    threads: int = 1
    drawn_metrics: Sequence[str] = ()

    @property
    def describes_a_run(self) -> bool:
        """Then `resume` can start it: a run killed in its first seconds has written nothing."""
        return self.scenario_given or bool(self.budget())

    def budget(self) -> dict[str, Any]:
        if self.steps is not None and self.minutes is not None:
            raise InputError("give --steps or --minutes, not both")
        if self.steps is None and self.minutes is None:
            return {}
        return {"steps": self.steps, "minutes": self.minutes}


class Break(Settings):
    """A resumption after which a run is unlike an unbroken one, with the budget until then."""

    at_steps: int
    steps: int | None
    minutes: float | None


class Run(Settings):
    """The content of run.json."""

    format: int = FORMAT
    version: str = __version__
    env: str
    config: dict[str, Any]
    algorithm: str
    seed: Annotated[int, Field(ge=0, lt=2**31)]
    steps: Annotated[int, Field(ge=1)] | None = None
    minutes: Positive | None = DEFAULT_MINUTES
    warm_start: str | None = None
    hyperparameters: dict[str, Any]
    view: RowViewName = "compact"
    # Whether it learns by `recipe`. Release 0.2.0 had none, so its runs keep their older network.
    recipe: bool = False
    foresight: bool = False
    # By config key, the values from which each training batch's scenario is drawn.
    mix: dict[str, Annotated[list[Any], Field(min_length=1)]] = {}  # noqa: RUF012
    # By config key, the digests of the data files that it began with. Release 0.1.0 stored none.
    digests: dict[str, list[str]] = {}  # noqa: RUF012
    # The config keys that the user set. Release 0.2.0 stored none.
    set_keys: list[str] | None = None
    breaks: list[Break] = []  # noqa: RUF012

    @property
    def budget_text(self) -> str:
        if self.steps:
            return f"{self.steps:,} steps"
        return f"{self.minutes or DEFAULT_MINUTES:g} minutes"

    def scenario(self, folder: Path) -> Scenario[Any, Any]:
        overrides = dict(self.config)
        preset = overrides.pop("preset", "paper")
        instance = folder / INSTANCE_FILE if "instance" in overrides else None
        overrides.pop("instance", None)
        scenario = make_scenario(self.env, preset, instance, overrides, str(folder / RUN_FILE))
        return self._on_the_same_data(scenario, folder)

    def training_scenarios(self, folder: Path, most_slots: int | None) -> list[Scenario[Any, Any]]:
        """One for each combination of `mix`. A mixed preset keeps the user's own keys."""
        own = self.scenario(folder)
        if own.fixed is not None:
            return [own]
        scenarios, held = [], self.held_keys(own)
        for values in itertools.product(*self.mix.values()):
            overrides = {
                "preset": own.preset,
                **held,
                **dict(zip(self.mix, values, strict=True)),
            }
            preset = overrides.pop("preset")
            scenario = make_scenario(self.env, preset, None, overrides, "--mix")
            if most_slots and getattr(scenario.config, "n_slots", 0) > most_slots:
                with contextlib.suppress(InputError):  # a job may live longer than that
                    scenario = make_scenario(
                        self.env, preset, None, overrides | {"n_slots": most_slots}
                    )
            scenarios.append(self._on_the_same_data(scenario, folder))
        return scenarios

    def held_keys(self, own: Scenario[Any, Any]) -> dict[str, Any]:
        """Of the run's scenario, the keys that the user or the user's files have set."""
        usual, given = make_scenario(self.env, own.preset).settings(), self.set_keys or ()
        return {
            k: value for k, value in own.settings().items() if value != usual.get(k) or k in given
        }

    def with_digests(self, folder: Path) -> "Run":
        """Those of its data files as they are now, which must fit any that it has."""
        digests: dict[str, set[str]] = {}
        mixed = self.training_scenarios(folder, None) if self.mix else []
        for scenario in (self.scenario(folder), *mixed):
            for key, (_, digest) in _data_files(scenario).items():
                digests.setdefault(key, set()).add(digest)
        return self.model_copy(update={"digests": {k: sorted(v) for k, v in digests.items()}})

    def _on_the_same_data(self, scenario: Scenario[Any, Any], folder: Path) -> Scenario[Any, Any]:
        for key, (path, digest) in _data_files(scenario).items():
            if digest not in self.digests.get(key, [digest]):
                raise InputError(
                    f"{key}: {path} has changed since the run in {folder} began; put the earlier "
                    "content back, or start a new run"
                )
        return scenario

    def share_done(self, steps: int, seconds: float) -> float:
        done = (
            steps / self.steps if self.steps else seconds / 60 / (self.minutes or DEFAULT_MINUTES)
        )
        return min(done, 1.0)


def _data_files(scenario: Scenario[Any, Any]) -> dict[str, tuple[str, str]]:
    """By key, the path and the digest of each file that shapes the episodes."""
    if path := scenario.instance_file:
        return {"instance": (path, hashlib.sha256(Path(path).read_bytes()).hexdigest())}
    return {key: (str(file), file.digest) for key, file in data_files(scenario).items()}


def default_folder(scenario: Scenario[Any, Any], resume: bool, may_start: bool = False) -> Path:
    """The next free runs/<env>-<preset>-<number> or, to resume, the latest."""
    stem = f"{scenario.entry.name}-{'instance' if scenario.fixed else scenario.preset}"
    suffixes = [path.name.removeprefix(f"{stem}-") for path in Path("runs").glob(f"{stem}-*")]
    latest = max((int(suffix) for suffix in suffixes if suffix.isdecimal()), default=0)
    if resume and not latest and not may_start:
        raise InputError(f"--resume: there is no runs/{stem}-1; name the run with --out")
    return Path("runs") / f"{stem}-{max(latest, 1) if resume else latest + 1}"


def read_run(folder: Path) -> Run:
    return Run.parse(read_json(folder / RUN_FILE), str(folder / RUN_FILE))


def require_unused(folder: Path) -> None:
    if any(
        any(folder.glob(pattern)) for pattern in (RUN_FILE, "*.safetensors", f"seed-*/{RUN_FILE}")
    ):
        raise InputError(f"{folder} already holds a run: add --resume, or choose another --out")
    if (folder / "results.json").exists():
        raise InputError(f"{folder} already holds results: choose another --out")


def create_run(folder: Path, run: Run, scenario: Scenario[Any, Any]) -> None:
    require_unused(make_folder(folder))
    if scenario.fixed is not None:  # a copy, so that the run outlives the user's file
        write_instance(folder / INSTANCE_FILE, scenario.fixed, scenario.problem)
    write_run(folder, run.with_digests(folder))


def write_run(folder: Path, run: Run) -> None:
    write_json(folder / RUN_FILE, run.model_dump(mode="json"))
