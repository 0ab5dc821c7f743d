"""Rebasing an earlier plan, with its book, locks and outages, onto today's dataset and book."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from slotwise.arrays import Bools, Floats, Ints, Longs
from slotwise.errors import Code, InputError
from slotwise.model.allocation import WHOLE_SLOT, Allocation, Outages
from slotwise.model.book import Book
from slotwise.model.brief import EarlierPlan, PlanningBrief
from slotwise.model.clock import Clock, all_starts
from slotwise.model.dataset import Dataset
from slotwise.model.demands import GOALS
from slotwise.model.plan import Plan
from slotwise.names import folded
from slotwise.planning.flight_inputs import with_aired
from slotwise.tables.table import Warn
from slotwise.wording import counted, listed


class PlanRebaser:
    """Matches billboards, zones and advertisers by name, since their numbers may have changed."""

    def __init__(self, earlier: Plan, dataset: Dataset) -> None:
        self._earlier, self._dataset = earlier, dataset
        self._old, self._new = old, new = earlier.dataset.inventory, dataset.inventory
        if _slot_kind(old.clock) != _slot_kind(new.clock):
            raise _conflict(
                f"the earlier plan has {_slot_kind(old.clock)}, but this dataset has {_slot_kind(new.clock)}"
            )
        self._billboard = _renumbering(old.billboards.ids, new.billboards.ids)
        old_zones, new_zones = (tuple(map(folded, inventory.zone_names)) for inventory in (old, new))
        self._old_zone, self._new_zone = _renumbering(new_zones, old_zones), _renumbering(old_zones, new_zones)

    def book(self) -> Book:
        """The earlier book. A demand that counted the earlier dataset's measure now counts this dataset's."""
        book = self._earlier.brief.book
        wanted = sorted({zone for group in book.demands.groups for zone in group.scope})
        if gone := [self._old.zone_names[zone] for zone in wanted if self._new_zone[zone] < 0]:
            raise _conflict(f"the earlier advertisers have demand in {listed(gone)}, which this dataset lacks")
        named = {attribute for terms in book.terms for attribute, _ in terms.require + terms.exclude}
        if gone := sorted(named - set(self._new.billboards.attributes)):
            raise _conflict(f"the earlier advertisers have terms on {listed(gone)}, which these billboards lack")
        places = [name for name, terms in zip(book.ids, book.terms, strict=True) if terms.near or terms.not_near]
        if places and np.isnan(self._new.billboards.latitude).all():
            raise _conflict(
                f"the earlier terms of {listed(places)} name places, and these billboards have no coordinates"
            )
        demands = book.demands.with_zones_renumbered(self._new_zone)
        before, now = (GOALS.index(dataset.audience.measure) for dataset in (self._earlier.dataset, self._dataset))
        goal = np.where(demands.goal == before, now, demands.goal)
        if not self._dataset.audience.knows_people and (goal == GOALS.index("reach")).any():
            raise _conflict(
                "the earlier advertisers have goals of reach, which this dataset's hourly counts cannot give"
            )
        return replace(book, demands=replace(demands, goal=goal))

    def outages(self) -> Outages:
        """The earlier outages that are still in the inventory."""
        outages = self._earlier.brief.outages
        whole = self._billboard[outages.whole_billboards]
        there = self._still_there(outages)
        return Outages(
            whole[whole >= 0], self._billboard[outages.billboard[there]], outages.start[there], outages.position[there]
        )

    def locked(self, book: Book, warn: Warn) -> Allocation:
        """The earlier locks whose slots and advertisers are still there."""
        earlier = self._earlier.brief.locked
        locked = self._renumbered(earlier, _renumbering(self._earlier.brief.book.ids, book.ids))
        locked = locked.rows(locked.owner >= 0)
        if dropped := len(earlier) - len(locked):
            warn(f"dropped {counted(dropped, 'earlier lock')} whose slot or advertiser is gone.")
        return locked

    def with_earlier_plan(self, brief: PlanningBrief) -> PlanningBrief:
        """The brief with the earlier plan, whose past has aired."""
        earlier = self._earlier_plan(brief)
        brief = with_aired(replace(brief, earlier=earlier), earlier.allocation)
        if not brief.flight:
            return brief
        expected = self._forecast_to_date(brief, brief.flight.as_of)
        return replace(brief, flight=replace(brief.flight, forecast_to_date=expected))

    def _forecast_to_date(self, brief: PlanningBrief, as_of: int) -> Floats:
        """By demand: the impressions that the earlier plan and those before it expected until this moment."""
        plan, before = self._earlier, self._earlier.brief.flight
        start = plan.delivery.holdings.start
        is_new, expected = start < as_of, np.zeros(len(plan.demands))
        if before and before.forecast_to_date is not None:
            is_new &= start >= before.as_of
            expected += before.forecast_to_date
        expected += plan.delivery.sum_by_demand(plan.demands, plan.delivery.impressions * is_new)
        return np.append(expected, 0.0)[self._old_rows(brief.book)]

    def _old_rows(self, book: Book) -> Longs:
        """By demand: the earlier demand of the same advertiser in its first zone, or -1."""
        old = self._earlier.brief.book
        advertiser = _renumbering(book.ids, old.ids)[book.demands.advertiser]
        return old.demands.row_at(advertiser, self._old_zone[book.demands.first_zone])

    def _earlier_plan(self, brief: PlanningBrief) -> EarlierPlan:
        """The earlier plan in today's numbering, and how today's brief differs from the one that it was made for."""
        old_book, book = self._earlier.brief.book, brief.book
        present = set(book.ids)
        departed = tuple(name for name in old_book.ids if name not in present)
        held = self._earlier.allocation
        gone = Allocation() if self._old is self._new else held.rows(~self._still_there(held))
        rows = np.column_stack([gone.owner, gone.billboard, gone.start, gone.position]).tolist()
        promised, changed = np.zeros(len(book.demands), np.bool_), np.ones(len(book.demands), np.bool_)
        has_left = np.ones(len(old_book.demands), np.bool_)
        for row, was in enumerate(self._old_rows(book).tolist()):
            scope = sorted(self._old_zone[list(book.demands.scope_of(row))].tolist())
            if was >= 0 and tuple(scope) == old_book.demands.scope_of(was):
                has_left[was] = False
                promised[row] = self._earlier.met[was]
                changed[row] = _order_of(old_book, was) != _order_of(book, row)
        return EarlierPlan(
            allocation=self._renumbered(held, _renumbering(old_book.ids, book.ids + departed)),
            departed=departed,
            vanished=tuple((self._old.position_id(*place), old_book.ids[owner]) for owner, *place in rows),
            promised=promised,
            changed=changed,
            disturbed=self._disturbed(brief, has_left),
            freed=np.zeros(len(self._old_zone), np.bool_),
        )

    def _disturbed(self, brief: PlanningBrief, has_left: Bools) -> Bools:
        """By zone: whether anything differs there apart from the orders. `has_left` is by earlier demand."""
        old = self._earlier.brief
        played = brief.flight and brief.flight.played
        is_as_before = (
            np.array_equal(self._old.billboards.loop, self._new.billboards.loop)
            and (old.rules, old.separation_distance) == (brief.rules, brief.separation_distance)
            and (not played or played is (old.flight and old.flight.played))
            and self._same_errors()
        )
        if not is_as_before:
            return np.ones(len(self._old_zone), np.bool_)
        same_slots = [zone >= 0 and self._same_slots(zone, index) for index, zone in enumerate(self._old_zone.tolist())]
        vacated = [zone for was in np.flatnonzero(has_left).tolist() for zone in old.book.demands.scope_of(was)]
        disturbed = ~np.array(same_slots) | np.isin(self._old_zone, vacated)
        locks = self._renumbered(old.locked, _renumbering(old.book.ids, brief.book.ids))
        differing = _differing_billboards(_fixed_rows(locks, self.outages()), _fixed_rows(brief.locked, brief.outages))
        disturbed[self._new.billboards.zone[differing]] = True
        return disturbed

    def _same_errors(self) -> bool:
        """Whether both datasets are as uncertain as each other, so that the margins still hold."""
        old, new = (one.forecast and one.forecast.errors for one in (self._earlier.dataset, self._dataset))
        if not (old and new):
            return old is new
        return all(np.array_equal(then, vars(new)[name]) for name, then in vars(old).items())

    def _same_slots(self, old_index: int, index: int) -> bool:
        """Whether a zone has the same slots, with the same audience, in both datasets."""
        old_audience, audience = self._earlier.dataset.audience, self._dataset.audience
        if old_audience is audience:
            return True
        old, new = old_audience.zones[old_index], audience.zones[index]
        before: tuple[NDArray[Any], ...] = (self._billboard[old.billboard], old.start, *old.exposures)
        now: tuple[NDArray[Any], ...] = (new.billboard, new.start, *new.exposures)
        return all(map(np.array_equal, before, now)) and old_audience.measure == audience.measure

    def _renumbered(self, allocation: Allocation, new_number: Ints) -> Allocation:
        """The rows that are still in the inventory, with today's numbers for billboards and advertisers."""
        if self._old is self._new:
            is_same = np.array_equal(new_number, np.arange(len(new_number)))
            return allocation if is_same else replace(allocation, owner=new_number[allocation.owner])
        kept = allocation.rows(self._still_there(allocation))
        return Allocation(self._billboard[kept.billboard], kept.start, new_number[kept.owner], kept.position)

    def _still_there(self, rows: Allocation | Outages) -> Bools:
        loop = np.where(self._billboard >= 0, self._new.billboards.loop[self._billboard], WHOLE_SLOT)
        there, starts = rows.position < loop[rows.billboard], all_starts(self._new.clock)
        there &= (rows.start >= starts[0]) & (rows.start <= starts[-1])
        return there


def _conflict(message: str) -> InputError:
    return InputError(message, Code.CONFLICT)


def _fixed_rows(locks: Allocation, outages: Outages) -> Longs:
    """A row of billboard, start, position and owner for each lock and outage. What does not apply is -1."""
    unowned = np.column_stack([outages.billboard, outages.start, outages.position, np.full(len(outages.start), -1)])
    whole = np.column_stack([outages.whole_billboards, np.full((len(outages.whole_billboards), 3), -1)])
    return np.vstack([np.column_stack([locks.billboard, locks.start, locks.position, locks.owner]), unowned, whole])


def _differing_billboards(before: Longs, now: Longs) -> Longs:
    """The billboards of the rows that only one of the two has."""
    if np.array_equal(before, now):
        return np.zeros(0, np.int64)
    rows, counts = np.unique(np.vstack([before, now]), axis=0, return_counts=True)
    return rows[counts == 1, 0]


def _order_of(book: Book, row: int) -> tuple[object, ...]:
    """What one demand asks and pays, apart from its scope."""
    demands, who = book.demands, book.demands.advertiser[row]
    return demands.goal[row], demands.amount[row], book.payment[who], book.guaranteed[who], book.terms[who]


def _renumbering(names: tuple[str, ...], among: tuple[str, ...]) -> Ints:
    """Each name's position in `among`, or -1."""
    numbers = {name: number for number, name in enumerate(among)}
    return np.array([numbers.get(name, -1) for name in names], np.int32)


def _slot_kind(clock: Clock | None) -> str:
    """How time is cut into slots, in words that are equal only if the slots are."""
    if not clock:
        return "slots without times"
    kind = "calendar" if clock.calendar else "daily"
    return f"{kind} slots of {counted(clock.slot_seconds // 60, 'minute')} in {clock.timezone}"
