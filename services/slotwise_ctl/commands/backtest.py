"""`ctl backtest`: plan a past period without sight of it, and score the plan on what happened."""

from pathlib import Path
from typing import Annotated

import typer

from slotwise.option_names import without_none
from slotwise_ctl import printing
from slotwise_ctl.options import common, pages, plans, reading
from slotwise_ctl.options.run_choice import open_runs


def backtest(
    name: common.DatasetArgument,
    advertisers: Annotated[list[Path], plans.file_option("--advertisers", "The book of that period.")],
    repair_every: Annotated[
        str | None, typer.Option(metavar="1d", help="Repair the plan this often, from what was known each morning.")
    ] = None,
    gamma: plans.GammaOption = None,
    excess_weight: plans.ExcessWeightOption = None,
    zone_payment: plans.ZonePaymentOption = None,
    confidence: plans.ConfidenceOption = None,
    locked: plans.LockedOption = None,
    unavailable: plans.UnavailableOption = None,
    separation_distance: plans.SeparationDistanceOption = None,
    effort: Annotated[float, typer.Option(metavar="X", help="Scales the work of planning.")] = 1,
    seed: Annotated[int, typer.Option(metavar="N", help="Seeds every random choice.")] = 0,
    output: Annotated[Path | None, plans.file_option("--output", "Write an offline .html page, or .json.")] = None,
    currency: pages.CurrencyOption = None,
    decimal: reading.DecimalOption = None,
    date_order: reading.DateOrderOption = None,
    encoding: reading.EncodingOption = None,
    store: common.StoreOption = common.DEFAULT_STORE,
    broker: common.BrokerOption = None,
    as_json: common.JsonOption = False,
) -> None:
    """Plan a past period from what was known before it, and score that plan on what happened.

    The dataset is one that was ingested with --forecast, from an input that covers the whole period.

    Examples:
      ctl ingest may --impressions counts.csv --billboards screens.csv --forecast 2026-05-04..2026-05-31
      ctl backtest may --advertisers book.csv --output backtest.html
      ctl backtest may --advertisers book.csv --repair-every 1d
    """
    from slotwise.algorithms.options import Options
    from slotwise.model.regret import Rules
    from slotwise.planning.backtest import BacktestRequest, submit_backtest
    from slotwise.planning.inputs import Tables
    from slotwise.planning.listener import Listener
    from slotwise.planning.stored import load_backtest, open_dataset
    from slotwise.tables.hints import ReadingHints
    from slotwise_ctl.reports.backtest import check_backtest_output, deliver_backtest
    from slotwise_ctl.waiting import wait_for

    check_backtest_output(output, [*advertisers, *(locked or ()), *(unavailable or ())])
    runs = open_runs(store, broker)
    request = BacktestRequest(
        rules=Rules(
            **without_none(gamma=gamma, excess_weight=excess_weight, zone_payment=zone_payment, confidence=confidence)
        ),
        options=Options(seed=seed, effort=effort),
        repair_every=repair_every,
        tables=Tables(
            hints=ReadingHints(decimal, date_order, encoding),
            advertisers=advertisers,
            locked=locked,
            unavailable=unavailable,
            separation_distance=separation_distance,
        ),
        dataset=open_dataset(runs.store, name),
    )
    run_id = submit_backtest(request, runs, Listener(on_warning=printing.warn)).run_id
    wait_for(runs, run_id)
    deliver_backtest(load_backtest(runs, run_id), output, as_json, currency)
