"""A quote as rounds, with a step for each market that the quoted campaigns touch.

Variants take two rounds: most fail, and a failure takes longest, so only those that fit the first few markets are tried
in the others.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache, partial

import numpy as np

from slotwise.algorithms.declarations import SCHEDULER_KERNELS
from slotwise.algorithms.options import Options
from slotwise.algorithms.scheduling.market_building import MarketBuilder
from slotwise.algorithms.scheduling.parameters import SchedulingParameters
from slotwise.algorithms.scheduling.sales.offers import REASONS, QuoteTask
from slotwise.algorithms.scheduling.sales.quoter import Quoter
from slotwise.arrays import Arrays, Floats
from slotwise.compilation.loaders import load_kernels
from slotwise.model.brief import PlanningBrief
from slotwise.model.dataset import Dataset
from slotwise.rounds.progress import Progress, ignore
from slotwise.rounds.threads import call_all
from slotwise.rounds.work import Round

_FIRST_MARKETS = 2
"""The markets in which every variant is tried. With one, the second core of a small machine would be idle."""


class QuoteRounds:
    """Work whose outcome is tables: `offers`, `effects` and `others` or, if the task has variants, `variants`.

    A table is the arrays `TABLE/COLUMN`, and names demands by their rows in the book. A second round's state is the
    first round's table.
    """

    def __init__(
        self,
        dataset: Dataset,
        brief: PlanningBrief,
        task: QuoteTask,
        options: Options,
        parameters: SchedulingParameters | None = None,
    ) -> None:
        self._task = task
        self._options = options
        self._builder = builder = MarketBuilder(dataset, brief, parameters or SchedulingParameters())
        earlier, demands = builder.brief.earlier, brief.book.demands
        assert earlier
        self._is_quoted = np.isin(demands.advertiser, task.advertisers)
        first_variant = len(brief.book) - len(task.variant_of)
        self._original = np.append(np.full(first_variant, -1), task.variant_of).astype(np.int64)
        if task.variant_of:
            is_wanted, is_tried = np.zeros_like(earlier.disturbed), demands.advertiser >= first_variant
        else:
            is_wanted, is_tried = earlier.disturbed | earlier.freed, self._is_quoted
        is_wanted[demands.first_zone[is_tried]] = True
        self._markets = [number for number, zones in enumerate(builder.zone_groups) if is_wanted[list(zones)].any()]
        self._owners = lru_cache(1)(lambda number: builder.usable(number, earlier.allocation))
        # Loading the kernels is Python's work and building a market is NumPy's, so the two can share the time.
        calls: list[Callable[[], object]] = [partial(load_kernels, SCHEDULER_KERNELS)]
        calls += [partial(self._owners, number) for number in self._markets[:1]]
        call_all(calls, ignore, len(calls))

    def begin(self) -> Round | Arrays:
        markets = self._markets[:_FIRST_MARKETS] if self._task.variant_of else self._markets
        return self._round(markets, {}, None) if markets else {}

    def step(self, state: Arrays, index: int) -> Arrays:
        number = self._markets[index + _FIRST_MARKETS if state else index]
        return self._variants(number, state) if self._task.variant_of else self._sales(number)

    def merge(self, state: Arrays, outputs: Sequence[Arrays], elapsed: float) -> Round | Arrays:
        found = [state, *outputs] if state else outputs
        tables = {name: np.concatenate([one[name] for one in found]) for name in outputs[0]}
        if self._task.variant_of and not state and (rest := self._markets[_FIRST_MARKETS:]):
            return self._round(rest, tables, _FIRST_MARKETS / len(self._markets))
        return tables

    def _round(self, markets: list[int], state: Arrays, done: float | None) -> Round:
        return Round(tuple(self._builder.names[number] for number in markets), state, Progress("quoting", done))

    def _quoter(self, number: int) -> Quoter:
        return Quoter(self._builder, number, self._owners(number), self._options)

    def _variants(self, number: int, so_far: Arrays) -> Arrays:
        failed = so_far["variants/advertiser"][so_far["variants/is_met"] == 0] if so_far else np.zeros(0)
        original = self._original[self._builder.market(number).advertiser]
        tried = self._quoter(number).try_variants(original, failed.astype(np.int64))
        return _table("variants", ("advertiser", "is_met", "floor_price"), tried)

    def _sales(self, number: int) -> Arrays:
        market, quoter = self._builder.market(number), self._quoter(number)
        rows, before = market.rows, quoter
        if self._task.has_moved_on:
            # What happened since the run is charged to no campaign.
            before = self._quoter(number)
            before.skip_sales()
        regret, audience = before.regret(), before.audience()
        offers, effects = [], []
        for demand, offer in quoter.record_sales(np.flatnonzero(self._is_quoted[rows])).items():
            displaced = np.setdiff1d(market.advertiser[offer.displaced], market.advertiser[demand])
            reason = REASONS.index(offer.reason)
            offers.append((rows[demand], *offer.room, offer.was_met, offer.is_met, reason, len(displaced)))
            for other in np.flatnonzero((offer.loses != 0) | (offer.costs != 0) | (offer.held > 0)).tolist():
                effects.append((rows[demand], rows[other], offer.loses[other], offer.costs[other], offer.held[other]))
        columns = ("row", "from_free", "keeping_promises", "most", "was_met", "is_met", "reason", "displaced")
        others = np.column_stack([rows, quoter.regret(), quoter.regret() - regret, audience - quoter.audience()])
        return (
            _table("offers", columns, offers)
            | _table("effects", ("row", "other", "loses", "costs", "holds"), effects)
            | _table("others", ("row", "regret", "costs", "loses"), others)
        )


def _table(name: str, columns: tuple[str, ...], rows: Sequence[Sequence[float]] | Floats) -> Arrays:
    values = np.array(rows, np.float64).reshape(len(rows), len(columns))
    return {f"{name}/{column}": values[:, index].copy() for index, column in enumerate(columns)}
