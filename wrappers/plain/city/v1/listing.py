"""A row for each choice of the part that is asked."""

from mecgym.base.arrays import Floats, Floats32, Ints, Records
from mecgym.base.columns import split
from mecgym.base.compiled import borrowing
from mecgym.base.scaling import squash
from mecgym.core.plain import Draft, Sheet, read_masks
from mecgym.core.view import clear
from mecgym.envs.city.decision import WAIT, Field
from mecgym.envs.city.physics import Network, network_in
from mecgym.envs.city.state import NO_AP, State
from mecgym.envs.city.tracks import fill_forecast, motion_of
from mecgym.wrappers.plain.city import choices
from mecgym.wrappers.plain.city.choices import Sender, Turns
from mecgym.wrappers.plain.city.v1 import sends
from mecgym.wrappers.plain.city.v1.choices import Page, Scratch
from mecgym.wrappers.plain.city.v1.columns import (
    N_COLUMNS,
    N_CONTEXT,
    Context,
    Part,
    Row,
)
from mecgym.wrappers.plain.city.v1.features import Slot, describe_send, describe_slot, slot_of
from mecgym.wrappers.plain.city.v1.sends import NONE


@borrowing
def observe(
    chosen: Ints,
    networks: Network,
    jobs: Records,
    state: State,
    steps: Ints,
    turns: Turns,
    page: Page,
    scratch: Scratch,
    draft: Draft,
    sheet: Sheet,
) -> None:
    clear(chosen, sheet.observations)
    for env in chosen:
        context, rows = split(sheet.observations[env], N_CONTEXT, N_COLUMNS)
        network, part = network_in(networks, env), draft.part[env]
        slot, room = slot_of(state, turns, env, steps[env]), (scratch.track[env], scratch.aps[env])
        context[part] = 1.0
        describe_slot(network, slot, context)
        if part == Part.JOB:
            rows[-1, Row.ALLOWED] = rows[-1, Row.WAITS] = 1.0
            count = _list_jobs(network, jobs, state, env, slot, room, page, draft.decision, rows)
            context[Context.LISTED] = squash(count, len(slot.booked))
            context[Context.MORE_FOLLOW] = page.end[env] < state.queued.shape[1]
            continue
        vehicle = turns.vehicle[env]
        decision = draft.decision[env, vehicle]
        job = choices.sender_of(jobs, state, env, slot.now, vehicle, decision[Field.PLACE])
        fill_forecast(motion_of(state.vehicle_xy_m[env], slot.now, vehicle), room[0])
        aps = room[1][: _usable_aps(network, slot.free, job, room[1])]
        _list_part(network, slot, job, room[0][: job.life], aps, part, decision, rows)
    read_masks(chosen, sheet, N_CONTEXT, N_COLUMNS)


@borrowing
def _usable_aps(network: Network, free: Ints, job: Sender, aps: Ints) -> int:
    count = 0
    for ap in range(len(free)):
        aps[count] = ap
        count += choices.most_units(network, free, job, ap) > 0
    return count


@borrowing
def _list_jobs(
    network: Network,
    jobs: Records,
    state: State,
    env: int,
    slot: Slot,
    room: tuple[Floats, Ints],
    page: Page,
    decisions: Ints,
    rows: Floats32,
) -> int:
    """Each job with each server that has room for it. Gives their number."""
    count, offers, page.end[env] = 0, page.offers[env], state.queued.shape[1]
    for vehicle in range(page.first[env], page.end[env]):
        busy = (
            state.upload_ap[env, vehicle] != NO_AP or decisions[env, vehicle, Field.PLACE] != WAIT
        )
        if busy or not state.queued[env, vehicle] or slot.slots_left == 0:
            continue
        fill_forecast(motion_of(state.vehicle_xy_m[env], slot.now, vehicle), room[0])
        first = count
        for place in range(state.queued[env, vehicle]):
            job = choices.sender_of(jobs, state, env, slot.now, vehicle, place)
            track, aps = (
                room[0][: job.life],
                room[1][: _usable_aps(network, slot.free, job, room[1])],
            )
            for server in range(len(slot.booked)):
                if not len(aps) or not _has_room(network, slot.booked, job, server):
                    continue
                upload = sends.quickest_upload(network, slot.free, job, track, aps, server)
                send = sends.lightest_send(network, slot.booked, job, track, upload, server)
                if send.lead == NONE:
                    continue
                if count == len(rows) - 1:  # the page is full, so this vehicle opens the next
                    rows[first:count], page.end[env] = 0.0, vehicle
                    return first
                describe_send(network, slot, job, track, send, rows[count])
                rows[count, Row.COST] = rows[count, Row.SERVER_TIME]
                offers[count, 0], offers[count, 1], offers[count, 2] = vehicle, place, server
                count += 1
        _describe_queue(offers[first:count, 1], rows[first:count])
    return count


@borrowing
def _has_room(network: Network, booked: Ints, job: Sender, server: int) -> bool:
    """Even after the quickest upload, most of the jobs that linger in a queue have none."""
    for option in range(network.option_units.shape[1]):
        if choices.first_lead(network, booked, job, server, option, 1) != NONE:
            return True
    return False


@borrowing
def _describe_queue(places: Ints, rows: Floats32) -> None:
    """One vehicle's rows, against those of its other jobs."""
    for own, out in enumerate(rows):
        for other in range(len(rows)):
            if places[other] != places[own]:
                column = Row.BEST_BEHIND if places[other] > places[own] else Row.SKIPPED
                out[column] = max(out[column], (1 + rows[other, Row.SAVING]) / 2)


@borrowing
def _list_part(
    network: Network,
    slot: Slot,
    job: Sender,
    track: Floats,
    aps: Ints,
    part: int,
    decision: Ints,
    rows: Floats32,
) -> None:
    server, option, lead, booked = (
        decision[Field.SERVER],
        decision[Field.OPTION],
        decision[Field.LEAD],
        slot.booked,
    )
    upload = sends.quickest_upload(network, slot.free, job, track, aps, server)
    if part == Part.OPTION:
        for option in range(network.option_units.shape[1]):
            send = sends.earliest_send(network, booked, job, track, upload, (server, option))
            if send.lead != NONE:
                describe_send(network, slot, job, track, send, rows[option])
                rows[option, Row.COST] = rows[option, Row.SERVER_TIME]
    elif part == Part.START:
        lead = choices.first_lead(network, booked, job, server, option, upload.soonest)
        while lead != NONE:
            send = sends.send_at(network, job, track, upload, (server, option, lead))
            describe_send(network, slot, job, track, send, rows[lead])
            rows[lead, Row.COST] = rows[lead, Row.START]
            lead = choices.first_lead(network, booked, job, server, option, lead + 1)
    else:
        for ap in aps:
            for units in range(1, choices.most_units(network, slot.free, job, ap) + 1):
                upload = sends.upload_of(network, job, track, ap, units, server)
                if upload.soonest <= lead:
                    out = rows[(units - 1) * len(slot.free) + ap]
                    send = sends.send_at(network, job, track, upload, (server, option, lead))
                    describe_send(network, slot, job, track, send, out)
                    out[Row.COST] = out[Row.UPLOAD_TIME]
