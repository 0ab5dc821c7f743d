"""The use case `score`: check an allocation that was made elsewhere, and bound how far it is from the best."""

from dataclasses import dataclass, replace
from functools import partial

from slotwise.algorithms.bound_steps import open_bound_steps
from slotwise.model.plan import Plan
from slotwise.model.regret import Rules
from slotwise.planning.flight_inputs import log_warnings, with_aired
from slotwise.planning.inputs import Tables, read_brief
from slotwise.planning.listener import SILENT, Listener, WarningLog
from slotwise.planning.periods.apportioning import for_period
from slotwise.planning.solve import PlanResponse
from slotwise.planning.stored import NamedDataset
from slotwise.reporting.report import Origin, build_report
from slotwise.rounds.progress import Progress
from slotwise.rounds.threads import call_all, core_count
from slotwise.tables.reader import Source
from slotwise.tables.readers.allocations import read_allocation


@dataclass(frozen=True, eq=False, kw_only=True)
class ScoreRequest:
    """An allocation to check, with the dataset, tables and rules that it is checked against."""

    dataset: NamedDataset
    tables: Tables
    allocation: Source
    rules: Rules


def score(request: ScoreRequest, listener: Listener = SILENT) -> PlanResponse:
    """Evaluate the allocation with the locked slots added. The bound is the best that needs no search."""
    warnings, dataset = WarningLog(listener), request.dataset.dataset
    tables = replace(request.tables, on_read=warnings.read)
    brief = read_brief(dataset, tables, request.rules, warnings.add, plans=False)
    allocation = read_allocation(
        request.allocation, dataset.inventory, brief, tables.hints, warnings.add, warnings.read
    )
    allocation = allocation.completed_by(brief.locked).sorted_by_owner()
    brief = for_period(dataset, with_aired(brief, allocation))
    for warning in log_warnings(dataset.inventory, brief):
        warnings.add(warning)

    steps = open_bound_steps(dataset, brief)

    def report(done: int) -> None:
        listener.on_progress(Progress("proving bounds", done / max(len(steps.names), 1)))

    proofs = [partial(steps.prove, index) for index in range(len(steps.names))]
    bounds, tied = steps.by_zone(call_all(proofs, report, core_count()))
    plan = Plan(dataset, brief, allocation, bounds, bounded_with=tied)
    if brief.book.guaranteed.any():
        proofs = [partial(steps.prove_given, index, plan) for index in range(len(steps.names))]
        plan = replace(plan, priority_bounds=steps.by_zone(call_all(proofs, report, core_count()))[0])
    return PlanResponse(build_report(plan, Origin(request.dataset.name, readings=warnings.readings)), warnings.messages)
