"""What a night changed and why, and the lines that will fall short."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from enum import StrEnum

import numpy as np

from slotwise.answers import Answer
from slotwise.arrays import Floats, Longs
from slotwise.model.allocation import FREE
from slotwise.model.offers import Priority
from slotwise.network.capacity.state import Capacity
from slotwise.network.lines import Contract
from slotwise.network.offers import Offer, Remedy
from slotwise.network.publishing.schedule import DaySchedule
from slotwise.network.state import Network
from slotwise.network.statements import amount_due

_TELLING = 0.25
"""A surprise explains a change if it is at least this share of its impressions."""


class ChangeCause(StrEnum):
    LAPSED = "its hold lapsed"
    OUTAGE = "a screen is dark or closed"
    BEHIND = "it had less than was expected"
    AHEAD = "it had more than was expected"
    LOWER_FORECAST = "the forecast fell"
    HIGHER_FORECAST = "the forecast rose"
    MADE_WAY = "it made way for other lines"
    ROOM = "there was room to catch up"


class RiskCause(StrEnum):
    OUTAGE = "outage"
    """Its screens are, or were, dark."""
    GAVE_WAY = "gave way"
    """It is held or pre-emptible, and other lines need its inventory."""
    AUDIENCE = "audience"
    """The audience so far, or the one that is now forecast, is below that on which it was sold."""


class LineChange(Answer):
    """What a night did to one line on days that were published already."""

    line_id: str
    """Its id."""
    cause: ChangeCause
    """The main reason."""
    added: int
    """Positions that it got."""
    removed: int
    """Positions that it lost."""


class MakeGood(Answer):
    """A change with which a line is met after all, or the credit for its shortfall."""

    remedy: Remedy
    """Which kind it is."""
    end_date: date | None = None
    """For more days: the new last day."""
    zones: tuple[str, ...] | None = None
    """For more screens: the zones in which it may then use any screen that it does not exclude. Empty for all."""
    chance: float | None = None
    """That it is then delivered in full."""
    credit: Decimal | None = None
    """For a credit: what is not billed if it falls as short as it may."""


class LineAtRisk(Answer):
    """A line whose chance has fallen below the network's confidence."""

    line_id: str
    """Its id."""
    cause: RiskCause
    """The main reason."""
    chance: float
    """That it is still delivered in full."""
    shortfall: float
    """The part of its goal that cannot be counted on at the confidence."""
    end_date: date
    """The last day of its flight."""
    make_goods: tuple[MakeGood, ...]
    """More days and more screens are tried for the dearest lines, and given if they are available."""


class NightReport(Answer):
    """What one night did."""

    today: date
    """The first day that has not aired."""
    entered: tuple[date, ...] = ()
    """The days that went into the ledger."""
    corrected: tuple[date, ...] = ()
    """Earlier days that were entered again, for late counts, logs or outages."""
    published: tuple[date, ...] = ()
    """The days that were dealt for the first time."""
    lapsed: tuple[str, ...] = ()
    """The ids of the held lines that lapsed."""
    changes: tuple[LineChange, ...] = ()
    """From the largest."""
    proposed: tuple[LineChange, ...] = ()
    """The changes that wait for a planner's approval."""
    at_risk: tuple[LineAtRisk, ...] = ()
    """From the one with the most money at stake."""
    warnings: tuple[str, ...] = ()
    """What the forecast had to assume."""


def lines_at_risk(capacity: Capacity) -> list[tuple[Contract, float]]:
    """With their shortfalls, from the one with the most money at stake. A cancelled line is promised nothing."""
    claims, at_risk = capacity.claims, []
    uncovered = claims.uncovered()
    for row in np.flatnonzero((claims.chance < capacity.horizon.settings.confidence) & (uncovered > 0)).tolist():
        contract = capacity.contract_at(row)
        if not contract.line.terms.cancelled_from:
            to_come = 1 - contract.part_of_goal(contract.delivered)
            at_risk.append((contract, to_come * float(uncovered[row] / claims.need[row])))
    return sorted(at_risk, key=lambda pair: -float(pair[0].line.price) * pair[1])


def warning_of(network: Network, contract: Contract, shortfall: float, offers: Sequence[MakeGood]) -> LineAtRisk:
    line, part = contract.line, 1 - shortfall
    credit = amount_due(contract, contract.promised) - amount_due(contract, contract.promised * part)
    assert line.terms.end_date
    return LineAtRisk(
        line_id=line.id,
        cause=_risk_cause(network.capacity, contract),
        chance=network.capacity.chance_of(contract),
        shortfall=shortfall,
        end_date=line.terms.end_date,
        make_goods=(*offers, MakeGood(remedy=Remedy.CREDIT, credit=credit)),
    )


def as_make_good(offer: Offer) -> MakeGood:
    if offer.change is Remedy.MORE_DAYS:
        return MakeGood(remedy=Remedy.MORE_DAYS, end_date=offer.line.terms.end_date, chance=offer.quote.chance)
    return MakeGood(remedy=Remedy.MORE_SCREENS, zones=offer.line.zones, chance=offer.quote.chance)


def _risk_cause(capacity: Capacity, contract: Contract) -> RiskCause:
    horizon, line = capacity.horizon, contract.line
    footprint = horizon.grid.footprint(line, contract.live_days)
    is_dark = horizon.in_service[footprint.screens, footprint.times] == 0
    is_open = horizon.grid.inventory.open_times[:, footprint.times][horizon.grid.inventory.billboards.opening]
    loses_hours = (is_dark & is_open[footprint.screens] & footprint.pattern[footprint.times]).any()
    if loses_hours or (line.is_reservation and line.priority is not Priority.PRE_EMPTIBLE):
        return RiskCause.OUTAGE
    return RiskCause.AUDIENCE if line.priority is Priority.GUARANTEED else RiskCause.GAVE_WAY


def changes_between(before: Network, after: Network) -> Iterator[LineChange]:
    """On the days that both have published."""
    contracts, horizon = after.capacity.contracts, after.capacity.horizon
    count, grid = max(contracts, default=0) + 1, horizon.grid
    added, removed, darkened = (np.zeros(count) for _ in range(3))
    gain, by_forecast, earlier = np.zeros(count), np.zeros(count), {one.day: one for one in before.published}
    for day, new in enumerate(after.published):
        if new.day not in earlier:
            continue
        old, times, slots = earlier[new.day].on_loops(new.loop), grid.times_of(range(day, day + 1)), new.slots()
        size, is_dark = horizon.size[:, times].ravel()[slots], (horizon.in_service[:, times] == 0).ravel()[slots]
        moved = old.owner != new.owner
        added += _sum_by(new.owner[moved], count)
        removed += _sum_by(old.owner[moved], count)
        darkened += _sum_by(old.owner[moved & is_dark], count)
        gain += _sum_by(new.owner[moved], count, size[moved]) - _sum_by(old.owner[moved], count, size[moved])
        by_forecast += _sum_by(old.owner, count, size) - old.expected_of(np.arange(count))
    for number in np.argsort(-(added + removed), kind="stable")[: np.count_nonzero(added + removed)].tolist():
        contract = contracts[number]
        if contract.lapsed_on:
            cause = ChangeCause.LAPSED
        elif darkened[number]:
            cause = ChangeCause.OUTAGE
        else:
            cause = _cause(gain[number], _surprise(before, contract, earlier), by_forecast[number])
        yield LineChange(line_id=contract.line.id, cause=cause, added=int(added[number]), removed=int(removed[number]))


def _sum_by(owner: Longs | np.ndarray, count: int, values: Floats | np.ndarray | None = None) -> Floats:
    return np.bincount(owner - FREE, values, count + 1)[1:].astype(np.float64)


def _surprise(before: Network, contract: Contract, published: Mapping[int, DaySchedule]) -> float:
    """The impressions that the ledger gained tonight, beyond those that were expected."""
    had = before.capacity.contracts[contract.number]
    days = contract.aired.keys() - had.aired.keys()
    expected = sum(
        float(published[day].expected_of(np.array([contract.number]))[0]) for day in days if day in published
    )
    return contract.so_far.impressions - had.so_far.impressions - expected


def _cause(gain: float, surprise: float, by_forecast: float) -> ChangeCause:
    """A line gains because it had or will have less than was expected, and loses for the opposite reason."""
    sign = -1 if gain > 0 else 1
    if max(sign * surprise, sign * by_forecast) <= _TELLING * abs(gain):
        return ChangeCause.ROOM if gain > 0 else ChangeCause.MADE_WAY
    if sign * surprise > sign * by_forecast:
        return ChangeCause.BEHIND if gain > 0 else ChangeCause.AHEAD
    return ChangeCause.LOWER_FORECAST if gain > 0 else ChangeCause.HIGHER_FORECAST
