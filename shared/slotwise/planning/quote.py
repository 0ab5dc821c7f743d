"""The use case `quote`: say whether new campaigns can be sold on top of a plan. The plan is not changed."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from pydantic import TypeAdapter

from slotwise.algorithms.declarations import needs_scheduler
from slotwise.algorithms.options import Options
from slotwise.errors import InputError
from slotwise.model.book import Book
from slotwise.model.plan import Plan
from slotwise.option_names import for_reader, without_none
from slotwise.planning.book_warnings import demand_warnings
from slotwise.planning.flight_inputs import AsOf, flight_and_day
from slotwise.planning.inputs import check_size
from slotwise.planning.jobs.quote_job import QUOTE, QuoteJob
from slotwise.planning.jobs.solve_input import SolveInput
from slotwise.planning.jobs.stored_format import pack_input
from slotwise.planning.listener import SILENT, Listener, WarningLog
from slotwise.planning.rebasing import PlanRebaser
from slotwise.planning.replan import inherited_options
from slotwise.planning.stored import PlanAndOrigin
from slotwise.reporting.quotes import Quote, quote_summary
from slotwise.rounds.in_memory import Stopwatch, run_in_memory
from slotwise.runs.client import Runs
from slotwise.tables.hints import ReadingHints
from slotwise.tables.reader import Source
from slotwise.tables.readers.book import read_book
from slotwise.tables.table import Warn
from slotwise.wording import counted, listed


@dataclass(frozen=True, eq=False, kw_only=True)
class QuoteRequest:
    """The plan to quote on, and the campaigns to quote."""

    earlier: PlanAndOrigin
    advertisers: Source
    """The new campaigns, in the order in which they would be sold."""
    as_of: AsOf | None = None
    """By default, the plan's own."""
    hints: ReadingHints = field(default_factory=ReadingHints)


@dataclass(frozen=True)
class QuoteResponse:
    """A quote for each new campaign, in order."""

    quotes: tuple[Quote, ...]
    payments: tuple[float, ...]
    """What each of the quoted campaigns offers."""
    run_id: str | None
    """The run that was quoted on, if the plan is a stored one."""
    solve_seconds: float
    warnings: tuple[str, ...]

    def as_json(self) -> dict[str, Any]:
        return without_none(run_id=self.run_id) | quote_summary(self.quotes) | {"solve_seconds": self.solve_seconds}


def quote(request: QuoteRequest, listener: Listener = SILENT, runs: Runs | None = None) -> QuoteResponse:
    """Quote with the plan's rules, locks, outages, seed and effort, so that planning again gives what was quoted.

    The work goes to the workers if `runs` has a broker, and is otherwise done in this process.
    """
    warnings, (plan, origin) = WarningLog(listener), request.earlier
    offered = read_book(request.advertisers, plan.dataset, request.hints, warnings.add)
    new = _new_campaigns(plan, offered.paced_by_default() if plan.dataset.forecast else offered, warnings.add)
    brief = replace(plan.brief, book=plan.brief.book.followed_by(new), start=None, earlier=None)
    brief = replace(brief, flight=flight_and_day(plan.dataset, brief.book, request.as_of, None, plan, plans=False)[0])
    if needs_scheduler(plan.dataset, brief):
        check_size(plan.dataset.inventory, brief)
    brief = PlanRebaser(plan, plan.dataset).with_earlier_plan(brief)
    options = inherited_options(origin, Options())
    given = SolveInput(plan.dataset, origin.dataset, brief, "search", options, origin.run_id, newcomers=len(new))
    quotes, seconds = _on_workers(given, runs, listener) if runs and runs.broker else _in_process(given, listener)
    return QuoteResponse(tuple(quotes), tuple(new.payment.tolist()), origin.run_id, seconds, warnings.messages)


def _new_campaigns(plan: Plan, offered: Book, warn: Warn) -> Book:
    """Campaigns that the plan already has are left out, so that one file serves both to quote and to plan again."""
    booked = plan.brief.book
    numbers = booked.numbers()
    known = {name: number for name, number in offered.numbers().items() if name in numbers}
    if altered := [name for name in known if offered.order_of(known[name]) != booked.order_of(numbers[name])]:
        raise InputError(
            f"the plan already has {listed(altered)}, with another payment, demand, priority or terms. "
            f"Give a new campaign a new id, or plan a change with `{for_reader('ctl submit --from', 'replan')}`"
        )
    new = offered.only(np.array([name not in known for name in offered.ids]))
    if not len(new):
        raise InputError(f"there is nothing to quote: the plan already has {listed(offered.ids)}")
    if known:
        warn(f"passing over {counted(len(known), 'advertiser')} that the plan already has.")
    for warning in demand_warnings(plan.dataset, new):
        warn(warning)
    return new


def _in_process(given: SolveInput, listener: Listener) -> tuple[list[Quote], float]:
    job = QuoteJob(given)
    stopwatch = Stopwatch()
    return run_in_memory(job, listener.on_progress), stopwatch.seconds


def _on_workers(given: SolveInput, runs: Runs, listener: Listener) -> tuple[list[Quote], float]:
    """A quote is a stored run only while it is being answered."""
    assert given.from_run, "workers can quote only on a stored plan"
    artifact = runs.status(given.from_run).request.artifact
    run_id = runs.submit(QUOTE, *pack_input(given), artifact=artifact, title=f"quote on run {given.from_run}")
    try:
        status = runs.wait(run_id, listener.on_progress, listener.on_notice)
        quotes = TypeAdapter(list[Quote]).validate_python(runs.result(run_id).summary["quotes"])
        return quotes, status.solve_seconds or 0.0
    finally:
        runs.delete(run_id)
