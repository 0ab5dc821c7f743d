"""The sales desk: how well avails predict quotes on the real months, and both on a large synthetic month."""

import json
import tempfile
from datetime import timedelta
from pathlib import Path

import numpy as np

import slotwise
from slotwise.api.results import report_of
from slotwise.planning.backtest_period import as_known_before
from slotwise.reporting.avails.figures import avails_of
from tests.benchmarks.bench_ingestion import measure
from tests.benchmarks.bench_scheduling import LARGE, LOAD, ZONES, timed_submit
from tests.benchmarks.months import RULES, book_table, ingested, market_and_dates, month_with_history, references
from tests.benchmarks.printing import print_header, print_row, print_target
from tests.support.months import counted_month, forecast_month, hourly_counts, month_book
from tests.support.real_data import MONTHS
from tests.support.towns import write_rows

ORDER_SHARES = (0.005, 0.01, 0.02)
"""The further orders, as shares of their row's supply. Each row gets one, in turn."""
ROWS_TRIED = 12


def order_for(row, share):
    order = {"advertiser_id": "further", "zone": row.zone, "demand": share * row.supply}
    if row.week:
        order |= {"start_date": str(row.week), "end_date": str(row.week + timedelta(6))}
    return order | ({"hours": row.daypart} if row.daypart else {})


def prediction_errors(result, by):
    """For some rows that would cost anything and have room: how far `floor_cpm` is from a quote, as a share of that."""
    rows, errors = avails_of(report_of(result).plan, by).rows, []
    for turn, index in enumerate(np.random.default_rng(0).permutation(len(rows))[:ROWS_TRIED]):
        row, order = rows[index], order_for(rows[index], ORDER_SHARES[turn % len(ORDER_SHARES)])
        (quote,) = slotwise.quote(result, [order]).summary()["quotes"]
        predicted, cost = (row.floor_cpm or 0) * order["demand"] / 1000, max(quote["floor_price"], 0)
        if quote["status"] == "available" and max(cost, predicted) > 1e-9:
            errors.append(abs(predicted - cost) / max(cost, 1e-9))
    return errors


def oversold_plans():
    for book in (book for book in references() if book.endswith("d110")):
        market, dates = market_and_dates(book)
        forecast = as_known_before(month_with_history(market, dates[0]), dates[0])
        yield book, "forecast", slotwise.solve(forecast, book_table(book), **RULES)
        yield book, "known", slotwise.solve(ingested(market, observed=dates), book_table(book), **RULES)


def median_text(errors):
    if not errors:
        return ""
    return f"{np.median(errors):.0%} ({len(errors)})" if np.median(errors) <= 1 else f"over 100% ({len(errors)})"


def floor_prices():
    print("### `floor_cpm` against the floor price of a small order: the median error, and the orders with a cost\n")
    divisions = (("zone",), ("zone", "week"), ("zone", "week", "daypart"))
    print_header("book", "audience", *(", ".join(by) for by in divisions))
    pooled = {"forecast": [], "known": []}
    for book, audience, result in oversold_plans():
        errors = [prediction_errors(result, by) for by in divisions]
        print_row(book, audience, *map(median_text, errors))
        pooled[audience] += [error for one in errors for error in one]
    print()
    for audience, errors in pooled.items():
        error = np.median(errors)
        print_target(f"{audience}: within 25% at the median", f"{error:.0%} on {len(errors)} orders", error <= 0.25)


def large_month():
    print("\n### Eight million positions, as whole commands\n")
    print_header("audience", "avails", "a quote for 1% of what its terms have", "for 90%")
    counts, zone = hourly_counts(2 * LARGE, ZONES)
    book, slowest = month_book(counts, zone, LARGE, LOAD), np.zeros(3)
    usual = book[len(book) // 2 + 1] | {"advertiser_id": "prospect", "zone": "Z03", "hours": "07:00-19:00", "days": ""}
    usual |= {"start_date": "2026-06-08", "end_date": "2026-06-14"}
    supply = counts[zone == 3, 7:14, 7:19].sum()
    for name, dataset_of in (("known", counted_month), ("forecast", forecast_month)):
        with tempfile.TemporaryDirectory() as temporary:
            folder = Path(temporary)
            timed_submit(folder, dataset_of(counts, zone), book)
            ctl, seconds, answers = ("-m", "slotwise_ctl"), [], [""]
            flags = ("last", "--store", folder / "store", "--json")
            seconds.append(measure(*ctl, "avails", *flags).seconds)
            for share in (0.01, 0.9):
                order = write_rows(folder / "order.csv", [usual | {"demand": share * supply}])
                done = measure(*ctl, "quote", *flags, "--advertisers", order)
                answers.append(f", {json.loads(done.stdout)['quotes'][0]['status']}")
                seconds.append(done.seconds)
        print_row(name, *(f"{one:.1f} s{answer}" for one, answer in zip(seconds, answers, strict=True)))
        slowest = np.maximum(slowest, seconds)
    print()
    print_target("avails in at most 3 s", f"{slowest[0]:.1f} s", slowest[0] <= 3)
    print_target("a quote in at most 5 s", f"{slowest[1:].max():.1f} s", slowest[1:].max() <= 5)


if __name__ == "__main__":
    if MONTHS.is_dir():
        floor_prices()
    large_month()
