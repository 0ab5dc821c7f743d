"""Quoting as a job: one round, with a step for each zone or market in which a new campaign has a demand."""

from collections.abc import Callable, Sequence
from dataclasses import fields
from functools import partial
from typing import NamedTuple

import numpy as np

from slotwise.algorithms.declarations import needs_scheduler
from slotwise.algorithms.problem_building import build_problem
from slotwise.algorithms.registry import warm_up
from slotwise.algorithms.replan.offers import Availability
from slotwise.arrays import Arrays, Longs
from slotwise.model.demands import GOALS
from slotwise.planning.jobs.solve_input import SolveInput
from slotwise.planning.jobs.stored_format import unpack_input
from slotwise.reporting.quotes import Quote, ZoneQuote, quote_summary
from slotwise.rounds.progress import Progress
from slotwise.rounds.work import Round
from slotwise.runs.jobs import JobInput, JobResult

QUOTE = "quote"
"""The kind of run, and the name of its entry point."""


class _QuoteStep(NamedTuple):
    label: str
    rows: Longs
    """The new demands that it answers, in order."""
    answer: Callable[[], list[Availability]]


class QuoteJob:
    """Work whose outcome is a quote for each new campaign."""

    def __init__(self, given: SolveInput) -> None:
        self._given, self._book = given, given.brief.book
        self._newcomers = range(len(self._book) - given.newcomers, len(self._book))
        new_rows = np.flatnonzero(self._book.demands.advertiser >= self._newcomers.start)
        steps = _by_market if needs_scheduler(given.dataset, given.brief) else _by_zone
        self._steps = [step for step in steps(given, new_rows) if len(step.rows)]

    def begin(self) -> Round | list[Quote]:
        if not self._steps:
            return self.merge({}, [], 0.0)
        return Round(tuple(step.label for step in self._steps), {}, Progress("quoting"))

    def step(self, state: Arrays, index: int) -> Arrays:
        offers = self._steps[index].answer()
        return {
            field.name: np.array([getattr(offer, field.name) for offer in offers]) for field in fields(Availability)
        }

    def merge(self, state: Arrays, outputs: Sequence[Arrays], elapsed: float) -> list[Quote]:
        demands, inventory, answers = self._book.demands, self._given.dataset.inventory, {}
        for step, offers in zip(self._steps, outputs, strict=True):
            for place, row in enumerate(step.rows.tolist()):
                answers[row] = ZoneQuote(
                    zone=inventory.scope_name(demands.scope_of(row)),
                    goal=GOALS[demands.goal[row]],
                    demand=float(demands.amount[row]),
                    **{name: values[place].item() for name, values in offers.items()},
                )
        return [
            Quote.of_zones(self._book.ids[newcomer], [answers[row] for row in demands.rows_of(newcomer)])
            for newcomer in self._newcomers
        ]

    def finish(self, outcome: list[Quote]) -> JobResult:
        return JobResult(quote_summary(outcome))


def _by_zone(given: SolveInput, new_rows: Longs) -> list[_QuoteStep]:
    from slotwise.algorithms.replan.availability import quote_zone

    warm_up(given.algorithm)
    demands, steps = given.brief.book.demands, []
    for index, zone in enumerate(build_problem(given.dataset, given.brief).zones):
        rows = new_rows[demands.first_zone[new_rows] == index]
        steps.append(
            _QuoteStep(zone.name, rows, partial(quote_zone, zone, demands.advertiser[rows].tolist(), given.options))
        )
    return steps


def _by_market(given: SolveInput, new_rows: Longs) -> list[_QuoteStep]:
    from slotwise.algorithms.scheduling.incremental import IncrementalScheduler
    from slotwise.algorithms.scheduling.kernel_loading import load_scheduling_kernels
    from slotwise.algorithms.scheduling.market_building import MarketBuilder

    load_scheduling_kernels()
    builder, earlier = MarketBuilder(given.dataset, given.brief), given.brief.earlier

    def answer(number: int, rows: Longs) -> list[Availability]:
        assert earlier
        market, owner = builder.market(number), builder.usable(number, earlier.allocation)
        planner = IncrementalScheduler(market, owner, earlier.promised[market.rows], given.options.seed)
        return planner.quote(market.rows.searchsorted(rows).tolist())

    steps = []
    for number, zones in enumerate(builder.zone_groups):
        rows = new_rows[np.isin(given.brief.book.demands.first_zone[new_rows], zones)]
        steps.append(_QuoteStep(given.dataset.inventory.scope_name(zones), rows, partial(answer, number, rows)))
    return steps


def open_job(job_input: JobInput) -> QuoteJob:
    return QuoteJob(unpack_input(job_input))
