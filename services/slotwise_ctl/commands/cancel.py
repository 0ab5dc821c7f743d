"""`ctl cancel`: stop a run."""

from slotwise.storage.store import DEFAULT_STORE
from slotwise_ctl import printing
from slotwise_ctl.options.common import JsonOption, RunArgument, StoreOption, UnusedBrokerOption
from slotwise_ctl.reports.runs import status_json


def cancel(
    run: RunArgument, store: StoreOption = DEFAULT_STORE, broker: UnusedBrokerOption = None, as_json: JsonOption = False
) -> None:
    """Stop a run for good. Whoever is working on it lets go within seconds. A run that has ended stays as it is.

    Example:
      ctl cancel 3fa9
    """
    from slotwise.runs.client import Runs
    from slotwise.runs.records import RunState
    from slotwise.storage.store import open_store

    runs = Runs(open_store(store))
    status = runs.cancel(runs.find(run))
    if as_json:
        printing.print_json(status_json(status))
    elif status.state == RunState.CANCELLED:
        printing.say(f"Run {status.run_id} is cancelled.")
    else:
        printing.say(f"Run {status.run_id} had already {status.state}, and stays so.")
