"""From orders for whole flights to the book of one period."""

from dataclasses import replace
from datetime import timedelta
from typing import NamedTuple

import numpy as np

from slotwise.arrays import TINY, Bools, Floats
from slotwise.model.book import Book
from slotwise.model.brief import PlanningBrief
from slotwise.model.clock import DAY_MINUTES, Clock, day_number, local_time, midnight, wall_minute
from slotwise.model.contracts import Carried, Contracts
from slotwise.model.dataset import Dataset
from slotwise.model.demands import FORECAST_SHARE_AUDIENCE, GOALS, RATE_GOALS, RESERVED_GOALS, SHARE_AUDIENCE
from slotwise.model.grid import SlotGrid
from slotwise.model.plan import Plan
from slotwise.model.positions import positions_per_unit
from slotwise.model.regret import MET
from slotwise.planning.periods.usual_week import UsualWeek


class _Stretches(NamedTuple):
    """By ordered demand: the parts of its flight, in order of time. They add up to 1, or to 0 for an empty flight."""

    unknown: Floats
    """Before the first period that the plans know of."""
    carried: Floats
    period: Floats
    """Within the period, and before any cancellation."""
    later: Floats


def for_period(dataset: Dataset, brief: PlanningBrief, carried: Carried | None = None) -> PlanningBrief:
    """The brief whose book is the period's part of what was ordered. Its past must have aired.

    It may be called again on its own result, for another audience or past.
    """
    clock, ordered = dataset.inventory.clock, _split_by_positions(dataset, brief.ordered)
    share_audience = FORECAST_SHARE_AUDIENCE if dataset.is_uncertain else SHARE_AUDIENCE
    ordered = replace(ordered, demands=replace(ordered.demands, share_audience=share_audience))
    if not (clock and clock.calendar):
        return replace(brief, book=ordered)
    carried = carried or (brief.contracts.carried if brief.contracts else Carried.nothing(ordered, clock.first_day))
    is_divided = _is_divided(ordered, clock, carried)
    if not is_divided.any() and carried.since == clock.first_day:
        return replace(brief, book=ordered, contracts=None)

    demands, stretches = ordered.demands, _stretches(dataset, ordered, carried, is_divided)
    is_rate = demands.have_goal(*RATE_GOALS)
    done = np.where(is_rate, stretches.carried, np.minimum(carried.delivered / demands.amount, 1 - stretches.unknown))
    earlier_part, remaining = stretches.unknown + done, stretches.period + stretches.later
    rest = np.where(earlier_part >= MET, 0.0, 1 - earlier_part)
    part = rest * (stretches.period / np.maximum(remaining, TINY))

    # A flight that has ended was settled in its last period, at that period's γ.
    is_running = ordered.sum_by_advertiser(~is_rate & (remaining > 0)) > 0
    earned = ordered.sum_by_advertiser(ordered.payment_by_demand() * done * ~is_rate)
    contracts = Contracts(ordered, carried, earlier_part, part, (earned - carried.billed) * is_running)
    brief = _with_contracts(dataset, brief, contracts, is_divided, np.zeros(len(ordered), np.bool_))
    return _with_cancellations(dataset, brief, is_divided) if brief.flight and brief.book.cancelled().any() else brief


def _with_cancellations(dataset: Dataset, brief: PlanningBrief, is_divided: Bools) -> PlanningBrief:
    """A cancelled campaign owes for all that has aired. Once its cancellation has taken effect, it owes no more."""
    clock, contracts = dataset.inventory.clock, brief.contracts
    assert clock and contracts and brief.flight
    demands, now = contracts.book.demands, local_time(clock, brief.flight.as_of)
    to_date = np.zeros(len(demands))
    to_date[contracts.part > 0] = Plan(dataset, brief, brief.flight.aired, np.zeros(0)).delivered_to_date
    aired = to_date / demands.amount
    aired = np.where(
        demands.have_goal(*RATE_GOALS),
        contracts.part * np.minimum(aired, 1),
        np.minimum(aired, 1 - contracts.earlier_part),
    )
    is_closed = np.array([bool(terms.cancelled_from and terms.cancelled_from <= now) for terms in brief.book.terms])
    part = np.select(
        [is_closed[demands.advertiser], brief.book.cancelled()[demands.advertiser]],
        [aired, np.maximum(aired, contracts.part)],
        contracts.part,
    )
    return _with_contracts(dataset, brief, replace(contracts, part=part), is_divided, is_closed)


def _with_contracts(
    dataset: Dataset, brief: PlanningBrief, contracts: Contracts, is_divided: Bools, is_closed: Bools
) -> PlanningBrief:
    """The masks are by advertiser. A demand with no part in the period has no row in its book, and no locks."""
    clock, ordered, part = dataset.inventory.clock, contracts.book, contracts.part
    assert clock
    whole, price = ordered.demands, ordered.payment_by_demand() * part
    demands = replace(
        whole,
        amount=np.where(whole.have_goal(*RATE_GOALS), whole.amount, whole.amount * part),
        weight=np.where(is_divided[whole.advertiser], price, whole.weight),
        is_closed=is_closed[whole.advertiser],
    ).rows(part > 0)
    end = midnight(clock.last_day + timedelta(1))
    book = replace(
        ordered,
        payment=np.where(is_divided, ordered.sum_by_advertiser(price), ordered.payment),
        guaranteed=ordered.guaranteed & ~is_closed,
        terms=tuple(
            replace(terms, cancelled_from=None) if terms.cancelled_from and terms.cancelled_from >= end else terms
            for terms in ordered.terms
        ),
        demands=demands,
    )
    zone = dataset.inventory.billboards.zone[brief.locked.billboard]
    locked = brief.locked.rows(demands.row_at(brief.locked.owner, zone) >= 0)
    return replace(brief, book=book, contracts=contracts, locked=locked)


def _is_divided(book: Book, clock: Clock, carried: Carried) -> Bools:
    """By advertiser: whether the period may have less than the whole of its order."""
    first, last = clock.first_day, clock.last_day

    def lies_within(advertiser: int) -> bool:
        terms = book.terms[advertiser]
        return first <= (terms.start_date or carried.since) <= (terms.end_date or last) <= last

    is_within = np.array([lies_within(advertiser) for advertiser in range(len(book))], np.bool_)
    has_history = book.sum_by_advertiser(carried.delivered) > 0
    return (~is_within | has_history | book.cancelled()) & (book.sum_by_advertiser(book.demands.amount) > 0)


def _stretches(dataset: Dataset, book: Book, carried: Carried, is_divided: Bools) -> _Stretches:
    """A flight without a start begins with the first known period, and one without an end ends with this one."""
    clock, demands, week = dataset.inventory.clock, book.demands, UsualWeek(dataset)
    assert clock
    since, first = day_number(carried.since) * DAY_MINUTES, day_number(clock.first_day) * DAY_MINUTES
    parts = np.tile([0.0, 0.0, 1.0, 0.0], (len(demands), 1))
    for row in np.flatnonzero(is_divided[demands.advertiser]).tolist():
        terms = book.terms[demands.advertiser[row]]
        start = day_number(terms.start_date or carried.since) * DAY_MINUTES
        end = max((day_number(terms.end_date or clock.last_day) + 1) * DAY_MINUTES, start)
        stop = (day_number(clock.last_day) + 1) * DAY_MINUTES
        if terms.cancelled_from:
            stop = max(min(stop, wall_minute(terms.cancelled_from)), first)
        edges = np.clip([start, since, first, stop, end], start, end).tolist()
        weights = week.weights(demands.scope_of(row), terms, GOALS[demands.goal[row]], edges)
        parts[row] = weights / max(weights.sum(), TINY)
    return _Stretches._make(parts.T)


def _split_by_positions(dataset: Dataset, book: Book) -> Book:
    """The book in which a payment for spots or takeovers alone is split over their scopes by their positions."""
    demands = book.demands
    has_other_goals = book.sum_by_advertiser(~demands.have_goal(*RESERVED_GOALS)) > 0
    if has_other_goals[demands.advertiser].all():
        return book
    positions = demands.amount * positions_per_unit(SlotGrid(dataset.inventory), book)
    return replace(book, demands=replace(demands, weight=positions * ~has_other_goals[demands.advertiser]))
