"""Events: a multiple of the usual audience, which the owner gave or the past events of that name showed."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from slotwise.arrays import Floats
from slotwise.forecast.expectation import Expectation
from slotwise.forecast.wall_clock import by_slot, day_and_time, days_of
from slotwise.model.clock import Clock, all_starts, day_of
from slotwise.model.dataset import AudienceHistory
from slotwise.model.events import Event, SlotSpans


class EventEffects(NamedTuple):
    """Each event that touches a period has a factor, or else is `unknown` and changes nothing."""

    known: list[Event]
    unknown: list[Event]

    @classmethod
    def of(cls, past: AudienceHistory, expectation: Expectation, period: Clock) -> "EventEffects":
        effects, spans = cls([], []), SlotSpans(period)
        learnt: dict[str | Event, float | None] = {}
        for event in past.events:
            if not len(spans.shares(event)):
                continue
            factor = event.factor
            if factor is None:
                if (key := _key(event)) not in learnt:
                    learnt[key] = _learnt_factor([one for one in past.events if _key(one) == key], past, expectation)
                factor = learnt[key]
            (effects.unknown if factor is None else effects.known).append(replace(event, factor=factor))
        return effects

    def apply(self, audience: Floats, period: Clock) -> None:
        """Multiply an audience by screen, day and time of the period."""
        spans, (day, time) = SlotSpans(period), day_and_time(period)
        for event in self.known:
            assert event.factor is not None
            slots = spans.touched(event)
            audience[np.array(event.screens)[:, None], day[slots], time[slots]] *= 1 + (
                event.factor - 1
            ) * spans.shares(event)


def _key(event: Event) -> str | Event:
    """An event without a name is like no other."""
    return event.name.casefold() or event


def _learnt_factor(namesakes: list[Event], past: AudienceHistory, expectation: Expectation) -> float | None:
    """From their counted hours, or else from the factors that they were given."""
    spans, starts = SlotSpans(past.clock), all_starts(past.clock)
    day = day_and_time(past.clock)[0] + days_of(past.clock).start
    extra = 0.0
    usual_within = 0.0
    for event in namesakes if past.is_observed else ():
        slots, screens = spans.touched(event), list(event.screens)
        if len(days := np.unique(day[slots])):
            clock = replace(past.clock, first_day=day_of(days[0]), last_day=day_of(days[-1]))
            usual = by_slot(expectation.on(np.array(days_of(clock)))[0][screens], clock)
            usual = usual[:, np.searchsorted(all_starts(clock), starts[slots])]
            actual = past.counts[screens, slots]
            extra += float(np.nansum(actual - usual))
            usual_within += float((usual * spans.shares(event) * ~np.isnan(actual)).sum())
    if usual_within:
        return max(1 + extra / usual_within, 0)
    given = [event.factor for event in namesakes if event.factor is not None]
    return float(np.mean(given)) if given else None
