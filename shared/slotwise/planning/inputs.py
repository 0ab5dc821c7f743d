"""Reading a planner's tables into a brief."""

from dataclasses import dataclass, field, replace

import numpy as np

from slotwise.algorithms.routing import check_size
from slotwise.errors import Code, InputError
from slotwise.model.allocation import Allocation, Outages
from slotwise.model.book import Book
from slotwise.model.brief import PlanningBrief
from slotwise.model.checks.separation import NO_GROUP, separation_groups
from slotwise.model.dataset import Dataset
from slotwise.model.inventory import Inventory
from slotwise.model.plan import Plan
from slotwise.model.play_log import PlayLog
from slotwise.model.readings import OnRead
from slotwise.model.regret import Rules
from slotwise.option_names import option
from slotwise.planning import flight_inputs
from slotwise.planning.amendments import Amendments, refuse_dropped_restrictions
from slotwise.planning.book_warnings import demand_warnings, replanning_warnings
from slotwise.planning.flight_inputs import AsOf
from slotwise.planning.periods.apportioning import for_period
from slotwise.planning.rebasing import PlanRebaser
from slotwise.rounds.progress import ignore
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
    add_locked: Source | None = None
    """With `add_unavailable`: rows to add to those of the table, or of the earlier plan's."""
    add_unavailable: Source | None = None
    may_drop: bool = False
    """Whether the tables may leave out campaigns, locks and outages of the earlier plan."""
    as_of: AsOf | None = None
    lets_options_lapse: bool = True
    """False in a back-test, which cannot know whether they were signed."""
    played: PlayLog | None = None
    separation_distance: float | None = None
    """Metres. It is here because the locks and the start are checked against it."""
    hints: ReadingHints = field(default_factory=ReadingHints)
    on_read: OnRead = ignore
    """Told what was understood of each table."""


def read_brief(
    dataset: Dataset, tables: Tables, rules: Rules, warn: Warn, earlier: Plan | None = None, plans: bool = True
) -> PlanningBrief:
    """Read and check the tables. With an earlier plan, each table that is not given is taken from that plan.

    `plans` is false for the brief of an allocation that is only scored.
    """
    if tables.advertisers is not None:
        book = read_book(tables.advertisers, dataset, tables.hints, warn, on_read=tables.on_read)
    elif earlier:
        book = PlanRebaser(earlier, dataset).book()
    else:
        raise InputError("no advertisers were given", Code.MISSING, field="advertisers")
    if tables.played and tables.played.reading:
        tables.on_read(tables.played.reading)
    brief = brief_for(dataset, book, tables, rules, warn, earlier, plans)
    # What an allocation that is scored has aired is not known yet.
    of_logs = flight_inputs.log_warnings(dataset.inventory, brief) if plans else ()
    for warning in (*demand_warnings(dataset, brief), *of_logs):
        warn(warning)
    return brief


def brief_for(
    dataset: Dataset, book: Book, tables: Tables, rules: Rules, warn: Warn, earlier: Plan | None, plans: bool = True
) -> PlanningBrief:
    """As `read_brief`, for a book that has been read."""
    inventory, hints = dataset.inventory, tables.hints
    rebaser = PlanRebaser(earlier, dataset) if earlier else None
    book = book.paced_by_default() if dataset.forecast else book
    flight, today = flight_inputs.flight_and_day(dataset, book, tables.as_of, tables.played, earlier, plans)
    if rebaser:
        lapsed = flight_inputs.lapsed_by(rebaser.earlier.brief.ordered, today)
        book = Amendments(rebaser, flight, warn).applied_to(book, tables.may_drop, lapsed)
    brief = PlanningBrief(book, rules, flight=flight)
    distance = tables.separation_distance
    if distance is None and earlier:
        distance = earlier.brief.separation_distance
    brief = _with_separation(inventory, brief, distance, warn)
    check_size(dataset, brief, is_replanned=earlier is not None)
    brief = _with_outages_and_locks(inventory, brief, tables, rebaser, warn)
    if tables.start is not None:
        brief = replace(brief, start=read_allocation(tables.start, inventory, brief, hints, warn, tables.on_read))
    if plans and tables.lets_options_lapse:
        brief = flight_inputs.without_lapsed(brief, today, earlier)
    if rebaser:
        brief = rebaser.with_earlier_plan(brief)
        for warning in replanning_warnings(brief, rebaser):
            warn(warning)
    elif plans:
        brief = for_period(dataset, flight_inputs.with_aired(brief, brief.locked))
    else:
        brief = for_period(dataset, brief)
    return brief


def _with_outages_and_locks(
    inventory: Inventory, brief: PlanningBrief, tables: Tables, rebaser: PlanRebaser | None, warn: Warn
) -> PlanningBrief:
    """Once a plan has been made or has begun, an outage over a lock is a loss. Before that, it is a contradiction."""
    outages = rebaser.outages() if rebaser else Outages()
    if tables.unavailable is not None:
        outages = read_outages(tables.unavailable, inventory, tables.hints, warn, tables.on_read)
    if tables.add_unavailable is not None:
        outages = outages.followed_by(
            read_outages(tables.add_unavailable, inventory, tables.hints, warn, tables.on_read)
        )
    brief = replace(brief, outages=Outages() if rebaser or brief.flight else outages)
    if tables.locked is not None:
        brief = replace(
            brief, locked=read_allocation(tables.locked, inventory, brief, tables.hints, warn, tables.on_read)
        )
    elif rebaser:
        brief = _with_earlier_locks(inventory, brief, rebaser.locked(brief.book, warn))
    if tables.add_locked is not None:
        added = read_allocation(tables.add_locked, inventory, brief, tables.hints, warn, tables.on_read)
        brief = replace(brief, locked=brief.locked.completed_by(added))
    brief = replace(brief, outages=outages)
    if rebaser and not tables.may_drop:
        refuse_dropped_restrictions(brief, rebaser)
    return flight_inputs.without_lost_locks(brief, warn)


def _with_separation(inventory: Inventory, brief: PlanningBrief, distance: float | None, warn: Warn) -> PlanningBrief:
    if distance is None:
        return brief
    name = "separation_distance"
    flag, billboards = option(name), inventory.billboards
    if not 0 <= distance < np.inf:
        raise InputError(f"{flag} must be 0 metres or more, not {distance:g}", Code.OUT_OF_RANGE, field=name)
    unplaced = [billboards.ids[index] for index in np.flatnonzero(np.isnan(billboards.latitude + billboards.longitude))]
    if len(unplaced) == len(billboards.ids):
        raise InputError(
            f"{flag} needs the billboards' coordinates, and this dataset has none", Code.UNSUPPORTED, field=name
        )
    if unplaced:
        warn(f"{flag} cannot apply to billboards without coordinates: {listed(unplaced)}.")
    if (separation_groups(brief.book) == NO_GROUP).all():
        warn(f"{flag} makes no difference: no two campaigns have the same separation group.")
    return replace(brief, separation_distance=distance)


def _with_earlier_locks(inventory: Inventory, brief: PlanningBrief, locked: Allocation) -> PlanningBrief:
    if causes := list(describe_conflicts(inventory, brief, locked).values()):
        raise InputError(
            f"a lock of the earlier plan no longer holds: {listed(causes, 3)}. "
            f"Give the locks that remain with {option('locked')}",
            Code.CONFLICT,
            field="locked",
        )
    return replace(brief, locked=locked)
