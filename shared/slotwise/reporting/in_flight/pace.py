"""Where each demand should be by now, and why it lags."""

from enum import StrEnum

import numpy as np

from slotwise.answers import Answer
from slotwise.arrays import Floats, Longs
from slotwise.model.allocation import SlotHoldings
from slotwise.model.delivery import Delivery
from slotwise.model.demands import GOALS
from slotwise.model.grid import SlotGrid
from slotwise.model.plan import Plan
from slotwise.model.regret import is_met


class Cause(StrEnum):
    AUDIENCE = "audience below forecast"
    OUTAGE = "outage"
    MISSED_PLAYS = "plays missed"
    PLANNED_LATER = "planned later"
    TOO_LITTLE_PLANNED = "too little planned"


class Pace(Answer):
    """One demand's past, counted as its goal says. The four parts of the lag add up to it. A negative one is a lead."""

    due: float
    """Its demand times the past's share of the audience within its scope and terms, or for a share of the time."""
    planned: float
    """What was expected of the past before it aired, make-goods included."""
    lag: float
    """What is due, less what is delivered to date."""
    audience_lag: float
    """What was planned, less what the same positions give on today's audience."""
    outage_lag: float
    """What was planned on positions that were unavailable."""
    missed_plays_lag: float
    """What was planned and in service, less what was played, on the days that the logs cover."""
    planned_lag: float
    """What is due, less what was planned."""
    cause: Cause | None
    """The largest part, or null if it does not lag. `planned_lag` is `too little planned` if the demand is short."""


def paces(plan: Plan) -> tuple[Pace, ...]:
    """By demand, for a plan in flight."""
    assert plan.brief.flight
    now = SlotGrid(plan.dataset.inventory).time_of(np.array([plan.brief.flight.as_of]))
    due, delivered = plan.demands.amount * fair_shares_before(plan, now)[:, 0], plan.delivered_to_date
    losses = _losses(plan)
    planned = delivered + losses.sum(axis=0)
    largest_part, is_on_pace = np.vstack([losses, due - planned]).argmax(axis=0), is_met(delivered, due)

    def cause(row: int) -> Cause | None:
        by_plan = Cause.TOO_LITTLE_PLANNED if plan.short[row] else Cause.PLANNED_LATER
        causes = (Cause.AUDIENCE, Cause.OUTAGE, Cause.MISSED_PLAYS, by_plan)
        return None if is_on_pace[row] else causes[largest_part[row]]

    return Pace.from_columns(
        due=due,
        planned=planned,
        lag=due - delivered,
        audience_lag=losses[0],
        outage_lag=losses[1],
        missed_plays_lag=losses[2],
        planned_lag=due - planned,
        cause=map(cause, range(len(due))),
    )


def fair_shares_before(plan: Plan, times: Longs) -> Floats:
    """By demand and each of these times of the grid: how much of the audience in its scope and terms comes before it.

    Outages are not taken out, so that what they cost shows as a lag. A share of voice counts time instead of audience,
    and so does a demand that has no audience.
    """
    demands, grid = plan.demands, SlotGrid(plan.dataset.inventory)
    supply = grid.position_impressions(plan.dataset.audience) * grid.inventory.billboards.loop[:, None]
    by_screens: dict[bytes, Floats] = {}
    shares = np.zeros((len(demands), len(times)))
    for row, advertiser in enumerate(demands.advertiser.tolist()):
        terms = plan.brief.book.terms[advertiser]
        screens, allowed = grid.billboards_for(demands.scope_of(row), terms), grid.times_for(terms)
        if (key := np.packbits(screens).tobytes()) not in by_screens:
            by_screens[key] = supply[screens].sum(axis=0)
        weight = by_screens[key] * allowed
        if GOALS[demands.goal[row]] == "share" or not weight.any():
            weight = allowed.astype(np.float64) if allowed.any() else np.ones(len(allowed))
        before = np.append(0, np.cumsum(weight))
        shares[row] = before[times] / before[-1]
    return shares


def impressions_to_date(plan: Plan) -> Floats:
    """By demand: the impressions that its past is credited with."""
    return _impressions_and_positions(plan, plan.past.credited)[0] if plan.past else np.zeros(len(plan.demands))


def _losses(plan: Plan) -> Floats:
    """By cause and demand: what the audience, outages and missed plays have cost, counted as its goal says."""
    past, flight, demands = plan.past, plan.brief.flight, plan.demands
    assert past and flight
    is_share = demands.goal == GOALS.index("share")

    def given(holdings: SlotHoldings) -> Floats:
        impressions, positions = _impressions_and_positions(plan, holdings)
        return np.where(is_share, positions, impressions)

    aired, in_service, credited = given(flight.aired.holdings), given(past.in_service), given(past.credited)
    expected = aired if flight.forecast_to_date is None else np.where(is_share, aired, flight.forecast_to_date)
    playable = given(past.in_service.rows(past.is_within_terms(past.in_service))) if flight.played else credited
    return np.array([expected - aired, aired - in_service, playable - credited]) * _unit_values(plan, credited)


def _unit_values(plan: Plan, credited: Floats) -> Floats:
    """By demand: what one impression counts toward its goal, or for a share one position.

    For reach it is the mean so far or, if there are no impressions yet, the mean of the whole plan.
    """
    demands, grid = plan.demands, SlotGrid(plan.dataset.inventory)
    values = np.ones(len(demands))
    is_reach = demands.goal == GOALS.index("reach")
    np.divide(plan.delivered, plan.impressions, out=values, where=is_reach & (plan.impressions > 0))
    np.divide(plan.delivered_to_date, credited, out=values, where=is_reach & (credited > 0))
    for row in np.flatnonzero(demands.goal == GOALS.index("share")).tolist():
        terms = plan.brief.book.terms[demands.advertiser[row]]
        values[row] = 1 / max(grid.position_count(demands.scope_of(row), terms), 1)
    return values


def _impressions_and_positions(plan: Plan, holdings: SlotHoldings) -> tuple[Floats, Floats]:
    delivery, demands = Delivery(holdings, plan.dataset.inventory, plan.dataset.audience), plan.demands
    return delivery.sum_by_demand(demands, delivery.impressions), delivery.sum_by_demand(demands, holdings.positions)
