"""A slow and plain account of a network, slot by slot, which shares no code with the product's."""

from collections import Counter
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import coo_array

from slotwise.model.clock import all_starts


def local(start):
    return datetime.fromtimestamp(start, ZoneInfo("Europe/London")).replace(tzinfo=None)


def is_open(inventory, screen, start):
    opening, moment = inventory.billboards.openings[inventory.billboards.opening[screen]], local(start)
    minute = moment.weekday() * 1440 + moment.hour * 60
    return not opening.hours or any(opens <= minute and minute + 60 <= closes for opens, closes in opening.hours)


def is_dark(outages, screen, start):
    return any(screen in one.screens and one.start < start + 3600 and start < one.stop for one in outages)


def allows(inventory, line, screen, start):
    terms, billboards, moment = line.terms, inventory.billboards, local(start)
    return (
        terms.start_date <= moment.date() <= terms.end_date
        and (not terms.cancelled_from or moment < terms.cancelled_from)
        and (not line.zones or inventory.zone_names[billboards.zone[screen]] in line.zones)
        and (not terms.screens or billboards.ids[screen] in terms.screens)
        and billboards.ids[screen] not in terms.exclude_billboards
        and all(billboards.attributes[name][screen] == value for name, value in terms.require)
        and (not terms.days or moment.weekday() in terms.days)
        and (not terms.hours or any(opens <= 60 * moment.hour < closes for opens, closes in terms.hours))
        and is_open(inventory, screen, start)
    )


def slots_of(schedule):
    """Each slot's screen and start, and how many of its positions each contract has."""
    cells = iter(schedule.owner.tolist())
    for screen, loop in enumerate(schedule.loop.tolist()):
        for start in schedule.starts.tolist():
            yield screen, start, Counter(owner for owner in (next(cells) for _ in range(loop)) if owner >= 0)


def spots_wanted(line, loop):
    return loop if line.goal == "takeover" else int(line.amount)


def are_rivals(one, other):
    own, theirs = one.terms, other.terms
    return (
        own.separation and own.separation == theirs.separation and (own.client or one.id) != (theirs.client or other.id)
    )


def firm_reservations(network, day):
    """The spots and takeovers that may not give way, and are still in force on this date."""
    for one in network.contracts.values():
        is_firm = one.line.guaranteed or one.line.terms.hold_until
        is_on = not one.lapsed_on and one.line.terms.start_date <= day <= one.line.terms.end_date
        if one.line.is_reservation and is_firm and is_on:
            yield one


def check_published(network):
    """Every position is within its line's terms, rivals are apart, and every firm reservation is in every loop."""
    inventory, outages = network.inventory, network.capacity.horizon.outages
    for schedule in network.published:
        reservations = list(firm_reservations(network, date(1970, 1, 1) + timedelta(schedule.day)))
        for screen, start, held in slots_of(schedule):
            if start < network.as_of:
                continue
            lines = [network.capacity.contracts[number] for number in held]
            assert not (held and is_dark(outages, screen, start))
            assert all(
                allows(inventory, one.line_on(schedule.day), screen, start) and not one.lapsed_on for one in lines
            )
            assert not any(are_rivals(one.line, other.line) for one in lines for other in lines)
            for one in reservations:
                line = one.line_on(schedule.day)
                if line == one.line and allows(inventory, line, screen, start) and not is_dark(outages, screen, start):
                    assert held[one.number] == spots_wanted(line, schedule.loop[screen]), (line, local(start))


def check_capacity(network, day):
    """On this day of the horizon, the reservations fit every loop, and a linear programme finds everybody's plan."""
    capacity, inventory = network.capacity, network.inventory
    horizon, claims = capacity.horizon, capacity.claims
    today = network.today + timedelta(day)
    rows = [row for row in range(len(claims)) if claims.plan[row, day] > 0 and not claims.spots[row]]
    yielding = [
        one
        for one in network.contracts.values()
        if one.line.is_reservation and not (one.line.guaranteed or one.line.terms.hold_until)
        if horizon.grid.days[day] not in one.yielded_days
    ]
    supply, pairs = [], []
    for time in np.flatnonzero(horizon.grid.day == day).tolist():
        start = int(horizon.grid.starts[time])
        for screen, loop in enumerate(inventory.billboards.loop.tolist()):
            firm, soft = (
                sum(spots_wanted(one.line, loop) for one in some if allows(inventory, one.line, screen, start))
                for some in (firm_reservations(network, today), yielding)
            )
            if is_dark(horizon.outages, screen, start):
                continue
            assert firm <= loop
            share = horizon.firm[horizon.errors.group[inventory.billboards.zone[screen]], day]
            users = [
                at for at, row in enumerate(rows) if allows(inventory, capacity.contract_at(row).line, screen, start)
            ]
            pairs += [(at, len(supply)) for at in users]
            supply.append(max(loop - firm - soft, 0) * float(horizon.size[screen, time]) * share)
    if not rows:
        return
    line, slot = np.array(pairs).T
    matrix = coo_array(
        (np.ones(2 * len(pairs)), (np.append(line, len(rows) + slot), np.tile(range(len(pairs)), 2))),
        (len(rows) + len(supply), len(pairs)),
    )
    planned = claims.plan[rows, day].astype(float)
    most = linprog(-np.ones(len(pairs)), A_ub=matrix, b_ub=[*planned, *supply])
    assert -most.fun >= planned.sum() * (1 - 1e-4) - 1e-3


def aired(history, schedules, outages):
    """By contract: the impressions and positions that it had in these schedules, with no count missing."""
    column = {start: at for at, start in enumerate(all_starts(history.clock).tolist())}
    impressions, positions = Counter(), Counter()
    for schedule in schedules:
        for screen, start, held in slots_of(schedule):
            for number, count in () if is_dark(outages, screen, start) else held.items():
                positions[number] += count
                impressions[number] += float(history.counts[screen, column[start]]) * count / schedule.loop[screen]
    return impressions, positions
