"""What passing time does to a brief: the moment that ends the past, what aired before it, and which options lapse."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime, time
from zoneinfo import ZoneInfo

import numpy as np

from slotwise.arrays import Bools
from slotwise.errors import Code, InputError
from slotwise.model.allocation import Allocation
from slotwise.model.book import Book
from slotwise.model.brief import Flight, PlanningBrief
from slotwise.model.clock import Clock, day_number, day_of
from slotwise.model.dataset import Dataset
from slotwise.model.inventory import Inventory
from slotwise.model.passed_days import closed_days, end_of_past
from slotwise.model.past import Past
from slotwise.model.plan import Plan
from slotwise.model.play_log import PlayLog
from slotwise.option_names import option, option_error
from slotwise.wording import counted, date_spans, listed

AsOf = str | date | datetime


def flight_and_day(
    dataset: Dataset, book: Book, as_of: AsOf | None, played: PlayLog | None, earlier: Plan | None, plans: bool = True
) -> tuple[Flight | None, date | None]:
    """The flight, and the day by which options lapse. Slots without dates have no past, but their options lapse too."""
    clock = dataset.inventory.clock
    only_lapses_options = played is None and not (clock and clock.calendar) and book.options().any()
    if as_of is not None and only_lapses_options:
        return None, _moment(as_of, clock.last_day if clock else date.today()).date()
    flight = _flight_of(dataset, as_of, played, earlier, plans)
    return flight, datetime.fromtimestamp(flight.as_of, ZoneInfo(clock.timezone)).date() if flight and clock else None


def _flight_of(
    dataset: Dataset, as_of: AsOf | None, played: PlayLog | None, earlier: Plan | None, plans: bool
) -> Flight | None:
    """The flight without what aired, or None if no time has passed. `plans` is false for an allocation that is scored.

    By default, the past is what is known to be over: the days with an actual audience or a log, and an earlier plan's.
    """
    clock, before = dataset.inventory.clock, earlier.brief.flight if earlier else None
    if not (clock and clock.calendar):
        if as_of is None and played is None:
            return None
        given = "as_of" if played is None else "played"
        cause = f"needs dated slots, which ingesting with {option('forecast')} or {option('calendar', True)} makes"
        raise option_error(given, cause, Code.UNSUPPORTED)
    if before and before.played:
        played = before.played.followed_by(played, clock) if played else before.played
    if as_of is not None:
        moment = _instant(clock, as_of)
        if before and moment < before.as_of:
            cause = f"it is before the earlier plan's, {clock.label(before.as_of)}"
            raise option_error("as_of", cause, Code.OUT_OF_RANGE, as_of)
        return Flight(moment, played=played)
    over = [before.as_of] if before else []
    # A new plan on a month that is wholly known is a plan in hindsight.
    heeds_actual_days = plans and (earlier or dataset.is_uncertain)
    if heeds_actual_days and dataset.forecast and dataset.forecast.first_unknown_day > clock.first_day:
        over.append(_instant(clock, dataset.forecast.first_unknown_day))
    elif played and len(played.days):
        over.append(_instant(clock, _end_of_logs(dataset, played, before, plans)))
    return Flight(max(over), played=played) if over else None


def _end_of_logs(dataset: Dataset, played: PlayLog, before: Flight | None, plans: bool) -> date:
    """The first day that the logs do not show to have passed."""
    clock = dataset.inventory.clock
    assert clock
    # An allocation that is scored on a known audience has no future that a log dated ahead could take from it.
    if not plans and not dataset.is_uncertain:
        return day_of(played.days[-1] + 1)
    passed = [dataset.forecast.first_unknown_day if dataset.forecast and dataset.is_uncertain else clock.first_day]
    if before:
        passed.append(datetime.fromtimestamp(before.as_of, ZoneInfo(clock.timezone)).date())
    logged = set(played.days.tolist())
    end = end_of_past(day_number(max(passed)), logged, closed_days(dataset.inventory))
    return day_of(min(end, max(logged) + 1))


def log_warnings(inventory: Inventory, brief: PlanningBrief) -> Iterator[str]:
    """The screens that have not reported, and the logs of days that are still to come. The brief has what aired."""
    if not (brief.flight and (log := brief.flight.played) and (clock := inventory.clock)):
        return
    if unreported := Past(inventory, brief).unreported:
        named = listed([f"{name} ({date_spans(days)})" for name, days in unreported.items()])
        yield f"the play logs lack {counted(len(unreported), 'screen')}, counted as played to plan: {named}."
    if ahead := [day for day in map(day_of, log.days.tolist()) if _instant(clock, day) >= brief.flight.as_of]:
        yield (
            f"the play logs of {date_spans(ahead)} do not count yet, because the past ends at "
            f"{clock.label(brief.flight.as_of)}. If those days are over, give a later {option('as_of')}."
        )


def with_aired(brief: PlanningBrief, allocation: Allocation) -> PlanningBrief:
    """The brief in which the past of this allocation has aired, and only the rest of the month has locks."""
    if not (flight := brief.flight):
        return brief
    aired = allocation.rows(allocation.start < flight.as_of)
    to_come = brief.locked.rows(brief.locked.start >= flight.as_of)
    return replace(brief, flight=replace(flight, aired=aired), locked=to_come)


def without_lost_locks(brief: PlanningBrief, warn: Callable[[str], None]) -> PlanningBrief:
    """The brief without the locks that are still to come and are unavailable."""
    locked = brief.locked
    lost = brief.outages.cover(locked.billboard, locked.start, locked.position)
    if brief.flight:
        lost &= locked.start >= brief.flight.as_of
    if not lost.any():
        return brief
    owners = listed([brief.book.ids[owner] for owner in np.unique(locked.owner[lost]).tolist()])
    warn(f"{counted(int(lost.sum()), 'lock')} of {owners} fell away under an outage.")
    return replace(brief, locked=locked.rows(~lost))


def lapsed_by(book: Book, today: date | None) -> Bools:
    """By advertiser: whether it is an option whose last day is before today."""
    return np.array([bool(today and terms.hold_until and terms.hold_until < today) for terms in book.terms], np.bool_)


def without_lapsed(brief: PlanningBrief, today: date | None, earlier: Plan | None) -> PlanningBrief:
    """The brief without those options and their locks. One that has aired stays, with no demand and no payment."""
    book, is_lapsed = brief.book, lapsed_by(brief.book, today)
    if not is_lapsed.any():
        return brief
    if is_lapsed.all():
        message = f"there is nothing to plan: the options of {listed(book.ids)} have lapsed by {today}"
        raise InputError(message, Code.EMPTY, field="advertisers")
    aired = set(_aired_ids(earlier, brief.flight)) if earlier and brief.flight else set()
    stays = ~is_lapsed | np.array([name in aired for name in book.ids])
    has_demand = book.sum_by_advertiser(book.demands.amount) > 0
    emptied = replace(
        book, payment=book.payment * ~is_lapsed, demands=book.demands.rows(~is_lapsed[book.demands.advertiser])
    )

    def remaining(rows: Allocation) -> Allocation:
        rows = rows.rows(~is_lapsed[rows.owner])
        return replace(rows, owner=(np.cumsum(stays, dtype=np.int32) - 1)[rows.owner])

    last_days = ((book.ids[option], book.terms[option].hold_until) for option in np.flatnonzero(is_lapsed & has_demand))
    return replace(
        brief,
        book=emptied.only(stays),
        locked=remaining(brief.locked),
        start=None if brief.start is None else remaining(brief.start),
        lapsed=tuple((name, day) for name, day in last_days if day),
    )


def _aired_ids(plan: Plan, flight: Flight) -> list[str]:
    owners = np.unique(plan.allocation.owner[plan.allocation.start < flight.as_of])
    return [plan.brief.book.ids[owner] for owner in owners.tolist()]


def _instant(clock: Clock, given: AsOf) -> int:
    moment = _moment(given, clock.last_day)
    return int(moment.replace(tzinfo=moment.tzinfo or ZoneInfo(clock.timezone)).timestamp())


def _moment(given: AsOf, example: date) -> datetime:
    with suppress(ValueError, TypeError):
        moment = datetime.fromisoformat(given.strip()) if isinstance(given, str) else given
        moment = moment if isinstance(moment, datetime) else datetime.combine(moment, time())
        # A change of time zone would take the first and the last year out of range.
        if date.min.year < moment.year < date.max.year:
            return moment
    cause = f"it must be a date, or a date and time, such as {example} or {example}T06:00"
    raise option_error("as_of", cause, Code.INVALID, given)
