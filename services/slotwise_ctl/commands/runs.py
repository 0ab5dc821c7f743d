"""The commands that follow runs: `ctl runs`, `status`, `wait` and `cancel`."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

import typer

from slotwise.errors import Code, InputError, SlotwiseError
from slotwise.option_names import option_error
from slotwise.storage.store import DEFAULT_STORE, StoreUnavailable
from slotwise_ctl import options, printing
from slotwise_ctl.progress import describe_progress
from slotwise_ctl.stored_runs import open_runs, wait_for

if TYPE_CHECKING:
    from slotwise.runs.client import Runs
    from slotwise.runs.status import Status

_NEWEST = 30
"""About a screenful."""
_READERS = 8
"""Threads that read statuses, since on S3 each read is mostly waiting."""


def runs(
    show_all: Annotated[
        bool, typer.Option("--all", help=f"List every run, not only the newest {_NEWEST}. JSON always has all.")
    ] = False,
    store: options.Store = DEFAULT_STORE,
    broker: options.UnusedBroker = None,
    as_json: options.Json = False,
) -> None:
    """List the store's runs, newest first.

    Examples:
      ctl runs
      ctl runs --all
    """
    from slotwise.runs.status import RunList

    stored = open_runs(store)
    found = _statuses(stored)
    if as_json:
        printing.print_json(RunList(runs=[status.summary() for status in found]).model_dump(mode="json"))
    elif not found:
        printing.say(f"The store {stored.store.location} has no runs. `ctl submit` makes one.")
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


def _statuses(runs: "Runs") -> list["Status"]:
    from concurrent.futures import ThreadPoolExecutor

    from slotwise.runs.status import read_status

    def read(run_id: str) -> "Status | None":
        try:
            return read_status(runs.store, run_id)
        except StoreUnavailable:
            raise
        except SlotwiseError as error:
            printing.warn(f"run {run_id} is left out: {error}")
            return None

    with ThreadPoolExecutor(_READERS) as readers:
        found = [status for status in readers.map(read, runs.ids()) if status]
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


def status(
    run: options.RunArgument,
    store: options.Store = DEFAULT_STORE,
    broker: options.UnusedBroker = None,
    as_json: options.Json = False,
) -> None:
    """Show where a run stands. This reads the store alone, and needs no broker.

    Examples:
      ctl status 3fa9
      ctl status 3fa9 --json
    """
    runs = open_runs(store)
    found = runs.status(runs.find(run))
    if as_json:
        printing.print_json(found.summary().as_json())
    else:
        printing.print_pairs(_facts(found))


def _facts(found: "Status") -> Iterator[tuple[str, printing.Cell]]:
    request, final = found.request, found.final
    yield "Run", found.run_id
    if found.label:
        yield "Label", found.label
    yield "What", f"{request.title} ({request.executor})"
    paused = f", but paused: `ctl wait {found.run_id}` resumes it" if found.interrupted else ""
    yield "State", found.state + paused
    yield "Submitted", f"{request.submitted.astimezone():%Y-%m-%d %H:%M:%S}"
    if found.progress:
        yield "Progress", describe_progress(found.progress)
        if request.executor == "cluster":
            yield "Round", f"{found.round}, with {found.steps_done} of {found.steps} steps done"
    if final and final.reason:
        yield from (("" if index else "Reason", line) for index, line in enumerate(final.reason.splitlines()))
    if found.total_regret is not None:
        yield "Total regret", found.total_regret
    if found.solve_seconds is not None:
        yield "Time", f"{found.solve_seconds:,.2f} s"


def wait(
    run: options.RunArgument,
    output: options.Output = None,
    merge: options.Merge = False,
    currency: options.Currency = None,
    store: options.Store = DEFAULT_STORE,
    broker: options.Broker = None,
    as_json: options.Json = False,
) -> None:
    """Wait for a run and print its report. An embedded run that was interrupted is resumed.

    For a back-test or a replay, --output is its page or its JSON, and --currency labels it.

    Examples:
      ctl wait 3fa9
      ctl wait 3fa9 --output plan.csv --json
    """
    from slotwise.planning.jobs.solve_job import SOLVE
    from slotwise.planning.stored import is_backtest, is_replay, load_backtest, load_replay, load_report
    from slotwise_ctl.plan_output import check_output, deliver
    from slotwise_ctl.reports.backtest import check_backtest_output, deliver_backtest
    from slotwise_ctl.reports.replay import check_replay_output, deliver_replay

    runs = open_runs(store, broker, check=False)
    if is_backtest(runs, run_id := runs.find(run)):
        if merge:
            cause = f"run {run_id} is a back-test: `ctl export` writes its bookings, and takes --merge"
            raise InputError(cause, Code.UNSUPPORTED, field="merge")
        check_backtest_output(output)
        wait_for(runs, run_id)
        deliver_backtest(load_backtest(runs, run_id), output, as_json, currency)
        return
    if is_replay(runs, run_id) and not merge:
        check_replay_output(output)
        wait_for(runs, run_id)
        deliver_replay(load_replay(runs, run_id), output, as_json, currency)
        return
    if currency:
        cause = f"labels a page: `ctl report {run_id} --output FILE.html` writes that of a plan"
        raise option_error("currency", cause, Code.UNSUPPORTED)
    check_output(output, merge)
    status = wait_for(runs, run_id)
    if status.request.kind == SOLVE or output:
        deliver(load_report(runs, run_id), as_json, output, merge)
    elif as_json:
        printing.print_json(runs.result(status.run_id).summary | status.summary().as_json())
    else:
        printing.say(printing.plain(f"Run {status.run_id} ({status.request.title}) has succeeded."))


def cancel(
    run: options.RunArgument,
    store: options.Store = DEFAULT_STORE,
    broker: options.UnusedBroker = None,
    as_json: options.Json = False,
) -> None:
    """Stop a run for good. Whoever is working on it lets go within seconds. A run that has ended stays as it is.

    Example:
      ctl cancel 3fa9
    """
    from slotwise.runs.records import RunState

    runs = open_runs(store)
    status = runs.cancel(runs.find(run))
    if as_json:
        printing.print_json(status.summary().as_json())
    elif status.state == RunState.CANCELLED:
        printing.say(f"Run {status.run_id} is cancelled.")
    else:
        printing.say(f"Run {status.run_id} had already {status.state}, and stays so.")
