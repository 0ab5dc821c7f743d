"""What an earlier plan hands on to a later period: all that has been delivered and billed before that begins."""

import numpy as np

from slotwise.arrays import TINY, Floats, KeyIndex
from slotwise.errors import Code, InputError
from slotwise.model.clock import Clock, all_starts
from slotwise.model.contracts import Carried
from slotwise.model.dataset import Dataset
from slotwise.model.demands import RATE_GOALS
from slotwise.model.past import numbers_in
from slotwise.model.plan import Plan
from slotwise.model.regret import billed_share


def carried_into(dataset: Dataset, earlier: Plan) -> Carried | None:
    """In the numbering of the earlier plan's ordered book. None if the slots have no dates."""
    clock, old_clock, brief = dataset.inventory.clock, earlier.dataset.inventory.clock, earlier.brief
    if not (clock and old_clock and clock.calendar):
        return None
    carried = brief.contracts.carried if brief.contracts else Carried.nothing(brief.ordered, old_clock.first_day)
    if clock.first_day == old_clock.first_day:
        return carried
    if clock.first_day > old_clock.first_day:
        return _with_days_before(dataset, clock, earlier, carried)
    if carried.delivered.any():
        raise InputError(
            f"the earlier plan carries forward what was delivered before {old_clock.first_day}, and this dataset "
            f"begins on {clock.first_day}. Continue from a plan of those days instead",
            Code.CONFLICT,
            field="dataset",
        )
    return Carried.nothing(brief.ordered, clock.first_day)


def _with_days_before(dataset: Dataset, clock: Clock, earlier: Plan, carried: Carried) -> Carried:
    """What was carried, and what the earlier plan gives before this period. Later counts correct its audience."""
    brief, demands, credited = earlier.brief, earlier.demands, earlier.credited
    old_clock = earlier.dataset.inventory.clock
    assert old_clock
    is_before = credited.holdings.start < all_starts(clock)[0]
    impressions = credited.sum_by_demand(demands, _latest_impressions(dataset, earlier) * is_before)
    plays = credited.sum_by_demand(demands, credited.counted_positions(demands) * is_before)
    by_audience = earlier.delivered * (impressions / np.maximum(earlier.impressions, TINY))
    delivered = np.where(demands.have_goal("plays"), plays, by_audience)

    # The days of a period that is cut short have broken no promise yet.
    is_over = clock.first_day > old_clock.last_day
    gamma = brief.book.gamma(brief.rules) if is_over else np.ones(len(demands))
    share = billed_share(delivered, demands.amount, gamma)
    if is_over:
        share = np.where(np.isclose(delivered, earlier.delivered), earlier.expectation.billed_share, share)
    is_total = ~demands.have_goal(*RATE_GOALS)
    billed = brief.book.sum_by_advertiser(brief.book.payment_by_demand() * share * is_total) * ~brief.book.options()

    ordered = brief.ordered.demands
    by_order = np.bincount(ordered.row_at(demands.advertiser, demands.first_zone), delivered * is_total, len(ordered))
    return Carried(carried.since, carried.delivered + by_order, carried.billed + billed + earlier.arrears)


def _latest_impressions(dataset: Dataset, earlier: Plan) -> Floats:
    """By credited holding of the earlier plan: its impressions, by this dataset's history where that has a count."""
    credited, history = earlier.credited, dataset.forecast.history if dataset.forecast else None
    if not (history and history.is_observed and earlier.dataset.is_uncertain):
        return credited.impressions
    ids = earlier.dataset.inventory.billboards.ids
    billboard = numbers_in(ids, dataset.inventory.billboards.ids)[credited.holdings.billboard]
    time = KeyIndex(all_starts(history.clock)).positions(credited.holdings.start)
    count = np.where((billboard >= 0) & (time >= 0), history.counts[billboard, time], np.nan)
    return np.where(np.isnan(count), credited.impressions, count * credited.loop_share)
