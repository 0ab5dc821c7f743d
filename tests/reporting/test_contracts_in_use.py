"""Reports of contracts as an owner comes to them: from a book, through plans, repairs and a back-test."""

import polars as pl
import pytest

from slotwise import backtest, replan, solve
from slotwise_ingestion import ingest
from tests.support.contracts import SCREENS, advertisers, book, counts, line, period

WEEK = ("2026-06-01", "2026-06-07")


def test_a_takeover_that_loses_an_hour_is_a_broken_promise_once():
    first = solve(period(*WEEK), book(line("launch", None, goal="takeover", screens="N1", end_date="2026-06-02")))
    outage = {"billboard_id": ["N1"], "start": ["2026-06-02T09:00"], "end": ["2026-06-02T10:00"]}
    repaired = replan(first, unavailable=outage)
    later = replan(repaired, as_of="2026-06-02")
    assert [len(one.summary()["changes"]["broken_promises"]) for one in (repaired, later)] == [1, 0]
    detail = advertisers(later)["launch"]["zones"][0]["shortfall"]["detail"]
    assert detail == "it loses 1 of its 48 screen-hours: 1 to an outage"


def test_owner_and_client_see_how_much_aired_without_a_count(tmp_path):
    day = pl.col("time").dt.date().cast(pl.String)
    known = counts().filter((day <= "2026-06-03") & ~((day == "2026-06-02") & (pl.col("billboard_id") == "N1")))
    screens = {"billboard_id": list(SCREENS), "zone": list(SCREENS.values())}
    first = solve(period(*WEEK), book(line("a", 20_000, screens="N1"), line("b", 10_000, zone="South")))
    result = replan(first, dataset=ingest(impressions=known, billboards=screens, forecast=WEEK, loop=6, slot="1h"))
    with_gap, without = advertisers(result).values()
    assert 0 < with_gap["estimated"] == with_gap["zones"][0]["estimated"] < with_gap["delivered_to_date"]
    assert without["estimated"] == 0
    for name in (None, "a", "b"):
        result.write_page(tmp_path / "page.html", advertiser=name)
        assert ("Estimated" in (tmp_path / "page.html").read_text(encoding="utf-8")) == (name != "b")


def test_a_backtest_bills_a_cancellation_for_what_aired_and_an_option_nothing():
    orders = book(
        line("signed", 10_000),
        line("cancelled", 10_000, cancelled_from="2026-06-04"),
        line("option", 10_000, hold_until="2026-06-30"),
        line("spots", 1, zone="South", goal="spots"),
    )
    result = backtest(period(*WEEK, known_before="2026-06-08"), orders)
    summary, outcomes = result.summary(), advertisers(result)
    cancelled = outcomes["cancelled"]
    assert (cancelled["standing"], summary["demand_count"]) == ("cancelled", 3)
    assert cancelled["realised_billed"] == pytest.approx(cancelled["zones"][0]["realised"] / 10)
    assert (outcomes["option"]["realised_billed"], summary["option_payments"]) == (0, 1000)
    assert summary["realised_billed"] + summary["realised_unbilled"] == pytest.approx(summary["payments"])
    for key in ("realised_billed", "expected_unbilled", "realised_given_away"):
        assert summary[key] == pytest.approx(sum(one[key] for one in outcomes.values()))
