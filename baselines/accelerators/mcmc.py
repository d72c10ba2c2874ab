"""The paper's Markov-chain baseline (Liu et al., Section VI-B), rebuilt from its description."""

import numpy as np

from mecgym.base.arrays import Floats, Ints
from mecgym.base.compiled import compiled
from mecgym.base.settings import Count, Positive, Settings
from mecgym.baselines.accelerators.uniform import any_allowed
from mecgym.baselines.base import OfflineBaseline
from mecgym.envs.accelerators import AcceleratorsInstance, Decision
from mecgym.envs.accelerators.subproblem import Subproblem, decisions, subproblems


def mcmc(part: Subproblem, temperatures: Floats, rng: np.random.Generator) -> Ints:
    """The best choice that the chain holds at the end of any sweep."""
    allowed = part.allowed()
    options, n_options = np.argsort(~allowed, axis=1, kind="stable"), allowed.sum(axis=1)
    choice = any_allowed(allowed[:, : part.n_channels], rng)
    best, least = choice.copy(), part.seconds(choice)
    room = part.empty_fpgas()
    for temperature in temperatures:
        movers = rng.integers(part.n_devices, size=part.n_devices)
        targets = options[movers, rng.integers(n_options[movers])]
        # A rise under a logistic draw is one accepted with chance 1 / (1 + exp(rise / scale)).
        tolerated = temperature * least / part.n_devices * rng.logistic(size=part.n_devices)
        costs = part.weight, part.fpga_seconds, part.fpga_share
        _sweep(*costs, choice, part.loads(choice), room, movers, targets, tolerated)
        if (seconds := part.seconds(choice)) < least:
            best, least = choice.copy(), seconds
    return best


@compiled
def _sweep(
    weight: Floats,
    fpga_seconds: Floats,
    fpga_share: Floats,
    choice: Ints,
    loads: Floats,
    room: Floats,
    movers: Ints,
    targets: Ints,
    tolerated: Floats,
) -> None:
    n_channels = len(loads)
    for turn in range(len(movers)):
        device, target = movers[turn], targets[turn]
        source, rise, fits = choice[device], 0.0, True
        for option, sign in ((source, -1.0), (target, 1.0)):
            if option < n_channels:
                rise += weight[device, option] * (sign * 2 * loads[option] + weight[device, option])
            else:
                rise += sign * fpga_seconds[device, option - n_channels]
        if target >= n_channels:
            for resource in range(room.shape[1]):
                fpga = target - n_channels
                fits &= fpga_share[device, fpga, resource] <= room[fpga, resource]
        if target == source or not fits or rise >= tolerated[turn]:
            continue
        choice[device] = target
        for option, sign in ((source, -1.0), (target, 1.0)):
            if option < n_channels:
                loads[option] += sign * weight[device, option]
            else:
                for resource in range(room.shape[1]):
                    fpga = option - n_channels
                    room[fpga, resource] -= sign * fpga_share[device, fpga, resource]


class Mcmc(OfflineBaseline):
    """A random walk over single moves, which prefers those that lower the total latency."""

    class Parameters(Settings):
        # Proposals per device. CGBA looks at each device about this often at the paper's size.
        sweeps: Count = 100
        # In mean latencies of a device; it falls geometrically from the first to the last.
        first_temperature: Positive = 10.0
        last_temperature: Positive = 0.01

    def plan(self, instance: AcceleratorsInstance, config: object) -> list[Decision]:
        settings = self.parameters
        cooling = np.geomspace(
            settings.first_temperature, settings.last_temperature, settings.sweeps
        )
        return decisions(*(mcmc(part, cooling, self.rng) for part in subproblems(instance)))
