"""Planning again obeys `effort` and `time_limit`."""

import pytest

import slotwise
from slotwise.algorithms.scheduling.sales import seller
from tests.support.months import counted_month, hourly_counts, month_book
from tests.support.towns import met_demands

RULES = {"zone_payment": "prorated", "effort": 0.05}


@pytest.fixture(scope="module", params=[1, 2])
def oversold(request):
    """A plan, and its book, on screens with this loop."""
    counts, zone = hourly_counts(6, 1, days=7)
    book = [row | {"pacing": "any"} for row in month_book(counts, zone, 12, load=1.6)]
    return slotwise.solve(counted_month(counts, zone, loop=request.param), book, **RULES), book


def test_out_of_time_it_keeps_the_promises_and_improves_nothing_else(oversold):
    plan, book = oversold
    met = met_demands(plan.summary())
    largest = max((row for row in book if row["advertiser_id"] in dict(met)), key=lambda row: row["demand"])
    remaining = [row for row in book if row is not largest]
    hurried, unhurried = (
        slotwise.replan(plan, remaining, replace=True, time_limit=limit).summary() for limit in (1e-9, None)
    )
    kept = {demand for demand in met if demand[0] != largest["advertiser_id"]}
    assert kept <= met_demands(hurried) and kept < met_demands(unhurried)
    assert hurried["total_regret"] > unhurried["total_regret"]


def test_the_effort_scales_the_work_for_a_sale(oversold, monkeypatch):
    plan, book = oversold
    work = []
    take_most = seller.take_most
    monkeypatch.setattr(seller, "take_most", lambda *given: (work.append(given[-1]), take_most(*given))[1])
    newcomer = max(book, key=lambda row: row["demand"]) | {"advertiser_id": "new"}
    most = []
    for effort in (1, 2):
        work.clear()
        slotwise.replan(plan, [*book, newcomer], effort=effort)
        most.append(max(work))
    assert most[1] == pytest.approx(2 * most[0])
