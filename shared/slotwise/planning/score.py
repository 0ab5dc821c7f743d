"""The use case `score`: check an allocation that was made elsewhere, and bound how far it is from the best."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from slotwise.algorithms.declarations import needs_scheduler
from slotwise.algorithms.problem_building import build_problem
from slotwise.model.plan import Plan
from slotwise.model.regret import Rules
from slotwise.planning.flight_inputs import with_aired
from slotwise.planning.inputs import Tables, read_brief
from slotwise.planning.listener import SILENT, Listener, WarningLog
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
    rules: Rules = field(default_factory=Rules)


def score(request: ScoreRequest, listener: Listener = SILENT) -> PlanResponse:
    """Evaluate the allocation with the locked slots added. The bound is the best that needs no search."""
    warnings, dataset = WarningLog(listener), request.dataset.dataset
    brief = read_brief(dataset, request.tables, request.rules, warnings.add, plans=False)
    allocation = read_allocation(request.allocation, dataset.inventory, brief, request.tables.hints, warnings.add)
    allocation = allocation.completed_by(brief.locked).sorted_by_owner()
    brief = with_aired(brief, allocation)

    def prove(bounds: list[Callable[[], float]]) -> list[float]:
        def report(done: int) -> None:
            listener.on_progress(Progress("proving bounds", done / max(len(bounds), 1)))

        return call_all(bounds, report, core_count())

    # The solvers are imported here, so that a bad file is refused before they load.
    if needs_scheduler(dataset, brief):
        from slotwise.algorithms.scheduling.market_building import MarketBuilder
        from slotwise.algorithms.scheduling.shares.cutting_planes import lower_bound

        builder = MarketBuilder(dataset, brief)
        markets = range(len(builder.zone_groups))
        bounds, tied = builder.by_zone(prove([partial(lower_bound, builder.market(number)) for number in markets]))
        plan = Plan(dataset, brief, allocation, bounds, bounded_with=tied)
    else:
        from slotwise.algorithms.bounds import strong_bound

        zones = build_problem(dataset, brief).zones
        plan = Plan(dataset, brief, allocation, np.array(prove([partial(strong_bound, zone) for zone in zones])))
    return PlanResponse(build_report(plan, Origin(request.dataset.name)), warnings.messages)
