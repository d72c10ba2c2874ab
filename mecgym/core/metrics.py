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


def for_info(metrics: dict[str, float]) -> dict[str, float]:
    defined = _WithUndefined({name: value for name, value in metrics.items() if value == value})
    defined.undefined = metrics.keys() - defined.keys()
    return defined if defined.undefined else dict(metrics)
