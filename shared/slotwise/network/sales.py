"""Quoting, holding, booking, amending and cancelling lines, each on the book as it stands.

A quote is a sale whose result is not kept, so the two always give the same answer.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date, datetime
from typing import NamedTuple

import numpy as np

from slotwise.errors import Code, InputError
from slotwise.model.clock import midnight
from slotwise.model.demands import RATE_GOALS
from slotwise.model.offers import Availability
from slotwise.network.answers import LineContender, LineQuote, Obstacle
from slotwise.network.capacity.admission import Admitted, Refused, admit
from slotwise.network.capacity.needs import positions_due
from slotwise.network.capacity.state import Capacity
from slotwise.network.line_checks import checked
from slotwise.network.lines import Contract, Line
from slotwise.network.publishing.days import deal_at_once
from slotwise.network.publishing.steadying import steadied_at_once
from slotwise.network.state import Network
from slotwise.wording import listed

_NAMED = 3
"""A sentence names so many contenders."""
_UNSURE = 0.01
"""A refused line's chance is given as at least this much below the confidence."""


class Sale(NamedTuple):
    network: Network
    """With the lines if all of them are available, and otherwise as it was."""
    quotes: tuple[LineQuote, ...]

    @property
    def is_taken(self) -> bool:
        return all(one.is_available for one in self.quotes)


def quote(network: Network, lines: Sequence[Line], as_make_good: bool = False) -> tuple[LineQuote, ...]:
    """What `sell` would answer."""
    return _admit_all(network, lines, as_make_good)[1]


def sell(network: Network, lines: Sequence[Line], as_make_good: bool = False) -> Sale:
    """Take all the lines or none. One with `hold_until` is held, and one whose id is known is amended.

    What falls on published days is dealt at once. A make-good adds days or screens without adding to the goal.
    """
    capacity, quotes = _admit_all(network, lines, as_make_good)
    sale = Sale(network, quotes)
    return sale._replace(network=_dealt(network, capacity)) if sale.is_taken else sale


def insist(network: Network, lines: Sequence[Line], as_make_good: bool = False) -> Network:
    """Take lines that another version of the book has accepted, such as the one before a night. An answer stands.

    On the same version it gives what `sell` gave. A line that no longer fits is taken all the same, and gives way.
    """
    capacity = network.capacity
    for line in sorted(lines, key=lambda line: not _asks_no_more(network, line)):
        if isinstance(outcome := _admit(network, capacity, line, as_make_good), Admitted):
            capacity = outcome.capacity
        else:
            earlier = network.contracts.get(line.id)
            earlier = earlier and capacity.contracts[earlier.number]
            capacity = capacity.with_unchecked(_contract(capacity, line, earlier, as_make_good))
    return _dealt(network, capacity)


def hold(network: Network, lines: Sequence[Line], until: date) -> Sale:
    return sell(network, [line.with_terms(hold_until=until) for line in lines])


def book(network: Network, lines: Sequence[Line]) -> Sale:
    """Lines that are new, or that are held."""
    return sell(network, [line.with_terms(hold_until=None) for line in lines])


def cancel(network: Network, ids: Sequence[str], first_day: date | None = None) -> Network:
    """Nothing of these lines airs from that day, which is by default the first that can still change."""
    if unknown := [name for name in ids if name not in network.contracts]:
        raise InputError(f"there is no line {unknown[0]!r}", Code.NOT_FOUND)
    running = [one.line for name in dict.fromkeys(ids) if not (one := network.contracts[name]).lapsed_on]
    changed = [new for line in running if (new := cancelled(line, first_day or network.first_open_day)) != line]
    return sell(network, changed).network if changed else network


def cancelled(line: Line, first_day: date) -> Line:
    """The line without its days from this one on."""
    terms, moment = line.terms, midnight(first_day)
    has_days = first_day <= (terms.end_date or date.max) and moment < (terms.cancelled_from or datetime.max)
    return line.with_terms(cancelled_from=moment) if has_days else line


def _admit_all(network: Network, lines: Sequence[Line], as_make_good: bool) -> tuple[Capacity, tuple[LineQuote, ...]]:
    """Lines that only ask for less come first, since what they free may serve the others."""
    lines = [checked(network, line) for line in lines]
    if len({line.id for line in lines}) < len(lines):
        raise InputError("two lines of the order have the same id", Code.DUPLICATE, field="id")
    capacity, quotes = network.capacity, {}
    for line in sorted(lines, key=lambda line: not _asks_no_more(network, line)):
        outcome = _admit(network, capacity, line, as_make_good)
        quotes[line.id] = _answer(network, capacity, line, outcome)
        if isinstance(outcome, Admitted):
            capacity = outcome.capacity
    return capacity, tuple(quotes[line.id] for line in lines)


def _admit(network: Network, capacity: Capacity, line: Line, as_make_good: bool) -> Admitted | Refused:
    earlier = network.contracts.get(line.id)
    earlier = earlier and capacity.contracts[earlier.number]
    has_begun = bool(earlier and earlier.live_days and earlier.line.terms.start_date == line.terms.start_date)
    assert line.terms.start_date and line.terms.end_date
    if line.terms.start_date < network.first_open_day and not has_begun:
        return Refused(Obstacle.PAST)
    if line.terms.end_date > network.last_open_day and not (earlier and line.flight.stop <= earlier.line.flight.stop):
        return Refused(Obstacle.HORIZON)
    contract = _contract(capacity, line, earlier, as_make_good)
    if not contract.promised:
        return Refused(Obstacle.SUPPLY)
    first_open = capacity.horizon.grid.days.start + capacity.first_open
    if _asks_no_more(network, line) or contract.live_days.stop <= max(first_open, contract.live_days.start):
        smaller = capacity.with_smaller([contract])
        return Admitted(smaller, smaller.chance_of(contract), {})
    return admit(capacity, contract)


def _asks_no_more(network: Network, line: Line) -> bool:
    """Whether it is an amendment that needs no room. A hold that has had to give way needs some, to be booked."""
    if not (earlier := network.contracts.get(line.id)) or earlier.lapsed_on:
        return False
    old = earlier.line
    is_alike = (old.goal, old.zones) == (line.goal, line.zones) and line.amount <= old.amount
    ignored = dict.fromkeys(("hold_until", "agency", "salesperson"))
    if not old.terms.separation:
        ignored["client"] = None
    if (line.terms.cancelled_from or datetime.max) < (old.terms.cancelled_from or datetime.max):
        ignored["cancelled_from"] = None
    if not is_alike or old.with_terms(**ignored).terms != line.with_terms(**ignored).terms:
        return False
    is_short = network.capacity.chance_of(earlier) < network.settings.confidence
    return old.priority is line.priority or not is_short


def _contract(capacity: Capacity, line: Line, earlier: Contract | None, as_make_good: bool) -> Contract:
    """An amendment in flight keeps what was due and what was delivered before it."""
    horizon, first_open = capacity.horizon, capacity.first_open
    today = horizon.grid.days.start + first_open

    def due(one: Line) -> float:
        return positions_due(horizon, one.with_terms(cancelled_from=None), one.flight, first_open)

    promised = due(line) if line.goal in RATE_GOALS else line.amount
    if earlier is None:
        return Contract(line, max(capacity.contracts, default=-1) + 1, promised)
    has_begun = bool(earlier.live_days) and earlier.live_days.start < today
    if as_make_good:
        promised = earlier.promised
    elif has_begun and line.goal in RATE_GOALS:
        promised += earlier.promised - due(earlier.line)
    versions = (*earlier.earlier, (today, earlier.line)) if has_begun else ()
    return replace(earlier, line=line, promised=promised, earlier=versions, lapsed_on=None)


def _dealt(network: Network, capacity: Capacity) -> Network:
    """The network with this capacity, once the contracts that differ have their positions on the published days."""
    before, after, published = network.capacity.claims, capacity.claims, len(network.published)
    changed = {
        number for number, one in capacity.contracts.items() if network.capacity.contracts.get(number) is not one
    }
    days = set(_published_days(network.capacity, changed, published)) | set(
        _published_days(capacity, changed, published)
    )
    # A rival's claim may have been narrowed, and a reservation may have lost positions or got them back.
    kept = np.isin(after.number, before.number) & after.on_days(range(published))
    for row in np.flatnonzero(kept & (after.is_reservation | (after.screen_set >= len(before.screen_sets)))).tolist():
        earlier = before.row_of(int(after.number[row]))
        differs = np.flatnonzero(before.plan[earlier, :published] != after.plan[row, :published]).tolist()
        if differs or after.screen_set[row] >= len(before.screen_sets):
            changed.add(int(after.number[row]))
            days.update(differs)
    dealt = deal_at_once(capacity, network.published, changed, days)
    return replace(network, capacity=capacity, published=steadied_at_once(capacity, dealt, network.published))


def _published_days(capacity: Capacity, numbers: set[int], published: int) -> Iterator[int]:
    claims = capacity.claims
    for row in np.flatnonzero(np.isin(claims.number, list(numbers))).tolist():
        yield from range(claims.first_day[row], min(claims.stop_day[row], published))


def _answer(network: Network, capacity: Capacity, line: Line, outcome: Admitted | Refused) -> LineQuote:
    if isinstance(outcome, Refused):
        contenders = _contenders(capacity, outcome.in_the_way, in_the_way=True)
        return LineQuote(
            line_id=line.id,
            status=Availability.PARTLY_AVAILABLE if outcome.is_partly_available else Availability.UNAVAILABLE,
            obstacle=outcome.obstacle,
            reason=_refusal(network, outcome.obstacle, contenders),
            chance=min(outcome.chance, network.settings.confidence - _UNSURE),
            floor_price=0.0,
            contenders=contenders,
        )
    claims, lost, floor_price = outcome.capacity.claims, {}, 0.0
    for number, loss in outcome.losses.items():
        row = claims.row_of(number)
        assert row is not None
        floor_price += loss * float(claims.unbilled[row])
        lost[number] = loss * claims.remaining[row] * (claims.position_size[row] if claims.spots[row] else 1)
    contenders = _contenders(capacity, lost, in_the_way=False)
    return LineQuote(
        line_id=line.id,
        status=Availability.AVAILABLE,
        obstacle=None,
        reason=f"It fits by displacing {_names(contenders, len(lost))}." if lost else "It fits.",
        chance=outcome.chance,
        floor_price=floor_price,
        contenders=contenders,
    )


def _contenders(capacity: Capacity, impressions: dict[int, float], in_the_way: bool) -> tuple[LineContender, ...]:
    most = sorted(impressions, key=lambda number: -impressions[number])
    lines = {
        number: capacity.contracts[number].line
        for number in most[: capacity.horizon.settings.parameters.most_contenders]
    }
    return tuple(
        LineContender(
            line_id=line.id,
            client=line.terms.client,
            priority=line.priority,
            hold_until=line.terms.hold_until,
            in_the_way=in_the_way,
            impressions=impressions[number],
        )
        for number, line in lines.items()
    )


def _names(contenders: Sequence[LineContender], count: int = 0) -> str:
    names = list(dict.fromkeys(one.client or one.line_id for one in contenders))
    return listed([*names[:_NAMED], "others"] if len(names) > _NAMED or count > len(contenders) else names)


def _refusal(network: Network, obstacle: Obstacle, contenders: Sequence[LineContender]) -> str:
    names = _names(contenders)
    return {
        Obstacle.SOLD: f"What it needs is promised to {names}." if names else "It does not fit within its pacing.",
        Obstacle.SUPPLY: "Its screens and times do not have so much.",
        Obstacle.RIVAL: f"It may not share a slot with {names}.",
        Obstacle.OUTAGE: "It would lose hours to an outage.",
        Obstacle.SCREENS: f"Too few screens are left, with {names}."
        if names
        else "It has too few screens to choose from.",
        Obstacle.PAST: f"The first day that can be sold is {network.first_open_day}.",
        Obstacle.HORIZON: f"The last day that can be sold is {network.last_open_day}.",
    }[obstacle]
