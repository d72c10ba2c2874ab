"""From declarations to cells, and from the cells' results to each experiment's data."""

from collections.abc import Mapping, Sequence
from typing import Any

from mecgym import baselines
from mecgym.base.settings import merged
from mecgym.core.env import MecEnv
from mecgym.core.scenario import make_scenario
from mecgym.evaluation.cells import Cell, Failure
from mecgym.evaluation.episodes import in_blocks, instance_cells, policy_cells, upper_bound
from mecgym.studies.reproduce.data import Data, Record
from mecgym.studies.reproduce.experiment import Experiment, Size, at_size

# With `own_seeds`, point k starts here times k, so that a larger size extends a smaller one.
_SEEDS_PER_POINT = 1_000_000


class Sweep:
    """One experiment at one size. Run `cells`, then hand their results to `collect`."""

    def __init__(self, env: str, experiment: Experiment, size: Size) -> None:
        self.env, self.experiment, self.size = env, experiment, size
        self.points = list(at_size(experiment.points, size))
        episodes: int = getattr(experiment.episodes, size)
        firsts = [k * _SEEDS_PER_POINT * experiment.own_seeds for k in range(len(self.points))]
        self.seeds = [range(first, first + episodes) for first in firsts]
        self.cells: list[Cell] = []
        self._time_budgeted: set[str] = set()
        # [series][point]: the places in `cells` of its episodes, and of their bounds.
        self._places = {
            series: [self._add(series, k) for k in range(len(self.points))]
            for series in experiment.series
        }

    def collect(self, results: Sequence[Any]) -> Data:
        def joined(places: range, seeds: range) -> list[Any]:
            blocks = zip(places, in_blocks(seeds, self.experiment.block), strict=False)
            return [
                episode
                for place, block in blocks
                for episode in (
                    [None] * len(block) if isinstance(results[place], Failure) else results[place]
                )
            ]

        records = {
            series: [
                _records(joined(episodes, seeds), joined(bounds, seeds))
                for (episodes, bounds), seeds in zip(by_point, self.seeds, strict=True)
            ]
            for series, by_point in self._places.items()
        }
        failures = [result for result in results if isinstance(result, Failure)]
        budgeted, swept = frozenset(self._time_budgeted), self.experiment.x_label
        return Data(self.points, self.seeds, records, budgeted, failures, swept)

    def _add(self, series: str, index: int) -> tuple[range, range]:
        experiment, point = self.experiment, self.points[index]
        run, label = (
            experiment.run_at(series, point),
            f"{self.env} {experiment.name}, {series} at {point}",
        )
        shortened: Mapping[str, Any] = experiment.quick_scenario if self.size == "quick" else {}
        keywords = merged(merged(experiment.scenario(point), run.scenario), shortened)
        scenario = make_scenario(self.env, keywords.pop("preset", "paper"), None, keywords, label)
        blocks, first = in_blocks(self.seeds[index], experiment.block), len(self.cells)
        if isinstance(run.what, str):
            policy = baselines.make(run.what, MecEnv(scenario), **run.parameters)
            self._time_budgeted |= {series} if policy.time_budgeted else set()
            self.cells += policy_cells(label, scenario, policy, blocks)
        else:
            self._time_budgeted |= {series} if run.time_budgeted else set()
            self.cells += instance_cells(label, scenario, run.what, blocks, **run.parameters)
        middle = len(self.cells)
        if experiment.with_bound and isinstance(run.what, str):
            self.cells += instance_cells(f"{label}: the bound", scenario, upper_bound, blocks)
        return range(first, middle), range(middle, len(self.cells))


def _records(episodes: list[Any], bounds: list[float | None]) -> list[Record]:
    records = [_flat(episode) if episode else {} for episode in episodes]
    if not bounds:
        return records
    return [
        {
            **record,
            "bound": bound,
            "percent_of_bound": 100 * record["return"] / bound if bound else 100,
        }
        if record and bound is not None
        else {}
        for record, bound in zip(records, bounds, strict=True)
    ]


def _flat(episode: Record) -> Record:
    if "episode_return" not in episode:
        return episode
    totals = {key: episode[key] for key in ("seconds", "steps")}
    return {"return": episode["episode_return"], **totals, **episode["metrics"]}
