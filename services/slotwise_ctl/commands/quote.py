"""`ctl quote`: say whether campaigns fit on top of a plan, and at what cost."""

from pathlib import Path
from typing import Annotated

from slotwise.storage.store import DEFAULT_STORE
from slotwise_ctl import options, printing
from slotwise_ctl.progress import listening
from slotwise_ctl.stored_runs import chosen_run, open_runs


def quote(
    run: options.PlanArgument,
    advertisers: Annotated[list[Path], options.file("New campaigns or changed orders, in the order to sell.")],
    as_of: options.AsOf = None,
    decimal: options.Decimal = None,
    date_order: options.DateOrder = None,
    encoding: options.Encoding = None,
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
    hints = ReadingHints(decimal, date_order, encoding)
    request = quoting.QuoteRequest(
        earlier=load_plan(runs, chosen_run(runs, run)), advertisers=advertisers, as_of=as_of, hints=hints
    )
    with listening() as listener:
        response = quoting.quote(request, listener, runs)
    if as_json:
        printing.print_json(response.answer.as_json())
    else:
        print_quotes(response)
