"""The commands that show and write what finished runs made: `ctl report` and `export`."""

from pathlib import Path
from typing import Annotated

import typer

from slotwise.errors import Code
from slotwise.option_names import option_error
from slotwise.storage.store import DEFAULT_STORE
from slotwise_ctl import options, printing
from slotwise_ctl.stored_runs import chosen_run, open_runs


def report(
    run: Annotated[list[str], typer.Argument(metavar="RUN...", help="A run's id or `last`; several, to compare.")],
    dataset: options.DatasetOfLast = None,
    output: Annotated[Path | None, options.file("Write an offline .html page, or .json or .txt.")] = None,
    advertiser: options.Advertiser = None,
    start_date: options.StartDate = None,
    end_date: options.EndDate = None,
    currency: options.Currency = None,
    date_order: options.DateOrder = None,
    store: options.Store = DEFAULT_STORE,
    broker: options.UnusedBroker = None,
    as_json: options.Json = False,
) -> None:
    """Print a run's report, or several side by side, or write a page to send to somebody.

    With a range of dates, it gives what each campaign is delivered and billed in those days.

    Examples:
      ctl report 3fa9
      ctl report last --output report.html --currency EUR
      ctl report last --advertiser Bank --output bank.html
      ctl report last --dataset june --start-date 2026-06-01 --end-date 2026-06-15
      ctl report 3fa9 c07e 91bd --output comparison.html
    """
    from slotwise.planning.stored import is_backtest, is_replay, load_backtest, load_replay, load_report

    runs = open_runs(store)
    run_ids = [chosen_run(runs, one, dataset) for one in run]
    if len(run_ids) == 1 and is_replay(runs, run_ids[0]) and advertiser is start_date is end_date is None:
        from slotwise_ctl.reports.replay import check_replay_output, deliver_replay

        check_replay_output(output)
        deliver_replay(load_replay(runs, run_ids[0]), output, as_json, currency)
        return
    if advertiser is not None:
        if len(run_ids) > 1:
            raise option_error("advertiser", "gives one campaign of one run, so give one run", Code.CONFLICT)
        if currency:
            printing.warn("--currency makes no difference, since a campaign's own report has no money in it.")
    if start_date is not None or end_date is not None:
        from slotwise.reporting.statement.days import read_days
        from slotwise.reporting.statement.figures import statement_of
        from slotwise_ctl.reports.statement import deliver_statement

        if len(run_ids) > 1 or is_backtest(runs, run_ids[0]):
            cause = "is for one run of `ctl submit`, and not for a comparison or a back-test"
            raise option_error("end_date" if start_date is None else "start_date", cause, Code.UNSUPPORTED)
        whole = load_report(runs, run_ids[0])
        days = read_days(whole.plan.dataset.inventory, start_date, end_date, date_order)
        assert days
        deliver_statement(statement_of(whole, days, advertiser, currency), output, as_json)
        return
    if advertiser is not None:
        from slotwise_ctl.reports.campaign import deliver_campaign, load_for_client

        deliver_campaign(load_for_client(runs, run_ids[0]), advertiser, output, as_json)
        return
    if len(run_ids) == 1 and is_backtest(runs, run_ids[0]):
        from slotwise_ctl.reports.backtest import check_backtest_output, deliver_backtest

        check_backtest_output(output)
        deliver_backtest(load_backtest(runs, run_ids[0]), output, as_json, currency)
        return
    from slotwise_ctl.reports.comparison import deliver_plans

    deliver_plans([load_report(runs, one) for one in run_ids], output, as_json, currency)


def export(
    run: options.PlanArgument,
    output: Annotated[Path, options.file("A .csv, .tsv, .xlsx, .parquet, .json or .geojson file.")],
    dataset: options.DatasetOfLast = None,
    merge: options.Merge = False,
    playout: Annotated[
        bool, typer.Option("--playout", help="A row for each booking's date range, days, hours and share of the loop.")
    ] = False,
    advertiser: options.Advertiser = None,
    start_date: options.StartDate = None,
    end_date: options.EndDate = None,
    date_order: options.DateOrder = None,
    store: options.Store = DEFAULT_STORE,
    broker: options.UnusedBroker = None,
    as_json: options.Json = False,
) -> None:
    """Write a run's allocation. The format follows the extension.

    Examples:
      ctl export 3fa9 --output plan.csv
      ctl export last --output plan.xlsx
      ctl export 3fa9 --output playout.csv --playout
      ctl export 3fa9 --output week.csv --playout --start-date 2026-06-08 --end-date 2026-06-14
      ctl export last --output bank.xlsx --advertiser Bank
    """
    from slotwise.planning.stored import load_report
    from slotwise.reporting.exports.files import ExportAnswer
    from slotwise.reporting.statement.days import read_days
    from slotwise_ctl.plan_output import check_output, write_output
    from slotwise_ctl.reports.campaign import load_for_client

    check_output(output, merge, for_client=advertiser is not None)
    runs = open_runs(store)
    report = (load_report if advertiser is None else load_for_client)(runs, chosen_run(runs, run, dataset))
    days = read_days(report.plan.dataset.inventory, start_date, end_date, date_order)
    rows, written = write_output(report, output, merge, playout, advertiser, days)
    if as_json:
        printing.print_json(ExportAnswer(run_id=report.origin.run_id, output=output, rows=rows).as_json())
    else:
        printing.say(written)
