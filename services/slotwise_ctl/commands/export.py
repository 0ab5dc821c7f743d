"""`ctl export`: write a run's allocation."""

from pathlib import Path
from typing import Annotated

import typer

from slotwise.storage.store import DEFAULT_STORE
from slotwise_ctl import options, printing
from slotwise_ctl.stored_runs import chosen_run, open_runs


def export(
    run: options.PlanArgument,
    output: Annotated[Path, options.file("A .csv, .tsv, .xlsx, .parquet, .json or .geojson file.")],
    merge: options.Merge = False,
    playout: Annotated[
        bool, typer.Option("--playout", help="A row for each booking's date range, days, hours and share of the loop.")
    ] = False,
    advertiser: options.Advertiser = None,
    store: options.Store = DEFAULT_STORE,
    broker: options.UnusedBroker = None,
    as_json: options.Json = False,
) -> None:
    """Write a run's allocation. The format follows the extension.

    Examples:
      ctl export 3fa9 --output plan.csv
      ctl export last --output plan.xlsx
      ctl export 3fa9 --output playout.csv --playout
      ctl export last --output bank.xlsx --advertiser Bank
    """
    from slotwise.planning.stored import load_report
    from slotwise.reporting.exports.files import ExportAnswer
    from slotwise_ctl.plan_output import check_output, write_output
    from slotwise_ctl.reports.campaign import load_for_client

    check_output(output, merge, for_client=advertiser is not None)
    runs = open_runs(store)
    report = (load_report if advertiser is None else load_for_client)(runs, chosen_run(runs, run))
    rows, written = write_output(report, output, merge, playout, advertiser)
    if as_json:
        printing.print_json(ExportAnswer(run_id=report.origin.run_id, output=output, rows=rows).as_json())
    else:
        printing.say(written)
