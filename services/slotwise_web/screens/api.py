"""Screens, their rates, and outages."""

from datetime import date, datetime
from typing import Annotated
from zoneinfo import ZoneInfo

from django.http import HttpRequest, HttpResponse
from ninja import Query, Router
from pydantic import Field

from slotwise.errors import Code, InputError
from slotwise.option_names import without_none
from slotwise_web.accounts.permissions import PLANNERS, VIEWERS
from slotwise_web.bodies import Body, Id, Moment, Name, Page, Paging, Reply, page_of, reply
from slotwise_web.network.book import network_row
from slotwise_web.screens import outages, services
from slotwise_web.screens.models import Outage, Screen

router = Router()
Rate = Annotated[float | None, Field(ge=0, le=services.LARGEST_RATE)]


class RateChange(Body):
    """A key that is left out keeps its value, and null takes the rate away."""

    rate_cpm: Rate = None
    rate_weekly: Rate = None
    """The price of one spot for a week."""


class NewOutage(Body):
    screen: Name
    start: Moment | None = None
    """By default now. A time without an offset is local."""
    end: Moment | None = None
    """The moment at which it works again, or null if that is not known."""


class ScreenReply(Reply):
    id: str
    zone: str
    latitude: float | None
    longitude: float | None
    loop: int | None
    """Null for the network's."""
    spot_seconds: float
    opening_hours: list[list[int]]
    """Spans in minutes after the start of Monday. With none, it is always open."""
    live_from: date | None
    live_until: date | None
    rate_cpm: float | None
    rate_weekly: float | None
    attributes: dict[str, str]

    @classmethod
    def of(cls, screen: Screen) -> "ScreenReply":
        return cls(id=screen.name, **services.facts_of(screen))


class OutageReply(Reply):
    id: int
    screen: str
    start: datetime
    end: datetime | None

    @classmethod
    def of(cls, outage: Outage, zone: ZoneInfo) -> "OutageReply":
        end = None if outage.stop == outages.FOR_EVER else datetime.fromtimestamp(outage.stop, zone)
        return cls(id=outage.pk, screen=outage.screen.name, start=datetime.fromtimestamp(outage.start, zone), end=end)


@router.get("/screens", auth=VIEWERS, response=Page[ScreenReply])
def list_screens(request: HttpRequest, paging: Query[Paging], zone: Name | None = None) -> HttpResponse:
    return page_of(Screen.objects.filter(**without_none(zone=zone)).order_by("number"), paging, ScreenReply.of)


@router.get("/screens/{path:screen_id}", auth=VIEWERS, response=ScreenReply)
def get_screen(request: HttpRequest, screen_id: Name) -> HttpResponse:
    return reply(ScreenReply.of(services.screen_named(screen_id)))


@router.patch("/screens/{path:screen_id}", auth=PLANNERS, response=ScreenReply)
def change_rates(request: HttpRequest, screen_id: Name, body: RateChange) -> HttpResponse:
    """Anything else of a screen is changed by an import."""
    return reply(ScreenReply.of(services.change_rates(request.auth, screen_id, body.model_dump(exclude_unset=True))))


@router.get("/outages", auth=VIEWERS, response=Page[OutageReply])
def list_outages(request: HttpRequest, paging: Query[Paging], screen: Name | None = None) -> HttpResponse:
    """From the latest."""
    rows = Outage.objects.filter(**without_none(screen__name=screen)).select_related("screen").order_by("-start", "pk")
    zone = network_row().zone
    return page_of(rows, paging, lambda outage: OutageReply.of(outage, zone))


@router.post("/outages", auth=PLANNERS, response={201: OutageReply})
def add_outage(request: HttpRequest, body: NewOutage) -> HttpResponse:
    """One with the screen and start of an earlier outage replaces it, which is how an outage is ended."""
    row = network_row()
    if not (screen := Screen.objects.filter(name=body.screen).first()):
        raise InputError(f"there is no screen {body.screen!r}", Code.UNKNOWN, field="screen")

    def seconds(moment: datetime) -> int:
        return int(moment.replace(tzinfo=moment.tzinfo or row.zone).timestamp())

    start = seconds(body.start) if body.start else row.moment
    stop = seconds(body.end) if body.end else outages.FOR_EVER
    if stop <= start:
        raise InputError("the end must be after the start", Code.CONFLICT, field="end")
    (outage,) = outages.add_outages(request.auth, [Outage(screen=screen, start=start, stop=stop)])
    return reply(OutageReply.of(outage, row.zone), 201)


@router.delete("/outages/{outage_id}", auth=PLANNERS, response={204: None})
def delete_outage(request: HttpRequest, outage_id: Id) -> HttpResponse:
    """For one that never happened. Its hours that have passed are credited again."""
    outages.delete_outage(request.auth, outage_id)
    return HttpResponse(status=204)
