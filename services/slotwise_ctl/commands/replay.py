"""`ctl replay`: what past enquiries would have sold and delivered."""

from pathlib import Path
from typing import Annotated

from slotwise.option_names import without_none
from slotwise.storage.store import DEFAULT_STORE
from slotwise_ctl import options, printing
from slotwise_ctl.options import valued
from slotwise_ctl.stored_runs import open_runs, wait_for


def replay(
    name: options.DatasetArgument,
    enquiries: Annotated[list[Path], options.file("The book's columns and asked_on, with a row for each line.")],
    confidence: options.Confidence = None,
    horizon_days: Annotated[int, valued("N", "A flight may end so many days after the day it is asked for.")] = 365,
    published_days: Annotated[int, valued("N", "So many days ahead are dealt to positions.")] = 14,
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
    """Sell past enquiries day by day, from what was known each morning, and bill what aired.

    The dataset is one that was ingested with --forecast, from an input that covers the whole period. The replay runs
    from the first enquiry to the end of that period.

    Examples:
      ctl ingest year --impressions counts.csv --billboards screens.csv --loop 6 --forecast 2025-01-01..2025-12-31
      ctl replay year --enquiries enquiries.csv --output replay.html
      ctl replay year --enquiries enquiries.csv --confidence 80%
    """
    from slotwise.network.settings import NetworkSettings
    from slotwise.planning.listener import Listener
    from slotwise.planning.replay import ReplayRequest, submit_replay
    from slotwise.planning.stored import load_replay, open_dataset
    from slotwise.tables.hints import ReadingHints
    from slotwise_ctl.reports.replay import check_replay_output, deliver_replay

    check_replay_output(output, enquiries)
    runs = open_runs(store, broker)
    request = ReplayRequest(
        settings=NetworkSettings(
            horizon_days=horizon_days, published_days=published_days, **without_none(confidence=confidence)
        ),
        hints=ReadingHints(decimal, date_order, encoding, ignore_column or ()),
        dataset=open_dataset(runs.store, name),
        enquiries=enquiries,
    )
    run_id = submit_replay(request, runs, Listener(on_warning=printing.warn, on_read=printing.say_back)).run_id
    wait_for(runs, run_id)
    deliver_replay(load_replay(runs, run_id), output, as_json, currency)
