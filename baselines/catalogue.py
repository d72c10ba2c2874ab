"""Finding an environment's baselines."""

from typing import cast

from mecgym import registry
from mecgym.baselines.base import Baseline


def catalogue(entry: registry.Entry) -> dict[str, type[Baseline]]:
    """The `BASELINES` of `mecgym.baselines.<name>`, in the order that tables show them."""
    return cast(dict[str, type[Baseline]], entry.load("mecgym.baselines.{}", "BASELINES"))
