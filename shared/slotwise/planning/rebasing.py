"""Rebasing an earlier plan, with its book, locks and outages, onto today's dataset and book."""

from dataclasses import astuple, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from slotwise.algorithms.declarations import needs_scheduler
from slotwise.algorithms.problem_building import ProblemBuilder
from slotwise.algorithms.replan.choice import is_dealt
from slotwise.arrays import Bools, Floats, Ints, Longs
from slotwise.errors import InputError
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
            raise InputError(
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
            raise InputError(f"the earlier advertisers have demand in {listed(gone)}, which this dataset lacks")
        named = {attribute for terms in book.terms for attribute, _ in terms.require + terms.exclude}
        if gone := sorted(named - set(self._new.billboards.attributes)):
            raise InputError(f"the earlier advertisers have terms on {listed(gone)}, which these billboards lack")
        places = [name for name, terms in zip(book.ids, book.terms, strict=True) if terms.near or terms.not_near]
        if places and np.isnan(self._new.billboards.latitude).all():
            raise InputError(
                f"the earlier terms of {listed(places)} name places, and these billboards have no coordinates"
            )
        demands = book.demands.with_zones_renumbered(self._new_zone)
        before, now = (GOALS.index(dataset.audience.measure) for dataset in (self._earlier.dataset, self._dataset))
        goal = np.where(demands.goal == before, now, demands.goal)
        if not self._dataset.audience.knows_people and (goal == GOALS.index("reach")).any():
            raise InputError(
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
        return replace(
            brief, flight=replace(brief.flight, forecast_to_date=self._forecast_to_date(brief, brief.flight.as_of))
        )

    def _forecast_to_date(self, brief: PlanningBrief, as_of: int) -> Floats:
        """By demand: the impressions that the earlier plan and those before it expected until this moment."""
        plan, before = self._earlier, self._earlier.brief.flight
        start, since = (
            plan.delivery.holdings.start,
            before.as_of if before and before.forecast_to_date is not None else None,
        )
        is_new = (start < as_of) & (since is None or start >= since)
        expected = plan.delivery.sum_by_demand(plan.demands, plan.delivery.impressions * is_new)
        if before and before.forecast_to_date is not None:
            expected += before.forecast_to_date
        return np.append(expected, 0.0)[self._old_rows(brief.book)]

    def _old_rows(self, book: Book) -> Longs:
        """By demand: the earlier demand of the same advertiser in its first zone, or -1."""
        old = self._earlier.brief.book
        return old.demands.row_at(
            _renumbering(book.ids, old.ids)[book.demands.advertiser], self._old_zone[book.demands.first_zone]
        )

    def _earlier_plan(self, brief: PlanningBrief) -> EarlierPlan:
        """The earlier plan in today's numbering, and how today's brief differs from the one that it was made for."""
        old_ids, present = self._earlier.brief.book.ids, set(brief.book.ids)
        departed = tuple(name for name in old_ids if name not in present)
        new_number = _renumbering(old_ids, brief.book.ids + departed)
        held = self._earlier.allocation
        gone = Allocation() if self._old is self._new else held.rows(~self._still_there(held))
        rows = np.column_stack([gone.owner, gone.billboard, gone.start, gone.position]).tolist()
        vanished = tuple((self._old.position_id(*place), old_ids[owner]) for owner, *place in rows)
        return EarlierPlan(self._renumbered(held, new_number), departed, vanished, *self._compare(brief, new_number))

    def _compare(self, brief: PlanningBrief, new_number: Ints) -> tuple[Bools, Bools, Bools]:
        """The fields `promised`, `changed` and `disturbed` of an `EarlierPlan`."""
        old_book, book, demands = self._earlier.brief.book, brief.book, brief.book.demands
        old_number = _renumbering(book.ids, old_book.ids)
        old_row = self._old_rows(book)
        promised = np.append(self._earlier.met, False)[old_row]
        if needs_scheduler(self._earlier.dataset, self._earlier.brief) or is_dealt(self._dataset, brief):
            return self._compare_orders(brief, old_row, promised)
        changed, disturbed = np.ones(len(demands), np.bool_), np.ones(len(self._old_zone), np.bool_)
        before = ProblemBuilder(self._earlier.dataset, self._earlier.brief, sparse=True)
        today = ProblemBuilder(self._dataset, brief, sparse=True)
        for index in np.flatnonzero(self._old_zone >= 0).tolist():
            old_index = int(self._old_zone[index])
            old, new, same_slots = before.zone(old_index), today.zone(index), self._same_slots(old_index, index)
            staying = today.rows_in(index)[old_row[today.rows_in(index)] >= 0]
            who = demands.advertiser[staying]
            was = old_number[who]
            then_at, now_at = old.from_book(was), new.from_book(who)
            if same_slots:
                # Terms that are written differently but allow the same slots are no change.
                pairs = zip(old.terms[then_at], new.terms[now_at], strict=True)
                same_terms = [np.array_equal(old.allowed[then], new.allowed[now]) for then, now in pairs]
            else:
                same_terms = [old_book.terms[then] == book.terms[now] for then, now in zip(was, who, strict=True)]
            same = (old.demand[then_at] == new.demand[now_at]) & (old.guaranteed[then_at] == new.guaranteed[now_at])
            changed[staying] = ~(same & (old_book.payment[was] == book.payment[who]) & np.array(same_terms, np.bool_))
            old_fixed = np.where(old.fixed >= 0, new_number[old.to_book(old.fixed).clip(min=0)], old.fixed)
            as_before = same_slots and old.rules == new.rules and np.array_equal(old_fixed, new.to_book(new.fixed))
            disturbed[index] = not as_before or len(staying) < np.count_nonzero(old.demand)
        return promised, changed, disturbed

    def _compare_orders(self, brief: PlanningBrief, old_row: Longs, promised: Bools) -> tuple[Bools, Bools, Bools]:
        """As `_compare`, where a demand may span zones or have another goal, and so no `ZoneProblem` describes it."""
        old, book = self._earlier.brief, brief.book
        changed, staying = np.ones(len(old_row), np.bool_), np.zeros(len(old.book.demands), np.bool_)
        for row, was in enumerate(old_row.tolist()):
            scope = sorted(self._old_zone[list(book.demands.scope_of(row))].tolist())
            if was >= 0 and tuple(scope) == old.book.demands.scope_of(was):
                staying[was], changed[row] = True, _order_of(old.book, was) != _order_of(book, row)
        same_inventory = np.array_equal(self._old.billboards.loop, self._new.billboards.loop)
        locks = self._renumbered(old.locked, _renumbering(old.book.ids, book.ids)).sorted_by_owner()
        pairs = ((locks, brief.locked.sorted_by_owner()), (self.outages(), brief.outages))
        same_fixed = all(np.array_equal(*both) for pair in pairs for both in zip(*map(astuple, pair), strict=True))
        same_rules = (old.rules, old.separation_distance) == (brief.rules, brief.separation_distance)
        same_rules &= (old.flight and old.flight.played) is (brief.flight and brief.flight.played) or not (
            brief.flight and brief.flight.played
        )
        as_before = [zone >= 0 and self._same_slots(zone, index) for index, zone in enumerate(self._old_zone.tolist())]
        disturbed = ~np.array(as_before) | (not (same_inventory and same_fixed and same_rules and self._same_errors()))
        for was in np.flatnonzero(~staying).tolist():
            disturbed |= np.isin(self._old_zone, old.book.demands.scope_of(was))
        return promised & np.append(staying, False)[old_row], changed, disturbed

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


def _order_of(book: Book, row: int) -> tuple[object, ...]:
    """What one demand asks and pays, apart from its scope."""
    advertiser, demands = book.demands.advertiser[row], book.demands
    return (
        demands.goal[row],
        demands.amount[row],
        book.payment[advertiser],
        book.guaranteed[advertiser],
        book.terms[advertiser],
    )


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
