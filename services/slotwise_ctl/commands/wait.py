"""`ctl wait`: follow a run to its end."""

from slotwise.storage.store import DEFAULT_STORE
from slotwise_ctl import printing
from slotwise_ctl.options.common import BrokerOption, JsonOption, RunArgument, StoreOption
from slotwise_ctl.options.plans import MergeOption, OutputOption
from slotwise_ctl.reports.runs import status_json


def wait(
    run: RunArgument,
    output: OutputOption = None,
    merge: MergeOption = False,
    store: StoreOption = DEFAULT_STORE,
    broker: BrokerOption = None,
    as_json: JsonOption = False,
) -> None:
    """Wait for a run and print its report. An embedded run that was interrupted is resumed.

    Examples:
      ctl wait 3fa9
      ctl wait 3fa9 --output plan.csv --json
    """
    from slotwise.planning.jobs.solve_job import SOLVE
    from slotwise.planning.stored import load_report
    from slotwise.runs.client import Runs
    from slotwise.storage.store import open_store
    from slotwise_ctl.plan_output import check_output, deliver
    from slotwise_ctl.waiting import wait_for

    check_output(output, merge)
    runs = Runs(open_store(store), broker)
    status = wait_for(runs, runs.find(run))
    if status.request.kind == SOLVE or output:
        deliver(load_report(runs, status.run_id), output, merge, as_json)
    elif as_json:
        printing.print_json(runs.result(status.run_id).summary | status_json(status))
    else:
        printing.say(printing.plain(f"Run {status.run_id} ({status.request.title}) has succeeded."))
