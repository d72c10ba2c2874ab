"""A Lagrangian relaxation: each device alone, at prices on the servers' slots.

At any prices ≥ 0, the devices' least costs with rent, less the worth of all slots, are at most any
policy's cost. So the search for prices decides how tight the bound is, never whether it holds.
docs/reference/offload.md has the proof.
"""

import numpy as np

from mecgym.base.arrays import Ints
from mecgym.envs.offload.alone import Market, least_costs
from mecgym.envs.offload.config import OffloadConfig
from mecgym.envs.offload.features import cost_unit
from mecgym.envs.offload.instance import OffloadInstance
from mecgym.envs.offload.law import Rules, World, mbit_per_slot

_ROUNDS = 120
# Steps fall geometrically between these multiples of `cost_unit` for a mean task's work.
_FIRST_STEP, _LAST_STEP = 0.3, 0.003
_MOMENTUM = 0.7
# A slot that is wanted many times over moves its price no more than one with this excess.
_MOST_EXCESS = 2
# Beyond this deadline, there are too many states to keep them all.
_LONGEST_EXACT_SLOTS = 30


def upper_bound(config: OffloadConfig, instance: OffloadInstance) -> float:
    return 0.0 - highest_floor(config, instance)[0]


def highest_floor(config: OffloadConfig, instance: OffloadInstance) -> tuple[float, Ints]:
    """The bound on the cost, and the devices' choices at its prices as [slot, device]."""
    rules, world = Rules.of(config), World.of(instance)
    may_give_up = rules.deadline_slots > _LONGEST_EXACT_SLOTS or _giving_up_gains_nothing(rules)
    if may_give_up:
        rules = rules._replace(wait_w=0.0)  # or a later upload could save energy
    prices = np.zeros((instance.n_servers, instance.n_slots + rules.deadline_slots))
    direction, mean_mbit = (
        np.zeros_like(prices),
        instance.size_mbit.sum() / max(instance.n_tasks, 1),
    )
    speeds_mbit = np.array([[mbit_per_slot(rules, ghz)] for ghz in instance.server_ghz])
    unit = cost_unit(rules) * speeds_mbit / (mean_mbit + speeds_mbit / 1e6).clip(1e-300)
    best, best_choices = 0.0, np.zeros(instance.size_mbit.shape, np.int64)
    for step in np.geomspace(_FIRST_STEP, _LAST_STEP, _ROUNDS):
        market, choices = Market(prices, np.zeros_like(prices), may_give_up), best_choices * 0
        if (floor := least_costs(rules, world, market, choices) - prices.sum()) > best:
            best, best_choices = floor, choices
        direction += (1 - _MOMENTUM) * (np.minimum(market.rented - 1, _MOST_EXCESS) - direction)
        prices = np.maximum(prices + step * unit * direction, 0)
    return float(best), best_choices


def _giving_up_gains_nothing(rules: Rules) -> bool:
    return not rules.energy_weight and rules.drop_cost >= rules.delay_weight * rules.deadline_slots
