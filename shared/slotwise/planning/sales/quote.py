"""The use case `quote`: say whether campaigns can be sold on top of a plan, and at what cost. The plan stays."""

from dataclasses import dataclass, field

import numpy as np

from slotwise.arrays import Arrays
from slotwise.errors import Code, InputError
from slotwise.planning.book_warnings import demand_warnings
from slotwise.planning.flight_inputs import AsOf
from slotwise.planning.inputs import Tables, brief_for
from slotwise.planning.jobs.quote_job import QUOTE, QuoteJob
from slotwise.planning.jobs.solve_input import QuoteTask, SolveInput
from slotwise.planning.jobs.stored_format import pack_input
from slotwise.planning.listener import SILENT, Listener, WarningLog
from slotwise.planning.rebasing import PlanRebaser
from slotwise.planning.sales.alternatives import with_alternatives
from slotwise.planning.sales.orders import with_orders
from slotwise.planning.sales.quote_building import QuoteBuilder
from slotwise.planning.solve import SolveRequest
from slotwise.planning.stored import NamedDataset, PlanAndOrigin, dataset_of_today
from slotwise.reporting.quotes import QuoteAnswer
from slotwise.rounds.in_memory import Stopwatch, run_in_memory
from slotwise.runs.client import Runs
from slotwise.tables.hints import ReadingHints
from slotwise.tables.reader import Source
from slotwise.tables.readers.book import read_book
from slotwise.wording import listed


@dataclass(frozen=True, eq=False, kw_only=True)
class QuoteRequest:
    """The plan to quote on, and the campaigns to quote."""

    earlier: PlanAndOrigin
    advertisers: Source
    """New campaigns, in the order in which they would be sold, and changes to the plan's orders."""
    as_of: AsOf | None = None
    """By default, as when planning again."""
    hints: ReadingHints = field(default_factory=ReadingHints)


@dataclass(frozen=True)
class QuoteResponse:
    answer: QuoteAnswer
    confidence: float | None
    """On a forecast: the chance that "available" stands for."""
    warnings: tuple[str, ...]


def quote(request: QuoteRequest, listener: Listener = SILENT, runs: Runs | None = None) -> QuoteResponse:
    """Quote with the dataset, rules, seed and effort that planning again would use, so that it gives what was quoted.

    The work goes to the workers if `runs` has a broker, and is otherwise done in this process.
    """
    warnings, (plan, origin) = WarningLog(listener), request.earlier
    today = dataset_of_today(runs, request.earlier, warnings.add) if runs else NamedDataset(plan.dataset)
    dataset = today.dataset
    rebaser = PlanRebaser(plan, dataset)
    if rebaser.is_later_period:
        message = f"the dataset {origin.dataset} now has a later period, which has no plan to quote on"
        raise InputError(f"{message}. Make one with `ctl submit --from {origin.run_id}`", Code.CONFLICT)
    offered = read_book(
        request.advertisers, dataset, request.hints, warnings.add, is_priced=False, on_read=warnings.read
    )
    offered = offered.paced_by_default() if dataset.forecast else offered
    book, quoted, unpriced = with_orders(rebaser.book(), offered, warnings.add)
    brief = brief_for(dataset, book, Tables(as_of=request.as_of), plan.brief.rules, warnings.add, plan)
    for warning in demand_warnings(dataset, brief, np.isin(brief.book.ids, quoted)):
        warnings.add(warning)
    lapsed, numbers = tuple(name for name, _ in brief.lapsed), brief.book.numbers()
    if too_late := [name for name in quoted if name in lapsed]:
        raise InputError(
            f"the options of {listed(too_late)} cannot be quoted, since their hold_until has passed",
            Code.OUT_OF_RANGE,
            field="hold_until",
        )
    if lapsed:
        warnings.add(f"the options of {listed(lapsed)} have lapsed, so their inventory is on sale.")

    task = QuoteTask(tuple(numbers[name] for name in quoted), has_moved_on=dataset is not plan.dataset or bool(lapsed))
    options = SolveRequest.after(request.earlier).options
    given = SolveInput(dataset, origin.dataset, brief, "search", options, from_run=origin.run_id, quote=task)

    runner = _Runner(listener, runs, today.artifact)
    builder = QuoteBuilder(runner.run(given), dataset.inventory, brief, plan, task.advertisers)
    quotes = [builder.quote(numbers[name], name not in unpriced) for name in quoted]
    quotes = with_alternatives(quotes, given, runner.run)
    change = sum(one.regret_change for one in quotes)
    answer = QuoteAnswer(
        run_id=origin.run_id,
        regret_change=change,
        quotes=tuple(quotes),
        solve_seconds=runner.seconds,
        readings=warnings.readings,
    )
    return QuoteResponse(answer, brief.rules.confidence if dataset.is_uncertain else None, warnings.messages)


@dataclass
class _Runner:
    """Runs a quote's jobs, and adds up their time. On workers, a job is a stored run only until it is answered."""

    listener: Listener
    runs: Runs | None
    artifact: str | None
    seconds: float = 0.0

    def run(self, given: SolveInput) -> Arrays:
        if not (self.runs and self.runs.broker):
            job, stopwatch = QuoteJob(given), Stopwatch()
            tables = run_in_memory(job, self.listener.on_progress)
            self.seconds += stopwatch.seconds
            return tables
        title = f"quote on run {given.from_run}"
        run_id = self.runs.submit(QUOTE, *pack_input(given), artifact=self.artifact, title=title)
        try:
            status = self.runs.wait(run_id, self.listener.on_progress, self.listener.on_notice)
            self.seconds += status.solve_seconds or 0
            return {name: values.copy() for name, values in self.runs.result(run_id).arrays.items()}
        finally:
            self.runs.delete(run_id)
