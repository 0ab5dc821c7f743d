"""Reading a planner's tables into a brief."""

from dataclasses import dataclass, field, replace

from slotwise.errors import InputError
from slotwise.model.allocation import Allocation
from slotwise.model.brief import PlanningBrief
from slotwise.model.dataset import Dataset
from slotwise.model.inventory import Inventory
from slotwise.model.plan import Plan
from slotwise.model.regret import Rules
from slotwise.option_names import option
from slotwise.planning.book_warnings import demand_warnings, replanning_warnings
from slotwise.planning.rebasing import PlanRebaser
from slotwise.tables.hints import ReadingHints
from slotwise.tables.reader import Source
from slotwise.tables.readers.allocations import describe_conflicts, read_allocation, read_outages
from slotwise.tables.readers.book import read_book
from slotwise.tables.table import Warn
from slotwise.wording import listed


@dataclass(frozen=True, eq=False, kw_only=True)
class Tables:
    """A planner's tables, as paths or in memory, and how to read them. A table that is not given is None."""

    advertisers: Source | None = None
    locked: Source | None = None
    unavailable: Source | None = None
    start: Source | None = None
    hints: ReadingHints = field(default_factory=ReadingHints)


def read_brief(
    dataset: Dataset, tables: Tables, rules: Rules, warn: Warn, earlier: Plan | None = None
) -> PlanningBrief:
    """Read and check the tables. With an earlier plan, each table that is not given is taken from that plan."""
    inventory, hints = dataset.inventory, tables.hints
    rebaser = PlanRebaser(earlier, dataset) if earlier else None
    if tables.advertisers is not None:
        brief = PlanningBrief(read_book(tables.advertisers, dataset, hints, warn), rules)
    elif rebaser:
        brief = PlanningBrief(rebaser.book(), rules)
    else:
        raise InputError("no advertisers were given")
    if tables.unavailable is not None:
        brief = replace(brief, outages=read_outages(tables.unavailable, inventory, hints, warn))
    elif rebaser:
        brief = replace(brief, outages=rebaser.outages())
    if tables.locked is not None:
        brief = replace(brief, locked=read_allocation(tables.locked, inventory, brief, hints, warn))
    elif rebaser:
        brief = _with_earlier_locks(inventory, brief, rebaser.locked(brief.book, warn))
    if tables.start is not None:
        brief = replace(brief, start=read_allocation(tables.start, inventory, brief, hints, warn))
    warnings = demand_warnings(dataset, brief.book)
    if rebaser:
        brief = replace(brief, earlier=rebaser.earlier_plan(brief))
        warnings += replanning_warnings(brief, rebaser.outages())
    for warning in warnings:
        warn(warning)
    return brief


def _with_earlier_locks(inventory: Inventory, brief: PlanningBrief, locked: Allocation) -> PlanningBrief:
    if causes := list(describe_conflicts(inventory, brief, locked).values()):
        raise InputError(
            f"a lock of the earlier plan no longer holds: {listed(causes, 3)}. "
            f"Give the locks that remain with {option('locked')}"
        )
    return replace(brief, locked=locked)
