"""`ctl wait`: follow a run to its end."""

from slotwise.errors import Code, InputError
from slotwise.option_names import option_error
from slotwise.storage.store import DEFAULT_STORE
from slotwise_ctl import printing
from slotwise_ctl.options.common import BrokerOption, JsonOption, RunArgument, StoreOption
from slotwise_ctl.options.pages import CurrencyOption
from slotwise_ctl.options.plans import MergeOption, OutputOption
from slotwise_ctl.reports.runs import status_json


def wait(
    run: RunArgument,
    output: OutputOption = None,
    merge: MergeOption = False,
    currency: CurrencyOption = None,
    store: StoreOption = DEFAULT_STORE,
    broker: BrokerOption = None,
    as_json: JsonOption = False,
) -> None:
    """Wait for a run and print its report. An embedded run that was interrupted is resumed.

    For a back-test, --output is its page or its JSON, and --currency labels it, as in `ctl backtest`.

    Examples:
      ctl wait 3fa9
      ctl wait 3fa9 --output plan.csv --json
    """
    from slotwise.planning.jobs.solve_job import SOLVE
    from slotwise.planning.stored import is_backtest, load_backtest, load_report
    from slotwise.runs.client import Runs
    from slotwise.storage.store import open_store
    from slotwise_ctl.plan_output import check_output, deliver
    from slotwise_ctl.reports.backtest import check_backtest_output, deliver_backtest
    from slotwise_ctl.waiting import wait_for

    runs = Runs(open_store(store), broker)
    if is_backtest(runs, run_id := runs.find(run)):
        if merge:
            cause = f"run {run_id} is a back-test: `ctl export` writes its bookings, and takes --merge"
            raise InputError(cause, Code.UNSUPPORTED, field="merge")
        check_backtest_output(output)
        wait_for(runs, run_id)
        deliver_backtest(load_backtest(runs, run_id), output, as_json, currency)
        return
    if currency:
        cause = f"labels a page: `ctl report {run_id} --output FILE.html` writes that of a plan"
        raise option_error("currency", cause, Code.UNSUPPORTED)
    check_output(output, merge)
    status = wait_for(runs, run_id)
    if status.request.kind == SOLVE or output:
        deliver(load_report(runs, status.run_id), output, merge, as_json)
    elif as_json:
        printing.print_json(runs.result(status.run_id).summary | status_json(status))
    else:
        printing.say(printing.plain(f"Run {status.run_id} ({status.request.title}) has succeeded."))
