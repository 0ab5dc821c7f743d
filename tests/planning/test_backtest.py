"""A back-test is a plan on the input cut at the first day, scored on the days that follow."""

import polars as pl
import pytest

import slotwise
from tests.support import aired
from tests.support.aired import IN_PERIOD, PERIOD, dataset

RULES = {"gamma": 0.4, "excess_weight": 0.2, "zone_payment": "prorated"}
INPUTS = pytest.mark.parametrize(
    ("make_rows", "make_book"),
    [(aired.counts, aired.counts_book), (aired.people, aired.people_book)],
    ids=["counts", "people"],
)


def demands(summary, *keys):
    return [demand[key] for one in summary["advertisers"] for demand in one["zones"] for key in keys]


def backtest(rows, book):
    return slotwise.backtest(dataset(rows), book, effort=0.1, **RULES)


@INPUTS
def test_it_equals_a_plan_on_the_cut_input_that_is_scored_on_the_period(make_rows, make_book):
    rows, book, brief = make_rows(), make_book(), RULES | {"unavailable": {"billboard_id": ["B1"]}}
    options = {"seed": 3, "effort": 0.1, "confidence": 0.8}
    tested = slotwise.backtest(dataset(rows), book, **brief, **options).summary()
    plan = slotwise.solve(dataset(rows.filter(~IN_PERIOD)), book, **brief, **options)
    observed = dataset(rows, calendar=True, observed=PERIOD)
    planned, scored = plan.summary(), slotwise.score(observed, book, plan.allocation(), **brief).summary()

    assert (tested["expected_regret"], tested["expected_billed"]) == (planned["total_regret"], planned["billed"])
    assert all(tested[key] == planned[key] for key in ("at_stake", "billed_low", "billed_high", "period", "confidence"))
    assert demands(tested, "zone", "demand", "expected", "low", "high", "chance", "expected_regret") == demands(
        planned, "zone", "demand", "delivered", "delivered_low", "delivered_high", "chance", "regret"
    )
    realised = [tested[key] for key in ("realised_regret", "realised_billed", "hindsight_bound")]
    assert realised == pytest.approx([scored[key] for key in ("total_regret", "billed", "lower_bound")], rel=1e-5)
    assert demands(tested, "realised", "realised_regret") == pytest.approx(demands(scored, "delivered", "regret"))
    assert 0 < tested["hindsight_bound"] <= tested["realised_regret"] != tested["expected_regret"]
    for key, summary in (("forecast", planned), ("actual", scored)):
        supply = sum(zone["supply"] + zone["unavailable_supply"] for zone in summary["zones"])
        assert sum(day[key] for day in tested["days"]) == pytest.approx(supply)


@INPUTS
def test_the_periods_own_rows_change_neither_the_forecast_nor_the_plan(make_rows, make_book):
    rows, book = make_rows(), make_book()
    other = make_rows(seed=1).filter(IN_PERIOD)
    if "trajectory_id" in other.columns:
        other = other.with_columns(trajectory_id="0new" + pl.col("trajectory_id"))
    first, second = backtest(rows, book), backtest(pl.concat([other, rows.filter(~IN_PERIOD)]), book)

    def promised(result):
        summary = result.summary()
        forecast = [day["forecast"] for day in summary["days"]]
        figures = demands(summary, "expected", "low", "high", "chance", "expected_regret")
        return forecast, figures, summary["billed_low"], summary["billed_high"], result.warnings

    assert promised(first) == promised(second)
    assert first.summary()["realised_regret"] != second.summary()["realised_regret"]


def test_a_warning_about_supply_is_the_forecasts():
    rows, book = aired.counts(), [{"advertiser_id": "a", "payment": 10, "North": 5e6}]
    boom = rows.with_columns(pl.col("impressions") * pl.when(IN_PERIOD).then(1000).otherwise(1))
    assert not slotwise.solve(dataset(boom), book, effort=0.1).warnings
    (warning,) = slotwise.solve(dataset(rows.filter(~IN_PERIOD)), book, effort=0.1).warnings
    assert "no plan can satisfy a" in warning and warning in backtest(boom, book).warnings


def test_a_wet_week_breaks_promises_and_the_counts_say_so():
    wet = aired.counts().with_columns(pl.col("impressions") // pl.when(IN_PERIOD).then(3).otherwise(1))
    result = backtest(wet, aired.counts_book())
    summary = result.summary()
    assert summary["promised_demands"] == sum(chance >= 0.9 for chance in demands(summary, "chance")) > 1
    assert summary["promised_demands_met"] == summary["met_demands"] == 1, "only the share of voice is met"
    assert summary["realised_billed"] < summary["billed_low"]
    assert repr(result).endswith("The plan met 1 of 5 demands.")


def test_slots_without_a_count_are_estimated_and_are_reported():
    book = [{"advertiser_id": "a", "payment": 10, "North": 1000}, {"advertiser_id": "b", "payment": 10, "South": 1000}]
    north_is_down = IN_PERIOD & pl.col("billboard_id").is_in(["B0", "B1", "B2"])
    summary = backtest(aired.counts().filter(~north_is_down), book).summary()
    (north, south), realised = demands(summary, "expected"), demands(summary, "realised")
    assert realised == pytest.approx([north, south], rel=0.15)
    assert summary["uncounted_share"] == pytest.approx(north / (north + south))


def test_a_book_without_demands_has_no_regret(tmp_path):
    result = backtest(aired.counts(), [{"advertiser_id": "a", "payment": 10, "North": 0}])
    assert [result.summary()[key] for key in ("realised_regret", "hindsight_bound", "demand_count")] == [0, 0, 0]
    result.write_page(tmp_path / "page.html")


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: dataset(aired.counts(), calendar=True), "ingested with forecast='FIRST..LAST'"),
        (lambda: dataset(aired.counts().filter(~IN_PERIOD)), "lacks 2026-06-01 to 2026-06-07"),
        (lambda: dataset(aired.without_days(aired.counts(), 2, 6, 7)), "lacks 2026-06-06 to 2026-06-07"),
        (lambda: dataset(aired.without_days(aired.people(), 3, 7)), r"lacks 2026-06-07\."),
        (lambda: dataset(aired.counts().filter(IN_PERIOD)), "the days before 2026-06-01, and the input has none"),
        (
            lambda: dataset(pl.DataFrame({"billboard_id": "B0", "day": "Mon", "hour": range(24), "impressions": 5})),
            "typical week",
        ),
    ],
)
def test_a_dataset_that_does_not_know_the_period_is_refused(make, message):
    made = make()
    with pytest.raises(slotwise.InputError, match=message):
        slotwise.backtest(made, aired.counts_book())
