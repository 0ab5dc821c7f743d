"""`ctl status`: show a run's state and progress."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from slotwise.storage.store import DEFAULT_STORE
from slotwise_ctl import printing
from slotwise_ctl.options.common import JsonOption, RunArgument, StoreOption, UnusedBrokerOption
from slotwise_ctl.reports.runs import describe_progress, status_json

if TYPE_CHECKING:
    from slotwise.runs.status import Status


def status(
    run: RunArgument, store: StoreOption = DEFAULT_STORE, broker: UnusedBrokerOption = None, as_json: JsonOption = False
) -> None:
    """Show where a run stands. This reads the store alone, and needs no broker.

    Examples:
      ctl status 3fa9
      ctl status 3fa9 --json
    """
    from slotwise.runs.client import Runs
    from slotwise.storage.store import open_store

    runs = Runs(open_store(store))
    found = runs.status(runs.find(run))
    if as_json:
        printing.print_json(status_json(found))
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
