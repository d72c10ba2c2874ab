"""P1 and P2 solved exactly, by integer programs in which tangents stand in for each load²."""

import time
from typing import Any, NamedTuple

import numpy as np
import pulp

from mecgym.base.arrays import Floats, Ints
from mecgym.baselines.accelerators.qpr import qpr
from mecgym.baselines.base import OfflineBaseline
from mecgym.core.policy import fallback_metrics
from mecgym.envs.accelerators import AcceleratorsInstance, Decision
from mecgym.envs.accelerators.bound import least_seconds
from mecgym.envs.accelerators.subproblem import Subproblem, decisions, subproblems
from mecgym.solvers.integer import SolverSettings, is_chosen, solve, solver_metrics

# A plan counts as optimal once no other can be better by this share.
OPTIMALITY_GAP = 1e-7
# The first tangents, as multiples of a good plan's loads: closest where the optimum is likely.
_FIRST_TANGENTS = (0, 0.3, 0.5, 0.7, 0.8, 0.9, 0.95, 1, 1.05, 1.1, 1.2, 1.35, 1.6, 2, 3)
# The search starts from the better of these rules' plans.
_STARTS = ("heaviest-first", "qpr")


class Solved(NamedTuple):
    choice: Ints
    least_seconds: float  # no choice goes below
    kept_start: str | None  # the rule whose plan it is, if that was neither beaten nor proven


def exact(part: Subproblem, settings: SolverSettings, earlier: Solved | None = None) -> Solved:
    """The best choice found in the time given, going on from an `earlier` result.

    Tangents underrate every plan but those that they touch, so each round's optimum is a lower
    limit. Its own tangents are then added, until the limit meets the best plan.
    """
    deadline = time.monotonic() + settings.seconds
    starts = dict(zip(_STARTS, (part.first_plan(), qpr(part)[0]), strict=True))
    start = min(starts, key=lambda name: part.seconds(starts[name]))
    best = earlier.choice if earlier and not earlier.kept_start else starts[start]
    limit = earlier.least_seconds if earlier else least_seconds(part)
    tangents = [times * part.loads(best) for times in _FIRST_TANGENTS]
    tried: list[Ints] = []
    while not _closed(part.seconds(best), limit) and (left := deadline - time.monotonic()) > 0:
        scaled, unit = part.for_solver(best)
        model, chosen = _model(scaled, np.array(tangents) / np.sqrt(unit))
        outcome = solve(model, settings.model_copy(update={"seconds": left}))
        if not outcome.has_solution:
            break
        found = np.empty(part.n_devices, np.int64)
        for (device, option), variable in chosen.items():
            if is_chosen(variable):
                found[device] = option
        # Far below the model's unit, the solver's tolerances would swamp its limit.
        if part.seconds(found) > 0.1 * part.seconds(best):
            limit = max(limit, outcome.proven_limit * unit)
        best = min(best, found, key=part.seconds)
        if any((found == earlier).all() for earlier in tried):
            break  # its tangents are in the model already, so more rounds would change nothing
        tried.append(found)
        tangents.append(part.loads(found))
    kept = best is starts[start] and not _closed(part.seconds(best), limit)
    return Solved(best, min(limit, part.seconds(best)), start if kept else None)


def _closed(seconds: float, limit: float) -> bool:
    return seconds - limit <= OPTIMALITY_GAP * seconds


def _model(part: Subproblem, tangents: Floats) -> tuple[Any, dict[tuple[int, int], Any]]:
    model, allowed = pulp.LpProblem("accelerators", pulp.LpMinimize), part.allowed()
    chosen = {
        (device, option): model.add_variable(f"x_{device}_{option}", 0, 1, pulp.LpInteger)
        for device, option in np.argwhere(allowed).tolist()
    }

    def total(option: int, amounts: Floats) -> Any:
        devices = np.flatnonzero(allowed[:, option] & (amounts > 0)).tolist()
        return pulp.lpSum(float(amounts[device]) * chosen[device, option] for device in devices)

    for device, options in enumerate(allowed):  # Eqs. (1) and (5)
        model += pulp.lpSum(chosen[device, at] for at in np.flatnonzero(options).tolist()) == 1
    seconds = []
    for channel, weight in enumerate(part.weight.T):
        load, square = (model.add_variable(f"{name}_{channel}", 0) for name in ("load", "square"))
        model += load == total(channel, weight)
        # No load of a plan worth finding is above √n_devices, in these units.
        for at in np.unique(np.minimum(tangents[:, channel], part.n_devices**0.5)).tolist():
            # load² is the tangent plus (load − at)², which a device heavier than `at` ensures.
            excess = total(channel, np.maximum(weight - at, 0.0) ** 2)
            model += square >= 2 * at * load - at**2 + excess
        seconds.append(square)
    for fpga in range(part.fpga_share.shape[1]):
        seconds.append(total(part.n_channels + fpga, part.fpga_seconds[:, fpga]))
        for share in part.fpga_share[:, fpga].T:
            if share.sum() > 1:
                model += total(part.n_channels + fpga, share) <= 1  # Eq. (4)
    model += pulp.lpSum(seconds)
    return model, chosen


class Exact(OfflineBaseline):
    """The least total latency, by integer programming with tangent cuts."""

    origin = "ours"
    Parameters = SolverSettings
    quick = False
    time_budgeted = True

    def plan(self, instance: AcceleratorsInstance, config: object) -> list[Decision]:
        deadline = time.monotonic() + self.parameters.seconds
        parts, solved = subproblems(instance), dict[int, Solved]()

        def work_on(index: int, share: float) -> None:
            budget = share * (deadline - time.monotonic())
            settings = self.parameters.model_copy(update={"seconds": budget})
            solved[index] = exact(parts[index], settings, solved.get(index))

        # Each direction may use a quarter of the time; the processors, the hardest, get the rest.
        for index, share in enumerate((1 / 2, 1) if instance.shared_band else (1 / 4, 1 / 3, 1)):
            work_on(index, share)
        # What they leave goes to the directions that are not yet proven.
        unproven = [
            index
            for index in range(len(parts) - 1)
            if not _closed(parts[index].seconds(solved[index].choice), solved[index].least_seconds)
        ]
        for place, index in enumerate(unproven):
            work_on(index, 1 / (len(unproven) - place))
        choices, limits, kept_starts = zip(*solved.values(), strict=True)
        seconds, limit = sum(map(Subproblem.seconds, parts, choices)), sum(limits)
        self.plan_metrics = solver_metrics(_closed(seconds, limit), seconds, limit)
        for name in _STARTS:
            self.plan_metrics |= fallback_metrics(name, name in kept_starts)
        return decisions(*choices)
