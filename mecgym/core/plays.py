"""A batch that plays given episodes to their ends, several envs to an episode if wanted."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from mecgym.base.arrays import Array, Floats, Floats32
from mecgym.core.dynamics import Dynamics
from mecgym.core.instance import Instance
from mecgym.core.memory import require_batch_fits
from mecgym.core.registry import ViewName
from mecgym.core.rewards import Payments
from mecgym.core.scenario import Scenario
from mecgym.core.view import RowView, make_view


class Plays:
    """For learning and tuning. An env that has ended waits, and its actions are ignored."""

    def __init__(
        self,
        scenario: Scenario[Any, Any],
        view: ViewName,
        n_envs: int,
        foresight: bool = False,
        threads: int = 1,
    ) -> None:
        require_batch_fits(scenario, view, n_envs, foresight)
        self.dynamics: Dynamics[Any, Any] = scenario.problem.dynamics(scenario, n_envs)
        self.dynamics.threads = threads
        made = make_view(self.dynamics, view, foresight)
        assert isinstance(made, RowView)
        self.view: RowView[Any] = made
        self.progress = self.dynamics.progress
        self._payments = Payments(made, "prompt")

    def start(self, instances: Sequence[Instance]) -> None:
        """Each instance takes an equal run of the envs."""
        copies, extra = divmod(self.dynamics.batch_size, len(instances))
        assert not extra
        for index, instance in enumerate(instances):
            envs = slice(index * copies, (index + 1) * copies)
            self.dynamics.start(envs, instance)
            self.view.restart(envs)
            self._payments.restart(envs)

    def step(self, actions: Array) -> Floats:
        """Gives the rewards of `reward="prompt"`."""
        return self._payments.after_step(self.view.play(actions))

    def returns(self, instances: Sequence[Instance], act: Callable[[Floats32], Array]) -> Floats:
        """[instance, copy], with `act` giving the actions for all envs' observations."""
        self.start(instances)
        while not self.progress.done.all():
            self.view.play(act(self.view.observe()[0]))
        return np.array(self.progress.episode_return).reshape(len(instances), -1)
