"""A slot's sends in any order, four parts each.

Where the jobs on offer outnumber the rows, they come in pages of whole vehicles.
"""

from typing import NamedTuple

from mecgym.base.arrays import Bools, Floats, Ints, Records
from mecgym.base.compiled import borrowing
from mecgym.core.plain import Draft
from mecgym.envs.city.decision import Field
from mecgym.envs.city.physics import Network, network_in
from mecgym.envs.city.state import State
from mecgym.wrappers.plain.city import choices
from mecgym.wrappers.plain.city.choices import NOT_BEGUN, Turns
from mecgym.wrappers.plain.city.v1.columns import Part


class Page(NamedTuple):
    """The vehicles whose jobs are listed. `Turns.vehicle` is the one that is being sent from."""

    first: Ints  # [env]
    end: Ints  # [env]: one past the last
    offers: Ints  # [env, candidate, 3]: each listed job's vehicle and place, and the server


class Scratch(NamedTuple):
    """Room for one job's forecast."""

    track: Floats  # [env, slots from now, xy]
    aps: Ints  # [env, ap]: those in reach that have bandwidth left


@borrowing
def begin_slots(networks: Network, state: State, turns: Turns, page: Page, decisions: Ints) -> None:
    for env in range(len(decisions)):
        if turns.vehicle[env] == NOT_BEGUN:
            choices.begin_slot(networks, state, env, turns, decisions)
            turns.vehicle[env] = page.first[env] = 0


@borrowing
def choose(
    networks: Network,
    jobs: Records,
    state: State,
    steps: Ints,
    turns: Turns,
    page: Page,
    draft: Draft,
    actions: Ints,
    complete: Bools,
) -> None:
    for env, action in enumerate(actions):
        part, decision = draft.part[env], draft.decision[env, turns.vehicle[env]]
        draft.part[env] = part + 1
        if action == draft.amount.shape[1] - 1:
            draft.part[env], page.first[env] = Part.JOB, page.end[env]
            if page.end[env] == state.queued.shape[1]:
                complete[env], turns.vehicle[env] = True, NOT_BEGUN
        elif part == Part.JOB:
            turns.vehicle[env], place, server = page.offers[env, action]
            decision = draft.decision[env, turns.vehicle[env]]
            decision[Field.PLACE], decision[Field.SERVER] = place, server
        elif part == Part.OPTION:
            decision[Field.OPTION] = action
        elif part == Part.START:
            decision[Field.LEAD] = action
        else:
            n_aps, draft.part[env] = turns.free.shape[1], Part.JOB
            decision[Field.AP], decision[Field.BANDWIDTH] = action % n_aps, action // n_aps + 1
            job = choices.sender_of(
                jobs, state, env, steps[env], turns.vehicle[env], decision[Field.PLACE]
            )
            network = network_in(networks, env)
            choices.reserve(network, job, decision, turns.free[env], turns.booked[env])
