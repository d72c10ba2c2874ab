"""An episode's metrics as `info` holds them."""

import math
from collections.abc import Collection

from mecgym.core.problem import Problem


class _WithUndefined(dict[str, float]):
    """One with nothing to average is no item, since NaN fails libraries' checks that a seed
    repeats an episode. Asking for it by name gives NaN, so that no program stops there."""

    undefined: Collection[str] = ()

    def __missing__(self, name: str) -> float:
        if name in self.undefined:
            return math.nan
        raise KeyError(name)


def reported_metrics(metrics: dict[str, float], problem: Problem) -> dict[str, float]:
    if problem.rules:  # an outside environment's are passed on as they are
        return metrics
    undefined = {name for name, value in metrics.items() if math.isnan(value)}
    if not undefined:
        return dict(metrics)
    defined = _WithUndefined({name: metrics[name] for name in metrics if name not in undefined})
    defined.undefined = undefined
    return defined
