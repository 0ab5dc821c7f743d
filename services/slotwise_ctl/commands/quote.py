"""`ctl quote`: can we sell this?"""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from slotwise.storage.store import DEFAULT_STORE
from slotwise.wording import column_format, counted
from slotwise_ctl import printing
from slotwise_ctl.options.common import BrokerOption, JsonOption, StoreOption
from slotwise_ctl.options.plans import PlanArgument, file_option
from slotwise_ctl.options.reading import DateOrderOption, DecimalOption, EncodingOption

if TYPE_CHECKING:
    from slotwise.runs.client import Runs
    from slotwise.runs.jobs import JobInput


def quote(
    run: PlanArgument,
    advertisers: Annotated[list[Path], file_option("--advertisers", "The new campaigns, in the order to sell them.")],
    decimal: DecimalOption = None,
    date_order: DateOrderOption = None,
    encoding: EncodingOption = None,
    store: StoreOption = DEFAULT_STORE,
    broker: BrokerOption = None,
    as_json: JsonOption = False,
) -> None:
    """Say whether new campaigns fit on top of a run's plan without breaking a promise. No run is altered.

    Each campaign is quoted as if those above it in the file had been sold.

    Examples:
      ctl quote 3fa9 --advertisers prospects.csv
    """
    from slotwise.planning.jobs.quote_job import quote_order
    from slotwise.planning.jobs.solve_job import load_plan
    from slotwise.runs.client import Runs
    from slotwise.storage.store import open_store
    from slotwise.tables.hints import ReadingHints
    from slotwise.tables.readers.book import read_book
    from slotwise_ctl.plan_output import find_plan

    runs = Runs(open_store(store), broker)
    runs.check_broker()
    plan, origin = load_plan(runs, find_plan(runs, run))
    offered = read_book(advertisers, plan.dataset, ReadingHints(decimal, date_order, encoding))
    job_input = quote_order(runs, plan, origin, offered)
    answer = {"run_id": origin.run_id, **(_on_the_cluster(runs, job_input) if runs.broker else _here(job_input))}
    if as_json:
        printing.print_json(answer)
    else:
        _print_quotes(answer, column_format(offered.payment / 10))


def _here(job_input: "JobInput") -> dict[str, Any]:
    from slotwise.planning.jobs.quote_job import open_job
    from slotwise.rounds.in_memory import Stopwatch, run_in_memory
    from slotwise_ctl.waiting import progress_shown

    job = open_job(job_input)
    stopwatch = Stopwatch()
    with progress_shown() as on_progress:
        return job.finish(run_in_memory(job, on_progress)).summary | {"solve_seconds": stopwatch.seconds}


def _on_the_cluster(runs: "Runs", job_input: "JobInput") -> dict[str, Any]:
    """A quote is a run only while it is being answered."""
    from slotwise.planning.jobs.quote_job import KIND
    from slotwise_ctl.waiting import progress_shown

    title = f"quote on run {job_input.parameters['from_run']}"
    run_id = runs.submit(KIND, job_input.parameters, job_input.arrays, artifact=job_input.artifact, title=title)
    try:
        with progress_shown() as on_progress:
            status = runs.wait(run_id, on_progress, printing.note)
        return runs.result(run_id).summary | {"solve_seconds": status.solve_seconds}
    finally:
        runs.delete(run_id)


def _print_quotes(answer: dict[str, Any], money: Callable[[float], str]) -> None:
    def signed(change: float) -> str:
        return f"{'-' if change < 0 and money(-change) != money(0) else '+'}{money(abs(change))}"

    quotes = answer["quotes"]
    printing.say(f"{counted(len(quotes), 'campaign')} on top of run {answer['run_id']}, in file order")
    for one in quotes:
        printing.say()
        printing.say(printing.plain(f"{one['advertiser_id']}: {one['status']}, regret {signed(one['regret_change'])}"))
        printing.print_table(
            ["zone", "status", "demand", "from free slots", "by reshuffling", "regret", "reason"],
            [
                [
                    *(zone[key] for key in ("zone", "status", "demand", "from_free", "by_reshuffling")),
                    *(signed(zone["regret_change"]), zone["reason"]),
                ]
                for zone in one["zones"]
            ],
        )
