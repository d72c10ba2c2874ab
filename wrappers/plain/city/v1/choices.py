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

    first: Ints  # [row]
    end: Ints  # [row]: one past the last
    offers: Ints  # [row, candidate, 3]: each listed job's vehicle and place, and the server


class Scratch(NamedTuple):
    """Room for one job's forecast."""

    track: Floats  # [row, slots from now, xy]
    aps: Ints  # [row, ap]: those in reach that have bandwidth left


@borrowing
def begin_slots(networks: Network, state: State, turns: Turns, page: Page, decisions: Ints) -> None:
    for row in range(len(decisions)):
        if turns.vehicle[row] == NOT_BEGUN:
            choices.begin_slot(networks, state, row, turns, decisions)
            turns.vehicle[row] = page.first[row] = 0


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
    for row, action in enumerate(actions):
        part, decision = draft.part[row], draft.decision[row, turns.vehicle[row]]
        draft.part[row] = part + 1
        if action == draft.amount.shape[1] - 1:
            draft.part[row], page.first[row] = Part.JOB, page.end[row]
            if page.end[row] == state.queued.shape[1]:
                complete[row], turns.vehicle[row] = True, NOT_BEGUN
        elif part == Part.JOB:
            turns.vehicle[row], place, server = page.offers[row, action]
            decision = draft.decision[row, turns.vehicle[row]]
            decision[Field.PLACE], decision[Field.SERVER] = place, server
        elif part == Part.OPTION:
            decision[Field.OPTION] = action
        elif part == Part.START:
            decision[Field.LEAD] = action
        else:
            n_aps, draft.part[row] = turns.free.shape[1], Part.JOB
            decision[Field.AP], decision[Field.BANDWIDTH] = action % n_aps, action // n_aps + 1
            job = choices.sender_of(
                jobs, state, row, steps[row], turns.vehicle[row], decision[Field.PLACE]
            )
            network = network_in(networks, row)
            choices.reserve(network, job, decision, turns.free[row], turns.booked[row])
