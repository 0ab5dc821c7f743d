"""The figures of a statement. Each is a running total at the range's end less that at its start, so ranges add up."""

from datetime import date
from functools import cache, partial

import numpy as np

from slotwise.answers import Answer
from slotwise.arrays import TINY, Floats
from slotwise.model.contracts import Standing
from slotwise.model.delivery import Delivery
from slotwise.model.demands import GOALS, POSITION_GOALS, Goal
from slotwise.model.estimates import estimated_impressions
from slotwise.model.plan import Plan
from slotwise.reporting.campaign.figures import advertiser_number
from slotwise.reporting.report import Report
from slotwise.reporting.statement.days import Days

_ROUNDING = 1e-9
"""A share of a price that differs from what is billed only by rounding."""


class StatementGoal(Answer):
    """One demand in the range."""

    zone: str
    """Its scope."""
    goal: Goal
    """What it counts."""
    demand: float
    """What it asks of the whole period."""
    delivered: float
    """What these days add to the period's `delivered`. A reach counts the people who are first reached in them."""
    of_goal: float
    """`delivered` over `demand`."""
    delivered_to_date: float
    """The part of `delivered` that has aired. The rest is planned."""
    estimated: float
    """The part of `delivered` that has aired in hours without a count."""
    impressions: float
    """Whatever its goal counts."""


class StatementLine(Answer):
    """One campaign in the range."""

    advertiser_id: str
    """Its id in the book."""
    standing: Standing
    """Whether it is to be delivered in the period and, if it is not, why."""
    is_option: bool
    """Whether it is unsigned, and so is not billed."""
    zones: tuple[StatementGoal, ...]
    """Its demands."""
    amount: float | None = None
    """What these days bill, with `adjustment`. It is absent with `--advertiser`, as is all money."""
    adjustment: float | None = None
    """The part of `amount` that is not pro rata. Arrears of earlier periods fall on the period's first day. A penalty
    for a shortfall, and on a forecast the expected cost of one, fall on the flight's last day in the period."""


class Statement(Answer):
    """What a plan delivers and bills in a range of dates."""

    run_id: str | None = None
    """Only for a stored plan, and not with `--advertiser`."""
    start_date: date
    """The range's first day."""
    end_date: date
    """Its last day."""
    as_of: str | None
    """The local time at which the past ends, or null."""
    has_aired: bool
    """Whether all of the range is past."""
    is_expected: bool
    """Whether the plan is on a forecast, so that what is still to come is an expectation."""
    currency: str | None = None
    """Only if one was given."""
    amount: float | None = None
    """The campaigns' total. Over ranges that make up the period, it adds up to the plan's `billed`."""
    advertisers: tuple[StatementLine, ...]
    """In the order of the book."""


def statement_of(
    report: Report, days: Days, advertiser_id: str | None = None, currency: str | None = None
) -> Statement:
    """That of the whole book or, for its client, that of one campaign without money."""
    plan, brief, clock = report.plan, report.plan.brief, report.plan.dataset.inventory.clock
    assert clock
    begins, ends = days.instants(clock)
    as_of = brief.flight.as_of if brief.flight else begins
    delivered_by = cache(partial(_delivered_by, plan))
    delivered = delivered_by(ends) - delivered_by(begins)
    to_date = delivered_by(min(max(as_of, begins), ends)) - delivered_by(begins)
    goals = _goals(plan, _credited_between(plan, begins, ends), delivered, to_date)
    is_option = brief.book.options()

    def line(number: int, **money: float) -> StatementLine:
        return StatementLine(
            advertiser_id=brief.book.ids[number],
            standing=brief.standings[number],
            is_option=is_option[number],
            zones=tuple(goals[row] for row in plan.demands.rows_of(number)),
            **money,
        )

    statement = partial(
        Statement,
        start_date=days.first,
        end_date=days.last,
        as_of=report.as_of,
        has_aired=as_of >= ends,
        is_expected=report.is_uncertain,
    )
    if advertiser_id is not None:
        return statement(advertisers=(line(advertiser_number(report, advertiser_id)),))
    pro_rata = _earned(plan, delivered_by(ends)) - _earned(plan, delivered_by(begins))
    adjustment = _adjustments(plan, days)
    amount = pro_rata + adjustment
    lines = tuple(line(number, amount=amount[number], adjustment=adjustment[number]) for number in report.by_number)
    return statement(run_id=report.origin.run_id, currency=currency, amount=amount.sum(), advertisers=lines)


def _credited_between(plan: Plan, begins: float, ends: float) -> Delivery:
    holdings = plan.credited.holdings
    within = holdings.rows((holdings.start >= begins) & (holdings.start < ends))
    return Delivery(within, plan.dataset.inventory, plan.dataset.audience)


def _delivered_by(plan: Plan, moment: int) -> Floats:
    """By demand: what the slots that start before this moment deliver."""
    so_far, book = _credited_between(plan, -np.inf, moment), plan.brief.book
    if len(so_far.holdings.start) == len(plan.credited.holdings.start):
        return plan.delivered
    delivered = so_far.to_demands(book)
    is_forecast_reach = book.demands.have_goal("reach") & ~plan.is_certain
    if not (plan.outlook and plan.dataset.forecast and is_forecast_reach.any()):
        return delivered
    impressions = so_far.sum_by_demand(book.demands, so_far.impressions)
    reach = plan.outlook.expectation(impressions).delivered
    # The outlook begins where the days with real people end.
    is_settled = impressions < plan.outlook.errors.settled_impressions
    if is_settled.any() and (people := plan.dataset.forecast.history.people):
        reach = np.where(is_settled, Delivery(so_far.holdings, plan.dataset.inventory, people).to_demands(book), reach)
    return np.where(is_forecast_reach, reach, delivered)


def _goals(plan: Plan, within: Delivery, delivered: Floats, to_date: Floats) -> tuple[StatementGoal, ...]:
    demands, inventory = plan.demands, plan.dataset.inventory
    impressions = within.sum_by_demand(demands, within.impressions)
    uncounted = estimated_impressions(within, plan.dataset, plan.brief) / np.maximum(impressions, TINY)
    return StatementGoal.from_columns(
        zone=[inventory.scope_name(demands.scope_of(row)) for row in range(len(demands))],
        goal=[GOALS[goal] for goal in demands.goal.tolist()],
        demand=demands.amount.tolist(),
        delivered=delivered.tolist(),
        of_goal=(delivered / demands.amount).tolist(),
        delivered_to_date=to_date.tolist(),
        estimated=(delivered * uncounted * ~demands.have_goal(*POSITION_GOALS)).tolist(),
        impressions=impressions.tolist(),
    )


def _earned(plan: Plan, delivered: Floats) -> Floats:
    """By advertiser: its price times the part of its goal that this is, at most all of it. An option earns nothing."""
    book = plan.brief.book
    part = np.minimum(delivered / book.demands.amount, 1)
    return book.sum_by_advertiser(book.payment_by_demand() * part) * ~book.options()


def _adjustments(plan: Plan, days: Days) -> Floats:
    """By advertiser: what the plan bills otherwise than pro rata, if that falls within these days."""
    book, clock = plan.brief.book, plan.dataset.inventory.clock
    assert clock
    at_the_end = book.sum_by_advertiser(plan.billed) - _earned(plan, plan.delivered)
    at_the_end[np.abs(at_the_end) <= _ROUNDING * book.payment] = 0
    last_days = (min(max(terms.end_date or clock.last_day, clock.first_day), clock.last_day) for terms in book.terms)
    ends_within = np.array([days.first <= day <= days.last for day in last_days], np.bool_)
    return np.where(ends_within, at_the_end, 0) + plan.arrears * (days.first == clock.first_day)
