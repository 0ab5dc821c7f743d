"""`ctl runs`: list runs."""

from typing import TYPE_CHECKING, Annotated

import typer

from slotwise.errors import SlotwiseError
from slotwise.storage.store import DEFAULT_STORE
from slotwise_ctl import printing
from slotwise_ctl.options.common import JsonOption, StoreOption, UnusedBrokerOption

if TYPE_CHECKING:
    from slotwise.runs.status import Status
    from slotwise.storage.store import Store

_NEWEST = 30
"""About a screenful."""
_READERS = 8
"""Threads that read statuses, since on S3 each read is mostly waiting."""


def runs(
    show_all: Annotated[
        bool, typer.Option("--all", help=f"List every run, not only the newest {_NEWEST}. JSON always has all.")
    ] = False,
    store: StoreOption = DEFAULT_STORE,
    broker: UnusedBrokerOption = None,
    as_json: JsonOption = False,
) -> None:
    """List the store's runs, newest first.

    Examples:
      ctl runs
      ctl runs --all
    """
    from slotwise.runs.status import RunList
    from slotwise.storage.store import open_store

    opened = open_store(store)
    found = _statuses(opened)
    if as_json:
        printing.print_json(RunList(runs=[status.summary() for status in found]).model_dump(mode="json"))
    elif not found:
        printing.say(f"The store {opened.location} has no runs. `ctl submit` makes one.")
    else:
        shown = found if show_all else found[:_NEWEST]
        columns = ["Run", "State", "What", "Submitted", "Total regret", "Time"]
        if any(status.label for status in shown):
            printing.print_table([*columns, "Label"], ([*_row(status), status.label] for status in shown))
        else:
            printing.print_table(columns, map(_row, shown))
        if any(status.regret_is_expected for status in shown):
            printing.say("\nOn a forecast, the total regret is the expected one.")
        if len(shown) < len(found):
            printing.note(f"These are the newest {len(shown)} of {len(found):,}. --all lists them all.")


def _statuses(store: "Store") -> list["Status"]:
    from concurrent.futures import ThreadPoolExecutor

    from slotwise.runs.client import Runs
    from slotwise.runs.status import read_status
    from slotwise.storage.store import StoreUnavailable

    def read(run_id: str) -> "Status | None":
        try:
            return read_status(store, run_id)
        except StoreUnavailable:
            raise
        except SlotwiseError as error:
            printing.warn(f"run {run_id} is left out: {error}")
            return None

    with ThreadPoolExecutor(_READERS) as readers:
        found = [status for status in readers.map(read, Runs(store).ids()) if status]
    return sorted(found, key=lambda status: status.request.submitted, reverse=True)


def _row(status: "Status") -> list[printing.Cell]:
    return [
        status.run_id,
        "paused" if status.interrupted else status.state,
        status.request.title + (" (forecast)" if status.regret_is_expected else ""),
        f"{status.request.submitted.astimezone():%Y-%m-%d %H:%M}",
        status.total_regret,
        None if status.solve_seconds is None else f"{status.solve_seconds:,.2f} s",
    ]
