"""Reading a planner's tables into a scenario."""

import logging
from dataclasses import replace

from slotwise.errors import InputError
from slotwise.model.book import Book
from slotwise.model.brief import PlanningBrief
from slotwise.model.conflicts import conflicts
from slotwise.model.dataset import Dataset
from slotwise.model.plan import Plan
from slotwise.model.regret import Rules
from slotwise.planning.book_warnings import demand_cautions, replanning_cautions
from slotwise.planning.rebasing import PlanRebaser
from slotwise.tables.hints import ReadingHints
from slotwise.tables.reader import Source
from slotwise.tables.readers.allocations import read_allocation, read_outages
from slotwise.tables.readers.book import read_book
from slotwise.wording import listed

_log = logging.getLogger(__name__)


def read_brief(
    dataset: Dataset,
    advertisers: Source | None,
    rules: Rules,
    *,
    locked: Source | None = None,
    unavailable: Source | None = None,
    start: Source | None = None,
    earlier: Plan | None = None,
    hints: ReadingHints | None = None,
) -> PlanningBrief:
    """With an earlier plan, each table that is not given is that plan's."""
    rebaser = PlanRebaser(earlier, dataset) if earlier else None
    brief = PlanningBrief(_advertisers(advertisers, dataset, rebaser, hints), rules)
    if unavailable is not None:
        brief = replace(brief, outages=read_outages(unavailable, dataset, hints))
    elif rebaser:
        brief = replace(brief, outages=rebaser.outages())
    if locked is not None:
        brief = replace(brief, locked=read_allocation(locked, dataset, brief, hints))
    elif rebaser:
        brief = _with_earlier_locks(dataset, brief, rebaser)
    if start is not None:
        brief = replace(brief, start=read_allocation(start, dataset, brief, hints))
    cautions = demand_cautions(dataset, brief.advertisers)
    if rebaser:
        brief = replace(brief, baseline=rebaser.baseline(brief))
        cautions += replanning_cautions(brief, rebaser.outages())
    for caution in cautions:
        _log.warning("Warning: %s", caution)
    return brief


def _advertisers(
    source: Source | None, dataset: Dataset, rebaser: PlanRebaser | None, hints: ReadingHints | None
) -> Book:
    if source is not None:
        return read_book(source, dataset, hints)
    if rebaser is None:
        raise InputError("no advertisers were given")
    return rebaser.advertisers()


def _with_earlier_locks(dataset: Dataset, brief: PlanningBrief, rebaser: PlanRebaser) -> PlanningBrief:
    locked = rebaser.locked(brief.advertisers)
    if causes := list(conflicts(dataset, brief, locked).values()):
        raise InputError(
            f"a lock of the earlier run no longer holds: {listed(causes, 3)}. Give the locks that remain with --locked"
        )
    return replace(brief, locked=locked)
