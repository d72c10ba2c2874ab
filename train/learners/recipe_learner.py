"""A recipe's model as a learner, with its schedules following the run's budget."""

from collections.abc import Callable
from typing import Any

from gymnasium.vector import AutoresetMode

from mecgym.core.scenario import Scenario
from mecgym.core.vector import MecVectorEnv
from mecgym.train import recipes
from mecgym.train.agent import Agent
from mecgym.train.folder import Run
from mecgym.train.learners.model_learner import ModelLearner
from mecgym.train.learners.recipe_settings import Recipe
from mecgym.train.learners.rewindable import RewindableVecEnv


class RecipeLearner(ModelLearner):
    keeps_latest = True

    def __init__(
        self,
        run: Run,
        scenario: Scenario[Any, Any],
        settings: Recipe,
        remaining: Callable[[], float],
        threads: int,
    ) -> None:
        batch = MecVectorEnv(
            scenario,
            run.view,
            num_envs=settings.n_envs,
            autoreset_mode=AutoresetMode.SAME_STEP,
            threads=threads,
            reward="prompt",
        )
        envs = RewindableVecEnv(batch)
        keywords = recipes.keywords(run.algorithm, envs, settings)
        rate = keywords.pop("learning_rate")
        model = recipes.CLASSES[run.algorithm][0](
            env=envs, seed=run.seed, learning_rate=lambda _: rate(remaining()), **keywords
        )
        if exploration := getattr(model, "exploration_schedule", None):
            model.exploration_schedule = lambda _: exploration(remaining())
        super().__init__(model)

    def agent(self) -> Agent:
        policy: Any = self.model.policy
        agent: Agent = policy.as_policy()
        return agent
