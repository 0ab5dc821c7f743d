"""What a forecast had to assume, as the warnings that ingestion and reports repeat."""

import calendar
from collections.abc import Iterator

import numpy as np

from slotwise.arrays import Bools
from slotwise.forecast.cleaning import CleanHistory
from slotwise.forecast.errors.outages import CLOSED_DAYS, OutageRisk
from slotwise.forecast.errors.rolling_origins import LEAST_WEEKS, WEEKS_AHEAD, Trials
from slotwise.forecast.event_effects import EventEffects
from slotwise.forecast.levels import Shift
from slotwise.forecast.wall_clock import YEAR
from slotwise.model.clock import DAY_SECONDS, WEEK, Clock, day_of, wall_seconds, weekday_of
from slotwise.model.dataset import AudienceHistory
from slotwise.model.inventory import Inventory
from slotwise.option_names import option
from slotwise.wording import counted, listed, percent

_NEW_DAYS = 2 * WEEK
"""Users are told of a screen with fewer days of counts than this, if the history has more."""


def shift_warnings(shifts: list[Shift], last_day: int) -> Iterator[str]:
    if recent := [shift for shift in shifts if shift.day > last_day - YEAR]:
        steps = listed([f"by {shift.factor - 1:+.0%} in the week from {day_of(shift.day)}" for shift in recent])
        yield f"The audience's level shifted {steps}. The forecast starts from the level since then"


def event_warnings(events: EventEffects, clock: Clock, first_unknown: int) -> Iterator[str]:
    for event in events.unknown:
        first, last = wall_seconds(clock.timezone, np.array([event.start, event.stop - 1])) // DAY_SECONDS
        if last >= first_unknown:
            yield f"The event of {day_of(first)} has no factor and no counted namesake, so it is forecast as usual"


def error_warnings(past: AudienceHistory, stated: float, trials: Trials | None) -> Iterator[str]:
    error, name = percent(stated, 1), option("forecast_error")
    if trials:
        if past.stated_error is not None:
            yield f"The forecast's error is the {error} of {name}, in place of what the history shows"
        return
    source = f"less than {LEAST_WEEKS} weeks of history" if past.is_observed else "a typical week or a schedule"
    taken = f"the default of {error}. Set it with {name}" if past.stated_error is None else f"the {error} of {name}"
    yield f"The forecast's error cannot be learnt from {source}, so it is {taken}"


def history_warnings(
    history: CleanHistory, risk: OutageRisk, is_new: Bools, inventory: Inventory, lead: int
) -> Iterator[str]:
    is_heard = history.is_counted.any(axis=0)
    is_silent = (risk.silent_for > 0) & (risk.down_for == 0) & ~is_new
    if not is_heard.all():
        missing = [str(day_of(day)) for day in history.days[~is_heard]]
        yield f"The forecast leaves out {counted(len(missing), 'day')} without data: {listed(missing)}"
    if unseen := sorted(set(range(WEEK)) - set(weekday_of(history.days[history.is_usable.any(axis=0)]).tolist())):
        names = [calendar.day_name[day] for day in unseen]
        yield f"The history has no ordinary {listed(names)}, so other days stand in"
    if lead > WEEKS_AHEAD * WEEK:
        yield f"The history ends {lead:,} days before the forecast begins, which makes the forecast less certain"
    is_young = ~is_new & (history.is_counted.sum(axis=1) < min(_NEW_DAYS, is_heard.sum() / 2)) & (risk.down_for == 0)
    findings = (
        (is_new, "no history", "Each is forecast as an average screen of its zone"),
        (is_young, f"under {_NEW_DAYS} days of history", "Each is forecast from those days and its zone's week"),
        (
            is_silent,
            "no counts at the end of the history",
            "Each is forecast at its usual audience, so give live_until to a screen that is gone",
        ),
        (
            (risk.down_for > 0) & ~risk.is_closed,
            "counts of 0 at the end of the history",
            "Each is expected to stay down for a while, so its audience is lowered at first",
        ),
        (risk.is_closed, f"no audience for {CLOSED_DAYS} days or more", "Each is taken to be closed"),
    )
    billboards = inventory.billboards
    ever_opens = inventory.open_times[billboards.opening].any(axis=1)
    for screens, state, treatment in findings:
        if names := [billboards.ids[screen] for screen in np.flatnonzero(screens & ever_opens)]:
            verb = "has" if len(names) == 1 else "have"
            yield f"{counted(len(names), 'screen')} {verb} {state}: {listed(names)}. {treatment}"
