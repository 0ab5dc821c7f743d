"""What a new book means beside the earlier plan's: who has left, whose flight is cut short, and implied dates."""

from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np

from slotwise.arrays import Bools
from slotwise.errors import Code, InputError
from slotwise.model.allocation import WHOLE_SLOT
from slotwise.model.book import Book
from slotwise.model.brief import Flight, PlanningBrief
from slotwise.model.clock import Clock, all_starts, local_time, midnight
from slotwise.model.demands import RATE_GOALS
from slotwise.model.terms import Terms
from slotwise.option_names import option
from slotwise.planning.rebasing import PlanRebaser
from slotwise.rounds.progress import ignore
from slotwise.tables.table import Warn
from slotwise.wording import listed

_DAY = timedelta(1)


def refuse_dropped_restrictions(brief: PlanningBrief, rebaser: PlanRebaser) -> None:
    """Raise if the brief lacks an earlier outage, or an earlier lock that is still to come and in service."""
    inventory, outages = rebaser.dataset.inventory, rebaser.outages().beyond(brief.outages)
    names = [inventory.billboards.ids[billboard] for billboard in outages.whole_billboards.tolist()]
    for billboard, start, position in np.column_stack([outages.billboard, outages.start, outages.position]).tolist():
        is_whole = position == WHOLE_SLOT
        names.append(
            inventory.slot_id(billboard, start) if is_whole else inventory.position_id(billboard, start, position)
        )
    _refuse_dropping("outages", names, "unavailable", f"Give further ones with {option('add_unavailable')}")

    locks = rebaser.locked(brief.book, ignore)
    places = locks.billboard, locks.start, locks.position
    is_dropped = (brief.locked.owner_of(*places) != locks.owner) & ~brief.outages.cover(*places)
    locks = locks.rows(is_dropped & (locks.start >= brief.flight.as_of if brief.flight else True))
    rows = np.column_stack([locks.owner, locks.billboard, locks.start, locks.position]).tolist()
    names = [f"{inventory.position_id(*place)} of {brief.book.ids[owner]}" for owner, *place in rows]
    _refuse_dropping("locks", names, "locked", f"Give further ones with {option('add_locked')}")


def _refuse_dropping(what: str, names: list[str], field: str, advice: str) -> None:
    """Raise if there are names, since a table that leaves something out is more often old or partial than meant."""
    if names:
        raise InputError(
            f"{option(field)} would drop {what} of the earlier plan: {listed(names, 10)}. {advice}, or pass "
            f"{option('replace', True)} to drop what it leaves out",
            Code.CONFLICT,
            field=field,
        )


class Amendments:
    """Reads a book as the successor of the earlier plan's."""

    def __init__(self, rebaser: PlanRebaser, flight: Flight | None, warn: Warn) -> None:
        self._rebaser, self._warn = rebaser, warn
        self._old = rebaser.earlier.brief.ordered
        self._old_clock = rebaser.earlier.dataset.inventory.clock
        clock = rebaser.dataset.inventory.clock
        self._clock = clock if clock and clock.calendar else None
        self._instant = max(int(all_starts(self._clock)[0]), flight.as_of if flight else 0) if self._clock else 0
        """From when today's plan can change anything: the as-of moment, or the period's start if that is later."""

    @property
    def _now(self) -> datetime:
        return local_time(self._clock, self._instant) if self._clock else datetime.min

    def applied_to(self, book: Book, may_drop: bool, lapsed: Bools) -> Book:
        """The book with the dates that it implies, and then those who have left it but have aired.

        `lapsed` is by advertiser of the earlier book.
        """
        has_left = ~np.isin(self._old.ids, book.ids)
        is_settled = np.array([self._is_over(terms) for terms in self._old.terms], np.bool_) | self._old.cancelled()
        is_dropped = has_left & ~is_settled & ~lapsed & (self._old.sum_by_advertiser(self._old.demands.amount) > 0)
        if not may_drop:
            names = [self._old.ids[advertiser] for advertiser in np.flatnonzero(is_dropped)]
            advice = "Give the whole book, with a cancelled_from for each campaign that is cancelled"
            _refuse_dropping("campaigns", names, "advertisers", advice)
        if not self._clock:
            return book
        departed = self._departed(has_left & self._has_aired(), is_dropped)
        return self._with_implied_dates(book.followed_by(departed) if departed else book, self._clock)

    def _is_over(self, terms: Terms) -> bool:
        """Whether an earlier order's flight has ended."""
        if terms.end_date is None:
            return self._rebaser.is_later_period
        return terms.end_date < self._now.date()

    def _has_aired(self) -> Bools:
        plan = self._rebaser.earlier
        has_aired = np.isin(np.arange(len(self._old)), plan.allocation.owner[plan.allocation.start < self._instant])
        if contracts := plan.brief.contracts:
            has_aired |= self._old.sum_by_advertiser(contracts.carried.delivered) > 0
        return has_aired

    def _departed(self, stays: Bools, is_dropped: Bools) -> Book | None:
        """Their past stays in the plan. A signed campaign is cancelled from now, and an option keeps nothing."""
        if not stays.any():
            return None
        book = self._rebaser.book_of(stays)
        is_option = book.options()
        is_cancelled = is_dropped[stays] & ~is_option
        if is_cancelled.any():
            names = listed([book.ids[advertiser] for advertiser in np.flatnonzero(is_cancelled)])
            self._warn(f"the advertisers no longer include {names}: cancelled from now, and billed for what has aired.")
        terms = tuple(
            replace(terms, cancelled_from=self._now) if cancelled else terms
            for terms, cancelled in zip(book.terms, is_cancelled, strict=True)
        )
        demands = book.demands.rows(~is_option[book.demands.advertiser])
        return replace(book, payment=book.payment * ~is_option, terms=terms, demands=demands)

    def _with_implied_dates(self, book: Book, clock: Clock) -> Book:
        old_numbers, terms = self._old.numbers(), list(book.terms)
        has_rate = book.sum_by_advertiser(book.demands.have_goal(*RATE_GOALS)) > 0
        ended, cut_short, squeezed = [], [], []
        for advertiser, (name, own) in enumerate(zip(book.ids, book.terms, strict=True)):
            was = old_numbers.get(name)
            if own.start_date is None and (has_rate[advertiser] or (own.end_date or clock.last_day) > clock.last_day):
                own = self._with_start(own, None if was is None else self._old.terms[was], clock)
            if was is not None and self._old_clock:
                old = self._old.terms[was]
                old_end = old.end_date or self._old_clock.last_day
                if own.end_date is None and old_end < clock.first_day:
                    own = replace(own, end_date=old_end)
                    ended += [name] * (old.end_date is None)
                elif own.end_date and own.end_date < old_end and self._is_only_shortened(book, advertiser, was):
                    if own.end_date < self._now.date():
                        own = replace(own, end_date=old.end_date, cancelled_from=midnight(own.end_date + _DAY))
                        cut_short.append(name)
                    else:
                        squeezed.append(name)
            terms[advertiser] = own
        for names, message in (
            (ended, "without an end_date, {} ended with the earlier plan's period. Give one to go on"),
            (cut_short, "the end_date of {} was moved into the past: cancelled from then, and billed for what aired"),
            (squeezed, "the same demand of {} must now be met sooner. To cancel the last days, use cancelled_from"),
        ):
            if names:
                self._warn(f"{message.format(listed(names))}.")
        return replace(book, terms=tuple(terms))

    def _with_start(self, terms: Terms, old: Terms | None, clock: Clock) -> Terms:
        """A campaign without a start begins on the first whole day after its sale, where its length matters."""
        today = self._now.date() + _DAY * (self._now > midnight(self._now.date()))
        if old is not None:
            return replace(terms, start_date=old.start_date and min(old.start_date, today))
        return replace(terms, start_date=today) if today <= (terms.end_date or clock.last_day) else terms

    def _is_only_shortened(self, book: Book, advertiser: int, was: int) -> bool:
        """Whether a campaign that has begun asks and pays what it did."""
        assert self._old_clock
        old, terms = self._old, book.terms[advertiser]
        has_begun = midnight(old.terms[was].start_date or self._old_clock.first_day) < self._now
        amounts = book.demands.amount[book.demands.rows_of(advertiser)], old.demands.amount[old.demands.rows_of(was)]
        is_same = book.payment[advertiser] == old.payment[was] and np.array_equal(*amounts)
        return has_begun and is_same and terms.cancelled_from is None
