"""Rebasing an earlier plan, with its book, locks and outages, onto today's dataset and book."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from slotwise.arrays import TINY, Bools, Floats, Ints, Longs
from slotwise.errors import Code, InputError
from slotwise.model.allocation import WHOLE_SLOT, Allocation, Outages
from slotwise.model.book import Book
from slotwise.model.brief import EarlierPlan, PlanningBrief
from slotwise.model.clock import Clock, all_starts
from slotwise.model.contracts import Carried
from slotwise.model.dataset import Dataset
from slotwise.model.demands import GOALS, RATE_GOALS
from slotwise.model.plan import Plan
from slotwise.model.terms import Terms, TermsCheck
from slotwise.names import folded
from slotwise.planning.flight_inputs import with_aired
from slotwise.planning.periods.apportioning import for_period
from slotwise.planning.periods.carrying import carried_into
from slotwise.tables.table import Warn
from slotwise.wording import counted, listed


class PlanRebaser:
    """Matches billboards, zones and advertisers by name, since their numbers may have changed."""

    def __init__(self, earlier: Plan, dataset: Dataset) -> None:
        self.earlier, self.dataset = earlier, dataset
        self._old, self._new = old, new = earlier.dataset.inventory, dataset.inventory
        if _slot_kind(old.clock) != _slot_kind(new.clock):
            raise _conflict(
                f"the earlier plan has {_slot_kind(old.clock)}, but this dataset has {_slot_kind(new.clock)}"
            )
        self._billboard = _renumbering(old.billboards.ids, new.billboards.ids)
        old_zones, new_zones = (tuple(map(folded, inventory.zone_names)) for inventory in (old, new))
        self._old_zone, self._new_zone = _renumbering(new_zones, old_zones), _renumbering(old_zones, new_zones)

    @property
    def is_later_period(self) -> bool:
        """Whether today's period begins after the earlier plan's has ended."""
        old, new = self._old.clock, self._new.clock
        return bool(old and new and new.calendar and new.first_day > old.last_day)

    def book(self) -> Book:
        """The earlier orders."""
        return self._on_this_dataset(self.earlier.brief.ordered)

    def book_of(self, chosen: Bools) -> Book:
        """Some of the earlier orders, without their demands in zones that are gone."""
        book = self.earlier.brief.ordered.only(chosen)
        is_there = np.array([(self._new_zone[list(scope)] >= 0).all() for scope in book.demands.scopes], np.bool_)
        return self._on_this_dataset(replace(book, demands=book.demands.rows(is_there[book.demands.scope])))

    def _on_this_dataset(self, book: Book) -> Book:
        """A demand that counted the earlier dataset's measure now counts this dataset's."""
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
        before, now = (GOALS.index(dataset.audience.measure) for dataset in (self.earlier.dataset, self.dataset))
        goal = np.where(demands.goal == before, now, demands.goal)
        if not self.dataset.audience.knows_people and (goal == GOALS.index("reach")).any():
            raise _conflict(
                "the earlier advertisers have goals of reach, which this dataset's hourly counts cannot give"
            )
        return replace(book, demands=replace(demands, goal=goal))

    def outages(self) -> Outages:
        """The earlier outages that are still in the inventory."""
        outages = self.earlier.brief.outages
        whole = self._billboard[outages.whole_billboards]
        there = self._still_there(outages)
        return Outages(
            whole[whole >= 0], self._billboard[outages.billboard[there]], outages.start[there], outages.position[there]
        )

    def locked(self, book: Book, warn: Warn) -> Allocation:
        """The earlier locks whose slots and advertisers are still there, up to any cancellation."""
        earlier = self.earlier.brief.locked
        locked = self._renumbered(earlier, _renumbering(self.earlier.brief.book.ids, book.ids))
        locked = locked.rows(locked.owner >= 0)
        if (dropped := len(earlier) - len(locked)) and not self.is_later_period:
            warn(f"dropped {counted(dropped, 'earlier lock')} whose slot or advertiser is gone.")
        for advertiser in np.flatnonzero(book.cancelled()).tolist():
            until = Terms(cancelled_from=book.terms[advertiser].cancelled_from)
            is_in_time = TermsCheck(self._new, locked.billboard, locked.start).allowed(until)
            locked = locked.rows(is_in_time | (locked.owner != advertiser))
        return locked

    def with_earlier_plan(self, brief: PlanningBrief) -> PlanningBrief:
        """From the brief of the orders to that of the period, with the earlier plan, whose past has aired.

        A later period has nothing of that plan's allocation to keep, and is planned afresh.
        """
        old_ids, present = self.earlier.brief.book.ids, set(brief.book.ids)
        departed = tuple(name for name in old_ids if name not in present)
        held = self._renumbered(self.earlier.allocation, _renumbering(old_ids, brief.book.ids + departed))
        brief = for_period(self.dataset, with_aired(brief, held), self._carried(brief.book))
        if self.is_later_period:
            return brief
        brief = replace(brief, earlier=self._earlier_plan(brief, held, departed))
        if not brief.flight or all_starts(self._old.clock)[0] != all_starts(self._new.clock)[0]:
            return brief
        expected = self._forecast_to_date(brief, brief.flight.as_of)
        return replace(brief, flight=replace(brief.flight, forecast_to_date=expected))

    def _carried(self, book: Book) -> Carried | None:
        """A demand that now has another scope or goal has had the same part as its advertiser's old ones together."""
        if (carried := carried_into(self.dataset, self.earlier)) is None:
            return None
        old, demands = self.earlier.brief.ordered, book.demands
        price = (old.payment_by_demand() + TINY) * ~old.demands.have_goal(*RATE_GOALS)
        part = old.sum_by_advertiser(price * (carried.delivered / old.demands.amount))
        part /= np.maximum(old.sum_by_advertiser(price), TINY)
        advertiser, was = _renumbering(book.ids, old.ids), self._same_demands(old, book)
        is_same = (was >= 0) & (np.append(old.demands.goal, -1)[was] == demands.goal)
        is_kept = (book.sum_by_advertiser(~is_same) == 0) & (
            book.sum_by_advertiser(is_same)
            == np.append(old.sum_by_advertiser(np.ones(len(old.demands))), 0)[advertiser]
        )
        by_part = np.append(part, 0.0)[advertiser][demands.advertiser] * demands.amount
        delivered = np.where(is_kept[demands.advertiser], np.append(carried.delivered, 0.0)[was], by_part)
        return Carried(
            carried.since, delivered * ~demands.have_goal(*RATE_GOALS), np.append(carried.billed, 0.0)[advertiser]
        )

    def _forecast_to_date(self, brief: PlanningBrief, as_of: int) -> Floats:
        """By demand: the impressions that the earlier plan and those before it expected until this moment."""
        plan, before = self.earlier, self.earlier.brief.flight
        start = plan.delivery.holdings.start
        is_new, expected = start < as_of, np.zeros(len(plan.demands))
        if before and before.forecast_to_date is not None:
            is_new &= start >= before.as_of
            expected += before.forecast_to_date
        expected += plan.delivery.sum_by_demand(plan.demands, plan.delivery.impressions * is_new)
        return np.append(expected, 0.0)[self._old_rows(self.earlier.brief.book, brief.book)]

    def _old_rows(self, old: Book, book: Book) -> Longs:
        """By demand: the old book's demand of the same advertiser in its first zone, or -1."""
        advertiser = _renumbering(book.ids, old.ids)[book.demands.advertiser]
        return old.demands.row_at(advertiser, self._old_zone[book.demands.first_zone])

    def _same_demands(self, old: Book, book: Book) -> Longs:
        """By demand: the old book's demand of the same advertiser in the same scope, or -1."""
        rows = self._old_rows(old, book)
        for row, was in enumerate(rows.tolist()):
            scope = sorted(self._old_zone[list(book.demands.scope_of(row))].tolist())
            if was >= 0 and tuple(scope) != old.demands.scope_of(was):
                rows[row] = -1
        return rows

    def _earlier_plan(self, brief: PlanningBrief, held: Allocation, departed: tuple[str, ...]) -> EarlierPlan:
        """How today's brief differs from the one that the earlier plan was made for.

        A cancellation is no sale: the campaign keeps what it has before that date, and takes nothing from others.
        """
        old_book, book = self.earlier.brief.book, brief.book
        promised, changed = np.zeros(len(book.demands), np.bool_), np.ones(len(book.demands), np.bool_)
        is_as_before = np.zeros(len(old_book.demands), np.bool_)
        already_short = []
        for row, was in enumerate(self._same_demands(old_book, book).tolist()):
            if was < 0:
                continue
            is_as_before[was] = _order_of(old_book, was) == _order_of(book, row)
            is_cancelled = book.terms[book.demands.advertiser[row]].cancelled_from is not None
            changed[row] = not (is_as_before[was] or is_cancelled)
            promised[row] = self.earlier.promised[was] and (is_as_before[was] or not is_cancelled)
            if promised[row] and not self.earlier.met[was]:
                already_short.append(row)
        vacated = [zone for was in np.flatnonzero(~is_as_before).tolist() for zone in old_book.demands.scope_of(was)]
        restricted, released = self._zones_with_other_restrictions(brief)
        return EarlierPlan(
            allocation=held,
            departed=departed,
            vanished=self._vanished(),
            promised=promised & ~book.demands.is_closed,
            changed=changed,
            disturbed=self._zones_with_other_slots(brief) | restricted,
            freed=np.isin(self._old_zone, vacated) | released,
            already_short=tuple(already_short),
        )

    def _vanished(self) -> tuple[tuple[str, str], ...]:
        """The earlier positions that the inventory has lost. Those before its first day have aired instead."""
        if self._old is self._new:
            return ()
        held = self.earlier.allocation
        gone = held.rows(~self._still_there(held) & (held.start >= all_starts(self._new.clock)[0]))
        rows = np.column_stack([gone.owner, gone.billboard, gone.start, gone.position]).tolist()
        return tuple((self._old.position_id(*place), self.earlier.brief.book.ids[owner]) for owner, *place in rows)

    def _zones_with_other_slots(self, brief: PlanningBrief) -> Bools:
        """By zone: whether its screens, audience or logs differ, or the rules."""
        old, then, now = self.earlier.brief, self._old.billboards, self._new.billboards
        played = brief.flight and brief.flight.played
        is_as_before = (
            all(np.array_equal(getattr(then, name), getattr(now, name)) for name in ("loop", "spot_seconds", "opening"))
            and then.openings == now.openings
            and (old.rules, old.separation_distance) == (brief.rules, brief.separation_distance)
            and (not played or played is (old.flight and old.flight.played))
            and self._same_errors()
        )
        old_zones = enumerate(self._old_zone.tolist())
        return np.array(
            [not (is_as_before and zone >= 0 and self._same_slots(zone, index)) for index, zone in old_zones]
        )

    def _zones_with_other_restrictions(self, brief: PlanningBrief) -> tuple[Bools, Bools]:
        """By zone: whether it has a further lock or outage, and whether it has lost one."""
        old = self.earlier.brief
        locks = self._renumbered(old.locked, _renumbering(old.book.ids, brief.book.ids))
        locks = locks.rows(locks.start >= brief.flight.as_of) if brief.flight else locks
        before, now = (locks, self.outages()), (brief.locked, brief.outages)
        zone, zones = self._new.billboards.zone, np.arange(len(self._old_zone))
        return np.isin(zones, zone[_more_restricted(now, before)]), np.isin(zones, zone[_more_restricted(before, now)])

    def _same_errors(self) -> bool:
        """Whether both datasets are as uncertain as each other, so that the margins still hold."""
        old, new = (one.forecast and one.forecast.errors for one in (self.earlier.dataset, self.dataset))
        if not (old and new):
            return old is new
        return all(np.array_equal(then, vars(new)[name]) for name, then in vars(old).items())

    def _same_slots(self, old_index: int, index: int) -> bool:
        """Whether a zone has the same slots, with the same audience, in both datasets."""
        old_audience, audience = self.earlier.dataset.audience, self.dataset.audience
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


def _more_restricted(these: tuple[Allocation, Outages], others: tuple[Allocation, Outages]) -> Ints:
    """The billboards that have a lock or an outage among these, but not among the others."""
    (locks, outages), (other_locks, other_outages) = these, others
    is_new_lock = other_locks.owner_of(locks.billboard, locks.start, locks.position) != locks.owner
    new = outages.beyond(other_outages)
    return np.concatenate([locks.billboard[is_new_lock], new.whole_billboards, new.billboard])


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
