"""`ctl backtest`: plan a past period without sight of it, and score the plan on what happened."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

from slotwise.option_names import without_none
from slotwise.storage.store import DEFAULT_STORE
from slotwise_ctl import options, printing
from slotwise_ctl.options import valued
from slotwise_ctl.stored_runs import open_runs, wait_for


def backtest(
    name: options.DatasetArgument,
    advertisers: Annotated[list[Path], options.file("The book of that period.")],
    repair_every: Annotated[
        str | None, valued("1d", "Repair the plan this often, from what was known each morning.")
    ] = None,
    gamma: options.Gamma = None,
    excess_weight: options.ExcessWeight = None,
    zone_payment: options.ZonePayment = None,
    confidence: options.Confidence = None,
    locked: options.Locked = None,
    unavailable: options.Unavailable = None,
    separation_distance: options.SeparationDistance = None,
    effort: Annotated[float, valued("X", "Scales the work of planning.")] = 1,
    seed: Annotated[int, valued("N", "Seeds every random choice.")] = 0,
    output: Annotated[Path | None, options.file("Write an offline .html page, or .json.")] = None,
    currency: options.Currency = None,
    decimal: options.Decimal = None,
    date_order: options.DateOrder = None,
    encoding: options.Encoding = None,
    ignore_column: options.IgnoreColumn = None,
    store: options.Store = DEFAULT_STORE,
    broker: options.Broker = None,
    as_json: options.Json = False,
) -> None:
    """Plan a past period from what was known before it, and score that plan on what happened.

    The dataset is one that was ingested with --forecast, from an input that covers the whole period.

    Examples:
      ctl ingest may --impressions counts.csv --billboards screens.csv --forecast 2026-05-04..2026-05-31
      ctl backtest may --advertisers book.csv --output backtest.html
      ctl backtest may --advertisers book.csv --repair-every 1d
    """
    from slotwise.algorithms.options import Options
    from slotwise.planning.backtest import BacktestRequest, submit_backtest
    from slotwise.planning.inputs import Tables
    from slotwise.planning.listener import Listener
    from slotwise.planning.stored import load_backtest, open_dataset
    from slotwise.tables.hints import ReadingHints
    from slotwise_ctl.reports.backtest import check_backtest_output, deliver_backtest

    check_backtest_output(output, [*advertisers, *(locked or ()), *(unavailable or ())])
    runs = open_runs(store, broker)
    dataset = open_dataset(runs.store, name)
    request = BacktestRequest(
        rules=replace(
            dataset.dataset.usual_rules,
            **without_none(gamma=gamma, excess_weight=excess_weight, zone_payment=zone_payment, confidence=confidence),
        ),
        options=Options(seed=seed, effort=effort),
        repair_every=repair_every,
        tables=Tables(
            hints=ReadingHints(decimal, date_order, encoding, ignore_column or ()),
            advertisers=advertisers,
            locked=locked,
            unavailable=unavailable,
            separation_distance=separation_distance,
        ),
        dataset=dataset,
    )
    run_id = submit_backtest(request, runs, Listener(on_warning=printing.warn, on_read=printing.say_back)).run_id
    wait_for(runs, run_id)
    deliver_backtest(load_backtest(runs, run_id), output, as_json, currency)
