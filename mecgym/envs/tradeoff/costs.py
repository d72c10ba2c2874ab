"""Eq. (2), for numbers in a kernel and for arrays alike. `weights` starts with α, β and γ."""

from typing import Any

from mecgym.base.compiled import formula


@formula
def link_cost(weights: Any, delay: Any, energy: Any) -> Any:
    """Of sending a task through an AP."""
    delay_weight, energy_weight, _ = weights
    return delay_weight * delay + energy_weight * energy


@formula
def path_cost(weights: Any, link: Any, access_cost: Any) -> Any:
    """Of that link, and of reaching a server from its AP."""
    _, _, access_weight = weights
    return link + access_weight * access_cost
