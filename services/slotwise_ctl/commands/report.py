"""`ctl report`: show finished runs."""

import io
from contextlib import redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from slotwise.storage.store import DEFAULT_STORE
from slotwise_ctl import printing
from slotwise_ctl.options.common import JsonOption, StoreOption, UnusedBrokerOption
from slotwise_ctl.options.plans import file_option

if TYPE_CHECKING:
    from slotwise.reporting.report import Report


def report(
    run: Annotated[list[str], typer.Argument(metavar="RUN...", help="A run's id or `last`; several, to compare.")],
    output: Annotated[Path | None, file_option("--output", "Write an offline .html page, or .json or .txt.")] = None,
    store: StoreOption = DEFAULT_STORE,
    broker: UnusedBrokerOption = None,
    as_json: JsonOption = False,
) -> None:
    """Print a run's report, or several side by side, or write a page to send to somebody.

    Examples:
      ctl report 3fa9
      ctl report last --output report.html
      ctl report 3fa9 c07e 91bd --output comparison.html
    """
    from slotwise.planning.stored import find_plan, is_backtest, load_backtest, load_report
    from slotwise.runs.client import Runs
    from slotwise.storage.store import open_store

    runs = Runs(open_store(store))
    if len(run) == 1 and is_backtest(runs, run_id := find_plan(runs, run[0])):
        from slotwise_ctl.reports.backtest import check_backtest_output, deliver_backtest

        check_backtest_output(output)
        deliver_backtest(load_backtest(runs, run_id), output, as_json)
        return
    reports = [load_report(runs, one) for one in run]
    if output:
        write_report(reports, output)
    if as_json:
        printing.print_json(_as_json(reports))
    elif output:
        printing.say(f"Wrote {output}")
    else:
        _print(reports)


def write_report(reports: list["Report"], output: Path) -> None:
    from slotwise.reporting.html.page import PAGE_FORMATS, write_page
    from slotwise.tables.writing import check_destination, write_json, write_text

    check_destination(output, (*PAGE_FORMATS, ".json", ".txt"))
    match output.suffix.lower():
        case ".json":
            write_json(_as_json(reports), output)
        case ".txt":
            with redirect_stdout(io.StringIO()) as text:
                _print(reports)
            write_text(text.getvalue(), output)
        case _:
            write_page(reports, output)


def _as_json(reports: list["Report"]) -> dict[str, Any]:
    return reports[0].as_json() if len(reports) == 1 else {"runs": [one.as_json() for one in reports]}


def _print(reports: list["Report"]) -> None:
    from slotwise_ctl.reports.terminal import print_comparison, print_report

    if len(reports) == 1:
        print_report(reports[0])
    else:
        print_comparison(reports)
