"""Where each demand should be by now, and why it lags."""

from dataclasses import replace
from enum import StrEnum

import numpy as np

from slotwise.answers import Answer
from slotwise.arrays import Floats, Longs
from slotwise.model.allocation import SlotHoldings
from slotwise.model.delivery import Delivery
from slotwise.model.demands import POSITION_GOALS
from slotwise.model.grid import SlotGrid
from slotwise.model.plan import Plan
from slotwise.model.regret import is_met
from slotwise.reporting.goal_amounts import countable_by_time, impressions_of


class Cause(StrEnum):
    AUDIENCE = "audience below forecast"
    OUTAGE = "outage"
    MISSED_PLAYS = "plays missed"
    PLANNED_LATER = "planned later"
    TOO_LITTLE_PLANNED = "too little planned"


LOSSES = (Cause.AUDIENCE, Cause.OUTAGE, Cause.MISSED_PLAYS)
"""The causes by which the past gave less than was planned."""


class Pace(Answer):
    """One demand's past, counted as its goal says. The four parts of the lag add up to it. A negative one is a lead."""

    due: float
    """Its demand times the past's share of the audience, or of the positions, within its scope and terms."""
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
    """The largest part of a lag or, for a demand at risk or short without one, its largest loss. Otherwise null."""


def paces(plan: Plan) -> tuple[Pace, ...]:
    """By demand, for a plan in flight."""
    assert plan.brief.flight
    grid = SlotGrid(plan.dataset.inventory)
    now = grid.time_of(np.array([plan.brief.flight.as_of]))
    due, delivered = plan.demands.amount * fair_shares_before(plan, now)[:, 0], plan.delivered_to_date
    losses = _losses(plan)
    planned = delivered + losses.sum(axis=0)
    largest_part, is_on_pace = np.vstack([losses, due - planned]).argmax(axis=0), is_met(delivered, due)
    has_loss = ~is_met(delivered, delivered + losses.max(axis=0))
    # A lead over an even pace can be the margin that a demand needs, so a loss can endanger one that does not lag.
    is_endangered = ~plan.met & has_loss & (is_on_pace | ~plan.short) & (now[0] < len(grid.starts))

    def cause(row: int) -> Cause | None:
        if not plan.is_live[row]:
            return None
        if is_endangered[row]:
            return LOSSES[losses[:, row].argmax()]
        by_plan = Cause.TOO_LITTLE_PLANNED if plan.short[row] else Cause.PLANNED_LATER
        return None if is_on_pace[row] else (*LOSSES, by_plan)[largest_part[row]]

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

    Outages are not taken out, so that what they cost shows as a lag. A goal of positions counts those instead of
    audience, and so does a demand that has no audience. A share of voice needs both, and has the lesser.
    """
    demands, grid = plan.demands, SlotGrid(plan.dataset.inventory)
    supply = grid.position_impressions(plan.dataset.audience) * grid.inventory.billboards.loop[:, None]
    by_screens: dict[bytes, Floats] = {}
    shares = np.zeros((len(demands), len(times)))
    counts_positions, is_share = demands.have_goal(*POSITION_GOALS), demands.have_goal("share")

    def part_before(by_time: Floats) -> Floats:
        before = np.append(0, np.cumsum(by_time if by_time.any() else np.ones(len(by_time))))
        return before[times] / before[-1]

    for row, advertiser in enumerate(demands.advertiser.tolist()):
        terms = plan.brief.book.terms[advertiser]
        screens = grid.billboards_for(demands.scope_of(row), terms)
        if (key := np.packbits(screens).tobytes()) not in by_screens:
            by_screens[key] = supply[screens].sum(axis=0)
        audience = by_screens[key] * grid.times_for(terms)
        goes_by_positions = counts_positions[row] or not audience.any()
        shares[row] = part_before(countable_by_time(grid, plan.brief.book, row) if goes_by_positions else audience)
        if is_share[row] and demands.share_audience and audience.any():
            shares[row] = np.minimum(shares[row], part_before(audience) / demands.share_audience)
    return shares


def _losses(plan: Plan) -> Floats:
    """By cause and demand: what the audience, outages and missed plays have cost, counted as its goal says."""
    past, flight, demands = plan.past, plan.brief.flight, plan.demands
    assert past and flight
    counts_positions = demands.have_goal(*POSITION_GOALS)
    of_positions = replace(plan.brief.book, demands=demands.rows(counts_positions))

    def given(holdings: SlotHoldings) -> Floats:
        amounts = impressions_of(plan, holdings)
        if counts_positions.any():
            delivery = Delivery(holdings, plan.dataset.inventory, plan.dataset.audience)
            amounts[counts_positions] = delivery.to_demands(of_positions)
        return amounts

    aired, in_service, credited = given(flight.aired.holdings), given(past.in_service), given(past.credited)
    expected = aired if flight.forecast_to_date is None else np.where(counts_positions, aired, flight.forecast_to_date)
    playable = given(past.in_service.rows(past.is_within_terms(past.in_service))) if flight.played else credited
    return np.array([expected - aired, aired - in_service, playable - credited]) * _reach_per_impression(plan, credited)


def _reach_per_impression(plan: Plan, credited: Floats) -> Floats:
    """By demand: the mean so far or, with no impressions yet, that of the whole plan. It is 1 for the other goals."""
    values, is_reach = np.ones(len(plan.demands)), plan.demands.have_goal("reach")
    np.divide(plan.delivered, plan.impressions, out=values, where=is_reach & (plan.impressions > 0))
    np.divide(plan.delivered_to_date, credited, out=values, where=is_reach & (credited > 0))
    return values
