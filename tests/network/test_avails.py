"""Avails, against sums over the slots."""

import numpy as np
import pytest

from slotwise.errors import InputError
from slotwise.model.offers import Priority
from slotwise.model.terms import Terms
from slotwise.network.avails import avails
from slotwise.network.sales import cancel, quote
from tests.network import plain
from tests.network.test_properties import Owner
from tests.support.networks import TODAY, booked, line, supply


def by_slot(network, screen, time):
    """The slot's positions that each priority has, and those that are reserved."""
    capacity, grid = network.capacity, network.capacity.horizon.grid
    claims, start, day = capacity.claims, int(grid.starts[time]), grid.day[time]
    left, taken, weights = int(capacity.horizon.in_service[screen, time]), dict.fromkeys(Priority, 0.0), []
    for row in np.lexsort((claims.number, claims.priority)).tolist():
        footprint, priority = claims.footprint(row, grid), capacity.contract_at(row).line.priority
        if day in footprint.days and footprint.screens[screen] and footprint.pattern[time]:
            assert plain.allows(network.inventory, capacity.contract_at(row).line, screen, start)
            reserved = min(left, int(claims.spots[row]))
            taken[priority], left = taken[priority] + reserved, left - reserved
            if not claims.spots[row]:
                weights.append((priority, np.exp(float(claims.log_weight[row, day, grid.quarter[time]]))))
    for priority, weight in weights:
        taken[priority] += left * weight / max(sum(weight for _, weight in weights), 1)
    return taken, left


@pytest.mark.parametrize("seed", range(2))
def test_rows_are_the_sums_of_their_slots(seed):
    owner = Owner(seed)
    for _ in range(25):
        owner.act()
    network, horizon = owner.network, owner.network.capacity.horizon
    terms = Terms(days=(0, 2, 5, 6), hours=((480, 1260),), exclude_billboards=("S1",))
    rows = avails(network, ("zone", "week", "daypart"), terms=terms).rows()
    assert len(rows) > 20 and all(sum(getattr(row, kind) for row in rows) for kind in ("guaranteed", "held", "free"))
    for row in rows:
        sums, spots = dict.fromkeys([*Priority, "supply"], 0.0), []
        for time, start in enumerate(horizon.grid.starts.tolist()):
            moment, (opens, closes) = plain.local(start), (int(clock[:2]) for clock in row.daypart.split("-"))
            in_week = moment.date() >= row.week and moment.isocalendar()[:2] == row.week.isocalendar()[:2]
            if in_week and moment.weekday() in terms.days and max(opens, 8) <= moment.hour < min(closes, 21):
                for screen in np.flatnonzero(network.inventory.billboards.zone == int(row.zone[1:])).tolist():
                    if screen != 1 and (loop := int(horizon.in_service[screen, time])):
                        taken, left = by_slot(network, screen, time)
                        for kind, count in (*taken.items(), ("supply", loop)):
                            sums[kind] += count * float(horizon.size[screen, time])
                        spots.append((loop, left, int(loop - sum(taken.values()) + 0.02)))
        figures = [row.guaranteed, row.pre_emptible, row.held, row.supply]
        assert figures == pytest.approx(list(sums.values()), rel=1e-4, abs=0.01)
        assert row.guaranteed + row.pre_emptible + row.held + row.free == pytest.approx(row.supply)
        assert [row.spots, row.unreserved_spots, row.free_spots] == np.min(spots, axis=0).tolist()


def test_every_division_has_the_same_total(empty):
    network = booked(empty, line("a", 200_000, 3, 40), line("s", 2, 10, 50, "spots", zones=("Z01",)))
    (whole,) = avails(network, ()).rows()
    for by in (("screen", "day"), ("month", "week"), ("zone", "daypart")):
        rows = avails(network, by).rows()
        assert [sum(row.supply for row in rows), sum(row.free for row in rows)] == pytest.approx(
            [whole.supply, whole.free]
        )
    days = avails(network, ("screen", "day"))
    assert len(days) == 6 * 85 and [(row.zone, row.screen, row.day) for row in days.rows(85, 86)] == [
        ("Z00", "S1", TODAY)
    ]


def test_what_is_sellable_can_be_sold_and_a_full_row_has_a_floor(empty):
    network = booked(empty, line("a", 0.4 * supply(empty, 14, 41), 14, 41, price=5000))
    flight = line("b", 1, 14, 41).terms
    (row,) = avails(network, (), terms=flight).rows()
    assert row.floor_cpm == 0 and row.sellable < row.free
    rest = line("b", 0.95 * row.sellable, 14, 41)
    assert quote(network, [rest])[0].is_available
    assert avails(cancel(network, ["a"]), (), terms=flight).rows()[0].free == pytest.approx(row.supply)

    full = booked(empty, line("all", 1.0, 14, 20, "share", price=5000), line("t", 1, 21, 21, "takeover"))
    weeks = avails(full, ("day",), terms=line("", 1, 20, 21).terms).rows()
    assert [one.floor_cpm for one in weeks] == [pytest.approx(5e6 / supply(empty, 14, 20)), None]


def test_days_that_cannot_be_sold_have_no_rows_and_a_mistake_names_its_field(empty):
    assert not avails(empty, terms=line("", 1, -9, -1).terms).rows() and not len(
        avails(empty, terms=line("", 1, 90, 99).terms)
    )
    for options, field in (({"by": ("year",)}, "by"), ({"zones": ("Z9",)}, "zone")):
        with pytest.raises(InputError) as caught:
            avails(empty, **options)
        assert caught.value.field == field
