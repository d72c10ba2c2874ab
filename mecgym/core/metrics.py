"""An episode's metrics as `info` holds them."""

import math
from collections.abc import Collection


class _WithUndefined(dict[str, float]):
    """One with nothing to average is no item, since NaN fails libraries' checks that a seed
    repeats an episode. Asking for it by name gives NaN, so that no program stops there."""

    undefined: Collection[str] = ()

    def __missing__(self, name: str) -> float:
        if name in self.undefined:
            return math.nan
        raise KeyError(name)


def reported_metrics(metrics: dict[str, float]) -> dict[str, float]:
    undefined = {name for name, value in metrics.items() if value != value}
    if not undefined:
        return dict(metrics)
    defined = _WithUndefined({name: metrics[name] for name in metrics if name not in undefined})
    defined.undefined = undefined
    return defined
