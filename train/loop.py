"""Training one run to the end of its budget, with validation and checkpoints along the way."""

import threading
import time
from pathlib import Path
from typing import Any

import numpy as np
import torch
from stable_baselines3.common.logger import configure

from mecgym import baselines
from mecgym.base.errors import InputError
from mecgym.base.seeds import training_seed, tuning_seeds
from mecgym.core.env import MecEnv
from mecgym.core.scenario import Scenario
from mecgym.evaluation.progress import Reporter, progress_bar
from mecgym.evaluation.results import means_by_key
from mecgym.evaluation.workers import stop_if_abandoned
from mecgym.io.atomic import together
from mecgym.train.curve import METRIC_PREFIX
from mecgym.train.folder import AGENT_FILE, CHECKPOINT_FILE, LOG_FOLDER, read_run
from mecgym.train.learners import catalogue
from mecgym.train.learners.imitation import imitate
from mecgym.train.learners.stock import StockLearner
from mecgym.train.tensors import read_state, write_state

_VALIDATIONS = 16
# Where validation only draws the curve, it may take this share of the time.
_VALIDATING_SHARE = 0.05
_LONGEST_UNSAVED_S = 60.0
# The most of the budget that watching a baseline may take.
_WATCHING_SHARE = 0.2
# Weights that have grown by this factor soon overflow a network's three layers of float32.
_MOST_GROWTH = 1e9
# Learners draw from torch's and NumPy's global generators, which a Dask worker's threads share.
_ONE_RUN_AT_A_TIME = threading.Lock()


def validation_seeds(scenario: Scenario[Any, Any]) -> range:
    return tuning_seeds(scenario.problem.quick_episodes)


def train_run(folder: Path, show_progress: bool | None, threads: int = 1) -> list[dict[str, float]]:
    """Train the run in `folder` from its checkpoint, if it has one. Gives the learning curve."""
    with _ONE_RUN_AT_A_TIME:
        torch_threads = torch.get_num_threads()
        # The networks are small, and so the result is the same on any machine.
        torch.set_num_threads(1)
        try:
            with progress_bar("training", 1.0, show_progress) as report:
                return _Trainer(folder, report, threads).train()
        finally:
            torch.set_num_threads(torch_threads)


def _largest(values: Any) -> float:
    """The largest magnitude in nested dictionaries of arrays; NaN if they hold one."""
    if isinstance(values, dict):
        return float(np.max([0.0, *map(_largest, values.values())]))
    return float(np.abs(np.asarray(values)).max(initial=0)) if hasattr(values, "shape") else 0.0


class _Trainer:
    def __init__(self, folder: Path, report: Reporter, threads: int) -> None:
        self.folder, self.report = folder, report
        self.run = read_run(folder)
        self.scenario = self.run.scenario(folder)
        self.curve: list[dict[str, float]] = []
        self.steps, self.seconds, self._validating_s = 0, 0.0, 0.0
        self.learner = catalogue.build(self.run, folder, lambda: 1 - self.share_done, threads)
        self._most_weight = _MOST_GROWTH * max(_largest(self.learner.agent().weights), 1.0)
        self._first_seed: int | None = training_seed(self.run.seed)
        if (folder / CHECKPOINT_FILE).exists():
            self._restore(folder / CHECKPOINT_FILE)

    @property
    def share_done(self) -> float:
        return self.run.share_done(self.steps, self.seconds)

    def train(self) -> list[dict[str, float]]:
        if self.share_done < 1:
            self.logger = configure(str(self.folder / LOG_FOLDER), ["tensorboard"])
            self._clock_s, self._saved_s = time.monotonic(), self.seconds
            try:
                if self.run.warm_start and not self.curve:
                    self._imitate(self.run.warm_start)
                self.learner.learn(self._first_seed, self._between_updates, self.logger)
            except Exception:
                self._require_finite()  # what a NaN breaks first says little of the cause
                raise
            finally:
                self.logger.close()
        return self.curve

    def _imitate(self, baseline: str) -> None:
        """Its time counts towards a budget of minutes; its steps do not count."""

        def has_enough(steps: int) -> bool:
            return self.run.share_done(steps, time.monotonic() - self._clock_s) > _WATCHING_SHARE

        self.report(0.0, f"imitating {baseline}")
        teacher = baselines.make(baseline, MecEnv(self.scenario))
        assert isinstance(self.learner, StockLearner)
        imitate(
            self.learner.actor, teacher, self.scenario, training_seed(self.run.seed), has_enough
        )

    def _between_updates(self) -> bool:
        """Whether to go on."""
        stop_if_abandoned()
        now_s = time.monotonic()
        self.steps, self.seconds = self.learner.steps, self.seconds + now_s - self._clock_s
        self._clock_s = now_s
        if not self.curve or self._validation_is_due(self.curve[-1]):
            self._require_finite()
            with together():
                self._validate()
                self._save_checkpoint()
        elif self.seconds - self._saved_s > _LONGEST_UNSAVED_S:
            self._require_finite()
            self._save_checkpoint()  # no validation, lest the machine's speed choose the agent
        note = f"{self.steps:,} steps, validation return {self.curve[-1]['return']:.5g}"
        self.report(self.share_done, note)
        return self.share_done < 1

    def _require_finite(self) -> None:
        is_finite = np.isfinite(_largest(self.learner.parameters()))
        if is_finite and _largest(self.learner.agent().weights) <= self._most_weight:
            return
        kept = f"{self.folder} keeps its last finite agent. " * bool(self.curve)
        raise InputError(
            f"training diverged within {self.learner.steps:,} steps: its weights are no longer "
            f"finite, or are about to overflow. {kept}Start a new run with a lower --hyper "
            f"learning_rate than {self.run.hyperparameters['learning_rate']:g}"
        ) from None

    def _validation_is_due(self, last: dict[str, float]) -> bool:
        is_dear = self._validating_s > max(_VALIDATING_SHARE * self.seconds, 1.0)
        if self.learner.keeps_latest and is_dear and self.share_done < 1:
            return False
        done_then = self.run.share_done(int(last["steps"]), last["seconds"])
        return int(self.share_done * _VALIDATIONS) > int(done_then * _VALIDATIONS)

    def _validate(self) -> None:
        agent, started_s = self.learner.agent(), time.monotonic()
        plays = agent.played(self.scenario, validation_seeds(self.scenario))
        returns = plays.progress.episode_return
        score = float(returns.mean())
        means = means_by_key([plays.dynamics.metrics(env) for env in range(len(returns))])
        self._validating_s += (time.monotonic() - started_s) * bool(self.curve)  # not compiling
        point = {"steps": self.steps, "seconds": self.seconds, "return": score}
        if self.learner.keeps_latest or all(score >= earlier["return"] for earlier in self.curve):
            provenance = {"run": self.run.model_dump(mode="json"), "validation": point}
            agent.save(self.folder / AGENT_FILE, self.scenario, provenance)
        metrics = {name: mean for name, mean in means.items() if mean is not None}
        self.curve.append(point | {METRIC_PREFIX + name: mean for name, mean in metrics.items()})
        for name, mean in (metrics | {"return": score}).items():
            self.logger.record(f"validation/{name}", mean)
        self.logger.dump(self.steps)

    def _save_checkpoint(self) -> None:
        stop_if_abandoned()  # validation may have taken long
        state = {"steps": self.steps, "seconds": self.seconds, "curve": self.curve}
        state["parameters"] = self.learner.parameters()
        # A finished run goes on only with another budget, and then equals no unbroken run.
        if self.share_done < 1 and (position := self.learner.position()):
            state["position"] = position
        write_state(self.folder / CHECKPOINT_FILE, state)
        self._saved_s = self.seconds

    def _restore(self, path: Path) -> None:
        state = read_state(path, torch.from_numpy)
        try:
            self.curve = state["curve"]
            self.steps, self.seconds = int(state["steps"]), float(state["seconds"])
            self.learner.restore(state["parameters"], self.steps)
            # Without a position, it goes on to new episodes, and does not replay its first ones.
            self._first_seed = training_seed(self.run.seed + 2**31 * self.steps)
            if "position" in state:
                self.learner.return_to(state["position"])
                self._first_seed = None
        except (LookupError, RuntimeError, TypeError, ValueError) as error:
            raise InputError(f"{path}: does not fit the run's settings: {error}") from None
