"""Planning again in mid-month, against the plain rules."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

import slotwise
from slotwise.model.clock import day_number
from slotwise.model.play_log import PlayLog
from tests.algorithms.scheduling.plain_month import MONDAY, plan_of
from tests.algorithms.scheduling.test_properties import QUICK, middling

AS_OF = f"{MONDAY + timedelta(2)}T06:00"


def past_of(plan):
    return {position: who for position, who in plan.items() if position[1:3] < (2, 6)}


def reported(result, key):
    return [demand[key] for one in result.summary()["advertisers"] for demand in one["zones"]]


def log_of(plan, month, days):
    """The log of these days on which exactly this plan was played."""
    played = [(position, who) for position, who in plan.items() if position[1] in days]
    shares = {}
    for position, who in played:
        shares[position[:3], who] = shares.get((position[:3], who), 0) + 1 / month.loops[position[0]]
    screens, names = tuple(month.loops), tuple({who: None for _, who in played})
    midnight = datetime(MONDAY.year, MONDAY.month, MONDAY.day, tzinfo=UTC).timestamp()
    return PlayLog(
        days=np.array(days) + day_number(MONDAY),
        billboard_ids=screens,
        advertiser_ids=names,
        billboard=np.array([screens.index(slot[0]) for slot, _ in shares], np.int32),
        advertiser=np.array([names.index(who) for _, who in shares], np.int32),
        start=np.array([midnight + 86_400 * slot[1] + 3600 * slot[2] for slot, _ in shares], np.int64),
        share=np.array(list(shares.values())),
        covered=np.ones((len(screens), len(days)), np.bool_),
    )


@pytest.mark.parametrize("seed", range(12))
def test_the_past_never_changes_and_what_was_dark_is_made_good_in_the_future(seed):
    month = middling(seed, load=0.3 + seed % 3 / 2)
    first = month.solve(effort=QUICK)
    dark = {one for one in month.positions if one[0] == "N1"}
    again = slotwise.replan(first, as_of=AS_OF, add_unavailable=[{"billboard_id": "N1"}])
    before, after = plan_of(first), plan_of(again)
    assert past_of(after) == past_of(before)
    credited = {position: who for position, who in after.items() if position not in dark}
    assert not (after.keys() - past_of(after).keys()) & (dark | month.out)
    assert not month.rivals_meet(after)
    assert all(month.demand_at(who, position) for position, who in after.items())
    # Reach is that of the past and the rest together, so nobody is counted twice.
    assert reported(again, "delivered") == pytest.approx([month.delivered(row, credited) for row in month.book])
    to_date = [month.delivered(row, past_of(credited)) for row in month.book]
    assert again._report.plan.delivered_to_date == pytest.approx(to_date)
    assert again.summary()["lower_bound"] <= again.summary()["total_regret"]
    assert slotwise.replan(again).allocation().equals(again.allocation())


@pytest.mark.parametrize("seed", range(8))
def test_a_log_is_the_truth_for_its_days_and_a_day_given_again_replaces_the_old_one(seed):
    month = middling(seed, load=0.5)
    first = month.solve(effort=QUICK)
    planned = plan_of(first)
    missed = {position: who for position, who in planned.items() if position[1] != 0 or position[0] != "S1"}
    again = slotwise.replan(first, as_of=AS_OF, played=log_of(missed, month, [0]))
    expected = [month.delivered(row, past_of(missed)) for row in month.book]
    assert again._report.plan.delivered_to_date == pytest.approx(expected)
    assert slotwise.replan(again)._report.plan.delivered_to_date == pytest.approx(expected)
    corrected = slotwise.replan(again, played=log_of(planned, month, [0, 1]))
    assert corrected._report.plan.delivered_to_date == pytest.approx(
        [month.delivered(row, past_of(planned)) for row in month.book]
    )


@pytest.mark.parametrize("seed", range(6))
def test_nothing_is_booked_into_the_past_for_a_new_campaign_and_its_quote_holds(seed):
    month = replace(middling(seed, load=0.6), locked={})
    # Without a start of its own, a share would begin on the day after its sale.
    month.book = [row | {"start_date": row["start_date"] or str(MONDAY)} for row in month.book]
    new = [row for row in month.book if row["advertiser_id"] == "c6"]
    first = replace(month, book=month.book[: -len(new)]).solve(effort=QUICK)
    quoted = slotwise.quote(first, new, as_of=AS_OF).summary()["quotes"][0]["zones"]
    after = plan_of(slotwise.replan(first, month.book, as_of=AS_OF))
    assert past_of(after) == past_of(plan_of(first))
    assert [zone["status"] == "available" for zone in quoted] == [month.is_met(row, after) for row in new]
    assert past_of(plan_of(month.solve(effort=QUICK, as_of=AS_OF))) == {}


def test_an_advertiser_who_has_left_keeps_its_past_and_the_moment_cannot_go_back():
    month = replace(middling(1, load=0.6), locked={})
    first = month.solve(effort=QUICK)
    again = slotwise.replan(
        first, [row for row in month.book if row["advertiser_id"] != "c0"], as_of=AS_OF, replace=True
    )
    own = {position for position, who in plan_of(again).items() if who == "c0"}
    assert own == {position for position, who in past_of(plan_of(first)).items() if who == "c0"} != set()
    with pytest.raises(slotwise.InputError, match="before the earlier plan's"):
        slotwise.replan(again, as_of=MONDAY)
