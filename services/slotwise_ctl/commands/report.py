"""`ctl report`: show finished runs."""

import io
from contextlib import redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from slotwise.option_names import without_none
from slotwise.reporting.currency import currency_sentence
from slotwise.storage.store import DEFAULT_STORE
from slotwise_ctl import printing
from slotwise_ctl.options.common import JsonOption, StoreOption, UnusedBrokerOption
from slotwise_ctl.options.pages import CurrencyOption
from slotwise_ctl.options.plans import AdvertiserOption, file_option
from slotwise_ctl.options.run_choice import chosen_run

if TYPE_CHECKING:
    from slotwise.reporting.report import Report


def report(
    run: Annotated[list[str], typer.Argument(metavar="RUN...", help="A run's id or `last`; several, to compare.")],
    output: Annotated[Path | None, file_option("--output", "Write an offline .html page, or .json or .txt.")] = None,
    advertiser: AdvertiserOption = None,
    currency: CurrencyOption = None,
    store: StoreOption = DEFAULT_STORE,
    broker: UnusedBrokerOption = None,
    as_json: JsonOption = False,
) -> None:
    """Print a run's report, or several side by side, or write a page to send to somebody.

    Examples:
      ctl report 3fa9
      ctl report last --output report.html --currency EUR
      ctl report last --advertiser Bank --output bank.html
      ctl report 3fa9 c07e 91bd --output comparison.html
    """
    from slotwise.planning.stored import is_backtest, load_backtest, load_report
    from slotwise.runs.client import Runs
    from slotwise.storage.store import open_store

    runs = Runs(open_store(store))
    run_ids = [chosen_run(runs, one) for one in run]
    if advertiser is not None:
        from slotwise_ctl.reports.campaign import deliver_campaign

        if currency:
            printing.warn("--currency makes no difference, since a campaign's own report has no money in it.")
        deliver_campaign(runs, run_ids, advertiser, output, as_json)
        return
    if len(run_ids) == 1 and is_backtest(runs, run_ids[0]):
        from slotwise_ctl.reports.backtest import check_backtest_output, deliver_backtest

        check_backtest_output(output)
        deliver_backtest(load_backtest(runs, run_ids[0]), output, as_json, currency)
        return
    reports = [load_report(runs, one) for one in run_ids]
    if output:
        write_report(reports, output, currency)
    if as_json:
        printing.print_json(_as_json(reports, currency))
    elif output:
        printing.say(f"Wrote {output}")
    else:
        _print(reports, currency)


def write_report(reports: list["Report"], output: Path, currency: str | None = None) -> None:
    from slotwise.reporting.html.frame import PAGE_FORMATS
    from slotwise.reporting.html.page import write_page
    from slotwise.tables.writing import check_destination, write_json, write_text

    check_destination(output, (*PAGE_FORMATS, ".json", ".txt"))
    match output.suffix.lower():
        case ".json":
            write_json(_as_json(reports, currency), output)
        case ".txt":
            with redirect_stdout(io.StringIO()) as text:
                _print(reports, currency)
            write_text(text.getvalue(), output)
        case _:
            write_page(reports, output, currency)


def _as_json(reports: list["Report"], currency: str | None) -> dict[str, Any]:
    from slotwise.reporting.comparison.tables import compare

    if len(reports) == 1:
        return reports[0].as_json() | without_none(currency=currency)
    runs = [one.as_json() for one in reports]
    return {"comparison": compare(reports).as_json(), "runs": runs} | without_none(currency=currency)


def _print(reports: list["Report"], currency: str | None) -> None:
    from slotwise_ctl.reports.comparison import print_comparison
    from slotwise_ctl.reports.terminal import print_report

    if len(reports) == 1:
        print_report(reports[0])
    else:
        print_comparison(reports)
    if currency:
        printing.say(f"\n{currency_sentence(currency)}")
