"""Hours with an audience that is not the usual one. They reach the forecast through a night, which follows at once."""

from typing import Any

from pydantic import Field

from slotwise.errors import Code, InputError
from slotwise.model.events import Event
from slotwise_web.accounts.models import User
from slotwise_web.bodies import Body, Moment, Name
from slotwise_web.history.services import record
from slotwise_web.jobs.services import add_night_if_ready
from slotwise_web.moments import as_time
from slotwise_web.network.book import locked
from slotwise_web.problems import not_found
from slotwise_web.screens.models import AudienceEvent
from slotwise_web.screens.services import all_screens, screens_named


class NewEvent(Body):
    name: Name
    start: Moment
    """A time without an offset is local."""
    end: Moment
    screens: list[Name] = Field(default_factory=list, max_length=10_000)
    """By default all."""
    factor: float | None = Field(default=None, ge=0, le=100)
    """The multiple of the usual audience. A coming event needs it, unless a past one has its name."""


def all_events() -> tuple[Event, ...]:
    rows = AudienceEvent.objects.order_by("pk")
    return tuple(Event(tuple(one.screens), one.start, one.stop, one.name, one.factor) for one in rows)


def known_names(moment: int) -> list[str]:
    """Those of the events from which a later one can learn."""
    return [one.name for one in all_events() if one.factor is not None or one.start < moment]


def add_event(by: User, given: NewEvent) -> AudienceEvent:
    with locked() as row:
        start, stop = row.seconds_of(given.start), row.seconds_of(given.end)
        if stop <= start:
            raise InputError("the end must be after the start", Code.CONFLICT, field="end")
        is_known = start < row.moment or given.name.casefold() in map(str.casefold, known_names(row.moment))
        if given.factor is None and not is_known:
            raise InputError(
                "a coming event needs a factor, such as 1.5, or the name of a past one", Code.MISSING, field="factor"
            )
        screens = sorted(screen.number for screen in screens_named(given.screens) or all_screens())
        event = AudienceEvent.objects.create(
            name=given.name, screens=screens, start=start, stop=stop, factor=given.factor
        )
        record(by, "event", event.pk, "added", None, _facts(event))
        add_night_if_ready(row, by)
    return event


def delete_event(by: User, event_id: int) -> None:
    with locked() as row:
        if not (event := AudienceEvent.objects.filter(pk=event_id).first()):
            raise not_found("event")
        record(by, "event", event_id, "deleted", _facts(event), None)
        event.delete()
        add_night_if_ready(row, by)


def _facts(event: AudienceEvent) -> dict[str, Any]:
    times = {"start": as_time(event.start).isoformat(), "end": as_time(event.stop).isoformat()}
    return {"name": event.name, "screens": len(event.screens), "factor": event.factor} | times
