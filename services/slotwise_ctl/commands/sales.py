"""The commands for selling on top of a plan: `ctl avails` and `quote`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from slotwise.option_names import without_none
from slotwise.storage.store import DEFAULT_STORE
from slotwise.wording import column_format, percent
from slotwise_ctl import options, printing
from slotwise_ctl.options import valued
from slotwise_ctl.progress import listening
from slotwise_ctl.stored_runs import chosen_run, open_runs

if TYPE_CHECKING:
    from slotwise.planning.sales.avails import AvailsResponse


def avails(
    run: options.PlanArgument,
    dataset: options.DatasetOfLast = None,
    by: Annotated[
        str | None, valued("LIST", "Any of zone, screen, month, week, day and daypart.  [default: zone,week,daypart]")
    ] = None,
    zone: Annotated[str | None, valued("SCOPE", "Only this zone, or several joined by +.")] = None,
    screens: Annotated[str | None, valued("IDS", "Only these screens, with ; between.")] = None,
    start_date: options.StartDate = None,
    end_date: options.EndDate = None,
    days: Annotated[str | None, valued("DAYS", "Only these weekdays, such as Mon-Fri.")] = None,
    hours: Annotated[str | None, valued("HOURS", "Only these hours, such as 07:00-10:00.")] = None,
    require: Annotated[str | None, valued("NAME=VALUE", "Only billboards with this attribute.")] = None,
    exclude: Annotated[str | None, valued("NAME=VALUE", "No billboards with this attribute.")] = None,
    exclude_billboards: Annotated[str | None, valued("IDS", "Not these billboards, with ; between.")] = None,
    near: Annotated[str | None, valued("POINTS", "Only billboards near a point, such as '40.75 -73.99'.")] = None,
    not_near: Annotated[str | None, valued("POINTS", "No billboards near these points.")] = None,
    within: Annotated[str | None, valued("METRES", "What near means.  [default: 500]")] = None,
    as_of: options.AsOf = None,
    output: Annotated[Path | None, options.file("Write .csv, .xlsx or .json, or an .html heat map.")] = None,
    currency: options.Currency = None,
    date_order: options.DateOrder = None,
    store: options.Store = DEFAULT_STORE,
    broker: options.UnusedBroker = None,
    as_json: options.Json = False,
) -> None:
    """Show what is sold and what is left of a run's supply, and the floor price of a further thousand.

    The filters are a campaign's terms, written as in the book.

    Examples:
      ctl avails last --by zone,week
      ctl avails last --zone Harbour --days Mon-Fri --hours 07:00-10:00 --by week
      ctl avails last --dataset june --by screen,day --screens 'B01;B02'
      ctl avails last --output avails.html
    """
    from slotwise.planning.listener import Listener
    from slotwise.planning.sales import avails as use_case
    from slotwise.planning.stored import load_plan
    from slotwise.tables.hints import ReadingHints

    filters = without_none(zone=zone, start_date=start_date, end_date=end_date, days=days, hours=hours)
    filters |= without_none(screens=screens, require=require, exclude=exclude, exclude_billboards=exclude_billboards)
    filters |= without_none(near=near, not_near=not_near, within=within)
    runs = open_runs(store)
    plan, hints = load_plan(runs, chosen_run(runs, run, dataset)), ReadingHints(date_order=date_order)
    request = use_case.AvailsRequest(plan=plan, by=by, filters=filters, as_of=as_of, hints=hints)
    response = use_case.avails(request, Listener(on_warning=printing.warn), runs)
    if output:
        response.write(output, currency)
    if as_json:
        printing.print_json(response.answer.as_json())
    elif output:
        printing.say(f"Wrote {output}")
    elif response.answer.rows:
        _print(response, currency)


def _print(response: "AvailsResponse", currency: str | None) -> None:
    from slotwise.reporting.avails.figures import AMOUNTS, heading, totals_sentence
    from slotwise.reporting.avails.heat_map import price_text

    figures = response.answer
    amount = column_format(row.supply for row in figures.rows)
    printing.say(printing.plain(heading(figures, response.is_expected)))
    printing.say()
    price = f"floor CPM ({currency})" if currency else "floor CPM"
    printing.print_table(
        [*figures.by, *(name.replace("_", "-") for name in AMOUNTS), "free spots", "free positions", "sold", price, ""],
        [
            [
                *(str(getattr(row, name)) for name in figures.by),
                *(amount(getattr(row, name)) for name in AMOUNTS),
                f"{row.free_spots:,}",
                f"{row.free_positions:,}",
                percent(row.sell_through, 1),
                price_text(row).rstrip("*"),
                "breaks a promise" if row.breaks_promise else "",
            ]
            for row in figures.rows
        ],
    )
    printing.say()
    printing.say(totals_sentence(figures))
    printing.say("Free spots can be had in every loop of the row. Free positions are counted slot by slot.")
    printing.say("The floor CPM is what a further thousand would cost the other campaigns in regret.")


def quote(
    run: options.PlanArgument,
    advertisers: Annotated[list[Path], options.file("New campaigns or changed orders, in the order to sell.")],
    dataset: options.DatasetOfLast = None,
    as_of: options.AsOf = None,
    decimal: options.Decimal = None,
    date_order: options.DateOrder = None,
    encoding: options.Encoding = None,
    ignore_column: options.IgnoreColumn = None,
    store: options.Store = DEFAULT_STORE,
    broker: options.Broker = None,
    as_json: options.Json = False,
) -> None:
    """Say whether campaigns fit on top of a run's plan, at what floor price, and who is in the way.

    Each campaign is quoted as if those above it in the file had been sold. One that the run already has is a change of
    its order. A payment is optional. No run is altered.

    Examples:
      ctl quote 3fa9 --advertisers prospects.csv
    """
    from slotwise.planning.sales import quote as quoting
    from slotwise.planning.stored import load_plan
    from slotwise.tables.hints import ReadingHints
    from slotwise_ctl.reports.quotes import print_quotes

    runs = open_runs(store, broker)
    hints = ReadingHints(decimal, date_order, encoding, ignore_column or ())
    request = quoting.QuoteRequest(
        earlier=load_plan(runs, chosen_run(runs, run, dataset)), advertisers=advertisers, as_of=as_of, hints=hints
    )
    with listening() as listener:
        response = quoting.quote(request, listener, runs)
    if as_json:
        printing.print_json(response.answer.as_json())
    else:
        print_quotes(response)
