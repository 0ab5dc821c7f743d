"""A synthetic network with a standing book that is nearly sold out for the coming weeks, and its next enquiries."""

from dataclasses import replace
from datetime import timedelta

from slotwise.network.capacity.needs import positions_due
from slotwise.network.lines import Contract
from tests.benchmarks.enquiries import enquiry_stream, pick
from tests.support.networks import FORMATS, TODAY, City

_OPEN_DAYS = 58
"""From an enquiry to the end of its flight on average, times the share of the enquiries that fit."""
_ASKED = 1.3
"""Of the usual audience, as in Leeds. So the coming weeks are sold out."""


def large_city(screens, future_days=30):
    return City(screens, zones=max(screens // 100, 2), history_days=1092, future_days=future_days, loop=6)


def enquiries_for(city, lines, last_day):
    """So many that about `lines` are open at any time. One in ten is pre-emptible."""
    inventory, billboards = city.inventory, city.inventory.billboards

    def places(random):
        kind = pick(
            random, (("zone", "zones", "anywhere", "package", "list", "near"), (0.4, 0.1, 0.1, 0.15, 0.15, 0.1))
        )
        count, screen = {"zone": 1, "zones": 2}.get(kind, 0), random.integers(len(billboards.ids))
        zones = tuple(sorted(random.choice(inventory.zone_names, count, replace=False).tolist()))
        listed = random.choice(billboards.ids, random.integers(5, 50), replace=False).tolist()
        terms = {
            "package": {"require": (("format", str(random.choice(FORMATS))),)},
            "list": {"screens": tuple(sorted(listed))},
            "near": {"near": ((billboards.latitude[screen], billboards.longitude[screen]),), "within": 1000.0},
        }.get(kind, {})
        return zones, terms

    first = TODAY - timedelta(90)
    count = lines * (last_day - first).days // _OPEN_DAYS
    stream = enquiry_stream(inventory, city.history, first - timedelta(270), first, last_day, count, _ASKED, 1, places)
    return [one._replace(lines=(replace(one.lines[0], guaranteed=at % 10 > 0),)) for at, one in enumerate(stream)]


def with_standing_book(city, enquiries, lines):
    """The network with so many lines that were asked for before today. Those that do not fit are left out."""
    network = city.opened()
    standing = [one.lines[0] for one in enquiries if one.asked_on < TODAY and one.lines[0].terms.end_date >= TODAY]
    contracts = {number: _contract(network, line, number) for number, line in enumerate(standing)}
    for is_last in (False, True):
        seeded = replace(network, capacity=replace(network.capacity, contracts=contracts), night_digest="")
        planned = city.night(seeded, days=0).network
        if is_last:
            return planned
        claims = planned.capacity.claims
        fitting = claims.number[claims.uncovered() == 0].tolist()[:lines]
        contracts = {number: contracts[number] for number in fitting}


def _contract(network, line, number):
    """What is left of a line that has begun."""
    if line.terms.start_date < TODAY:
        left = ((line.terms.end_date - TODAY).days + 1) / len(line.flight)
        line = replace(
            line.with_terms(start_date=TODAY), amount=line.amount if line.is_reservation else line.amount * left
        )
    due = positions_due(network.capacity.horizon, line, line.flight, 0) if line.is_reservation else line.amount
    return Contract(line, number, due)
