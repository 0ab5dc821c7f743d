"""The figures of orders whose flights reach beyond the dataset's period."""

from datetime import date, datetime, time, timedelta
from typing import Any

import numpy as np

from slotwise.answers import Answer
from slotwise.arrays import Floats
from slotwise.model.contracts import Contracts
from slotwise.model.demands import RATE_GOALS
from slotwise.model.grid import SlotGrid
from slotwise.model.plan import Plan
from slotwise.model.regret import MET
from slotwise.model.terms import Terms
from slotwise.reporting.goal_amounts import common_goals, weights_in_total


class FlightParts(Answer):
    """A flight that reaches beyond the period. Its parts are fractions: of the time for a share, spots or takeover."""

    start_date: date | None
    """Its first day as it was ordered, or null."""
    end_date: date | None
    """Its last day as it was ordered, or null."""
    demand: float | None
    """The goal of the whole flight. Null for an advertiser with `mixed` goals."""
    earlier_part: float
    """What the days before the period have had."""
    part: float
    """What the period has."""
    later_part: float
    """What is left for later periods, unless it is cancelled in one. It is 0 if the flight is over by then."""


class WholeOrder(FlightParts):
    """An advertiser's order for its whole flight. Its parts are those of its demands, weighted by their prices."""

    payment: float
    """That of the whole flight."""
    billed_earlier: float | None
    """What the plans of earlier periods have billed. Null with a share, spots or takeover, which carry nothing on."""
    arrears: float
    """What earlier periods delivered and did not bill. It is in this period's `payment` and `billed`."""


def whole_flights(plan: Plan) -> tuple[list[WholeOrder | None], list[FlightParts | None]]:
    """By advertiser and by demand. Each is None if the order lies within the period."""
    contracts, clock, demands = plan.brief.contracts, plan.dataset.inventory.clock, plan.demands
    by_advertiser: list[WholeOrder | None] = [None] * len(plan.brief.book)
    by_demand: list[FlightParts | None] = [None] * len(demands)
    if not (contracts and clock):
        return by_advertiser, by_demand
    ordered = contracts.book
    parts = _parts(contracts, clock.last_day)
    is_rate = ordered.demands.have_goal(*RATE_GOALS)
    prices = ordered.payment_by_demand()
    goals = common_goals(ordered, plan.dataset.audience.measure)
    weights = weights_in_total(SlotGrid(plan.dataset.inventory), ordered)
    amounts = ordered.sum_by_advertiser(ordered.demands.amount * weights)
    ordered_row = ordered.demands.row_at(demands.advertiser, demands.first_zone)
    for who, terms in enumerate(ordered.terms):
        rows = list(ordered.demands.rows_of(who))
        has_other_parts = parts["earlier_part"][rows].any() or parts["later_part"][rows].any()
        if not (rows and (has_other_parts or _reaches_beyond(terms, clock.first_day, clock.last_day))):
            continue
        dates: dict[str, Any] = {"start_date": terms.start_date, "end_date": terms.end_date}
        by_price = prices[rows] if prices[rows].any() else None
        mean_parts: dict[str, Any] = {name: np.average(part[rows], weights=by_price) for name, part in parts.items()}
        by_advertiser[who] = WholeOrder(
            **dates,
            **mean_parts,
            demand=None if goals[who] == "mixed" else amounts[who],
            payment=ordered.payment[who],
            billed_earlier=None if is_rate[rows].any() else contracts.carried.billed[who],
            arrears=plan.arrears[who],
        )
        for row in demands.rows_of(who):
            own = {name: part[ordered_row[row]] for name, part in parts.items()}
            by_demand[row] = FlightParts(**dates, **own, demand=ordered.demands.amount[ordered_row[row]])
    return by_advertiser, by_demand


def _parts(contracts: Contracts, last_day: date) -> dict[str, Floats]:
    """By ordered demand, under the names of the fields."""
    goes_on = np.array([_goes_on_after(terms, last_day) for terms in contracts.book.terms], np.bool_)
    so_far = contracts.earlier_part + contracts.part
    later = np.where(goes_on[contracts.book.demands.advertiser] & (so_far < MET), 1 - so_far, 0.0)
    return {"earlier_part": contracts.earlier_part, "part": contracts.part, "later_part": later}


def _goes_on_after(terms: Terms, last_day: date) -> bool:
    has_ended = terms.end_date and terms.end_date <= last_day
    is_cancelled = terms.cancelled_from and terms.cancelled_from <= datetime.combine(last_day + timedelta(1), time())
    return not (has_ended or is_cancelled)


def _reaches_beyond(terms: Terms, first_day: date, last_day: date) -> bool:
    return (terms.start_date or first_day) < first_day or (terms.end_date or last_day) > last_day
