"""Quoting as a job, with a step for each zone or market that the quoted campaigns touch.

A step plans again exactly as booking the campaigns would, and records what each sale does. Variants take two rounds:
most fail, and a failure takes longest, so only those that fit the first few zones are tried in the others.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from slotwise.algorithms.declarations import SCHEDULER_KERNELS
from slotwise.algorithms.replan.choice import is_dealt
from slotwise.algorithms.replan.offers import Planner, record_sales, try_variants
from slotwise.arrays import Arrays, Longs
from slotwise.compilation.loaders import load_kernels
from slotwise.planning.jobs.solve_input import SolveInput
from slotwise.planning.jobs.stored_format import unpack_input
from slotwise.rounds.progress import Progress, ignore
from slotwise.rounds.threads import call_all
from slotwise.rounds.work import Round
from slotwise.runs.jobs import JobInput, JobResult

QUOTE = "quote"
"""The kind of run, and the name of its entry point."""
_FIRST_PARTS = 2
"""The zones or markets in which every variant is tried. With one, the second core of a small machine would be idle."""


class _Part(NamedTuple):
    """A zone or a market."""

    name: str
    is_disturbed: bool
    open: Callable[[], tuple[Planner, Longs]]
    """Gives a new planner, and the book's row for each of its demands, or -1 for a place without one."""


class QuoteJob:
    """Work whose outcome is tables: `offers`, `effects` and `others` or, if the task has variants, `variants`.

    A table is the arrays `TABLE/COLUMN`, and names demands by their rows in the book. A second round's state is the
    first round's table.
    """

    def __init__(self, given: SolveInput) -> None:
        assert given.quote and given.brief.earlier
        self._task, self._earlier, demands = given.quote, given.brief.earlier, given.brief.book.demands
        self._advertiser, self._is_quoted = demands.advertiser, np.isin(demands.advertiser, given.quote.advertisers)
        first_variant = len(given.brief.book) - len(given.quote.variant_of)
        self._original = np.append(np.full(first_variant, -1), given.quote.variant_of).astype(np.int64)
        is_wanted = np.zeros(len(self._earlier.disturbed), np.bool_)
        if given.quote.variant_of:
            is_wanted[demands.first_zone[demands.advertiser >= first_variant]] = True
        else:
            is_wanted[demands.first_zone[self._is_quoted]] = True
            is_wanted |= self._earlier.disturbed
        self._parts = (_markets if is_dealt(given.dataset, given.brief) else _zones)(given, is_wanted)

    def begin(self) -> Round | Arrays:
        parts = self._parts[: _FIRST_PARTS if self._task.variant_of else None]
        return Round(tuple(part.name for part in parts), {}, Progress("quoting")) if parts else {}

    def step(self, state: Arrays, index: int) -> Arrays:
        part = self._parts[index + _FIRST_PARTS * bool(state)]
        planner, rows = part.open()
        changed = self._earlier.changed[rows] & (rows >= 0)
        if self._task.variant_of:
            campaign = np.where(rows >= 0, self._advertiser[rows], -1)
            failed = state["variants/advertiser"][state["variants/is_met"] == 0] if state else np.zeros(0)
            original = self._original[campaign]
            tried = try_variants(planner, changed, part.is_disturbed, campaign, original, failed.astype(np.int64))
            return _table("variants", ("advertiser", "is_met", "floor_price"), tried)
        before = self._without_sales(part, changed) if self._task.has_moved_on else planner
        regret, audience = before.regret(), before.audience().copy()
        offers = record_sales(planner, changed, part.is_disturbed, np.flatnonzero(self._is_quoted[rows] & (rows >= 0)))
        answers, effects = [], []
        for demand, offer in offers.items():
            displaced = np.setdiff1d(self._advertiser[rows[offer.displaced]], self._advertiser[rows[demand]])
            answers.append((rows[demand], *offer.room, offer.was_met, offer.is_met, offer.reason, len(displaced)))
            for other in np.flatnonzero((offer.loses != 0) | (offer.costs != 0) | (offer.held > 0)).tolist():
                effects.append((rows[demand], rows[other], offer.loses[other], offer.costs[other], offer.held[other]))
        columns = ("row", "from_free", "keeping_promises", "most", "was_met", "is_met", "reason", "displaced")
        others = (rows, planner.regret(), planner.regret() - regret, audience - planner.audience())
        return (
            _table("offers", columns, answers)
            | _table("effects", ("row", "other", "loses", "costs", "holds"), effects)
            | _table("others", ("row", "regret", "costs", "loses"), np.column_stack(others)[rows >= 0])
        )

    def merge(self, state: Arrays, outputs: Sequence[Arrays], elapsed: float) -> Round | Arrays:
        found = [state, *outputs] if state else outputs
        tables = {name: np.concatenate([one[name] for one in found]) for name in outputs[0]}
        if self._task.variant_of and not state and (rest := self._parts[_FIRST_PARTS:]):
            return Round(
                tuple(part.name for part in rest), tables, Progress("quoting", _FIRST_PARTS / len(self._parts))
            )
        return tables

    def finish(self, outcome: Arrays) -> JobResult:
        return JobResult({}, outcome)

    def _without_sales(self, part: _Part, changed: np.ndarray) -> Planner:
        """The part planned again with nothing sold, so that what happened since the run is charged to no campaign."""
        planner, _ = part.open()
        for _ in planner.sales(changed, part.is_disturbed):
            pass
        return planner


def _table(name: str, columns: tuple[str, ...], rows: Sequence[Sequence[float]] | np.ndarray) -> Arrays:
    values = np.array(rows, np.float64).reshape(len(rows), len(columns))
    return {f"{name}/{column}": values[:, index].copy() for index, column in enumerate(columns)}


def _zones(given: SolveInput, is_wanted: np.ndarray) -> list[_Part]:
    from slotwise.algorithms.problem_building import build_problem
    from slotwise.algorithms.registry import warm_up
    from slotwise.algorithms.replan.zone_planner import ZonePlanner

    warm_up(given.algorithm)
    zones, earlier = build_problem(given.dataset, given.brief, sparse=True).zones, given.brief.earlier
    assert earlier

    def open_zone(index: int) -> tuple[Planner, Longs]:
        advertisers = zones[index].book_numbers
        rows = given.brief.book.demands.row_at(advertisers, np.full_like(advertisers, index))
        return ZonePlanner(zones[index], given.options.seed, given.options.effort), rows

    return [
        _Part(zones[index].name, bool(earlier.disturbed[index]), partial(open_zone, index))
        for index in np.flatnonzero(is_wanted).tolist()
    ]


def _markets(given: SolveInput, is_wanted: np.ndarray) -> list[_Part]:
    from slotwise.algorithms.scheduling.market_building import MarketBuilder

    builder, earlier, options = MarketBuilder(given.dataset, given.brief), given.brief.earlier, given.options
    assert earlier

    wanted = {number: list(zones) for number, zones in enumerate(builder.zone_groups) if is_wanted[list(zones)].any()}
    owners = lru_cache(1)(lambda number: builder.usable(number, earlier.allocation))
    # Loading the kernels is Python's work and building a market is NumPy's, so the two can share the time.
    calls: list[Callable[[], object]] = [partial(load_kernels, SCHEDULER_KERNELS)]
    calls += [partial(owners, number) for number in list(wanted)[:1]]
    call_all(calls, ignore, len(calls))

    def open_market(number: int) -> tuple[Planner, Longs]:
        from slotwise.algorithms.scheduling.sales.market_quotes import QuotingScheduler

        market = builder.market(number)
        return QuotingScheduler(builder, market, owners(number), earlier.promised[market.rows], options), market.rows

    name = given.dataset.inventory.scope_name
    return [
        _Part(name(tuple(zones)), bool(earlier.disturbed[zones].any()), partial(open_market, number))
        for number, zones in wanted.items()
    ]


def open_job(job_input: JobInput) -> QuoteJob:
    return QuoteJob(unpack_input(job_input))
