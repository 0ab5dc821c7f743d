"""Screens, packages, events and outages."""

from datetime import date, datetime
from zoneinfo import ZoneInfo

from django.http import HttpRequest, HttpResponse
from ninja import Query, Router
from pydantic import Field

from slotwise.option_names import without_none
from slotwise_web.accounts.models import Role, User
from slotwise_web.accounts.permissions import PLANNERS, VIEWERS
from slotwise_web.bodies import Body, Id, Name, Page, Paging, Reply, page_of, reply
from slotwise_web.moments import as_time
from slotwise_web.network.book import network_row
from slotwise_web.playout import players
from slotwise_web.screens import events, outages, services
from slotwise_web.screens.models import AudienceEvent, Outage, Package, Screen

router = Router()


class PackageBody(Body):
    screens: list[Name] = Field(max_length=10_000)


class PackageReply(Reply):
    name: str
    screens: list[str]


class EventReply(Reply):
    id: int
    name: str
    start: datetime
    end: datetime
    screens: int
    """How many."""
    factor: float | None

    @classmethod
    def of(cls, event: AudienceEvent, zone: ZoneInfo) -> "EventReply":
        start, end = (datetime.fromtimestamp(moment, zone) for moment in (event.start, event.stop))
        return cls(id=event.pk, name=event.name, start=start, end=end, screens=len(event.screens), factor=event.factor)


class HarmReply(Reply):
    line_id: str
    client: str | None
    positions: int
    """Those that it has in the dark hours of days that are published or have aired."""
    chance_before: float
    chance_after: float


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
    heard_at: datetime | None = None
    """When its player last asked or reported. This and the keys below are given only for a single screen."""
    is_silent: bool | None = None
    player_url: str | None = None
    """It is secret, as the next two are, and only a planner is given it."""
    playlist_url: str | None = None
    vast_url: str | None = None

    @classmethod
    def of(cls, screen: Screen) -> "ScreenReply":
        return cls(id=screen.name, **services.facts_of(screen))

    @classmethod
    def in_full(cls, screen: Screen, user: User) -> "ScreenReply":
        player = players.player_of(screen)
        addresses = players.addresses_of(player)._asdict() if user.has_role(Role.PLANNER) else {}
        heard = {"heard_at": player.heard_at and as_time(player.heard_at), "is_silent": players.is_silent(player)}
        return cls.of(screen).model_copy(update=heard | addresses)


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
    return reply(ScreenReply.in_full(services.screen_named(screen_id), request.auth))


@router.patch("/screens/{path:screen_id}", auth=PLANNERS, response=ScreenReply)
def change_screen(request: HttpRequest, screen_id: Name, body: services.ScreenChange) -> HttpResponse:
    """Anything else of a screen is changed by an import."""
    (screen,) = services.change_screens(request.auth, [services.screen_named(screen_id).name], body)
    return reply(ScreenReply.of(screen))


@router.get("/packages", auth=VIEWERS, response=Page[PackageReply])
def list_packages(request: HttpRequest, paging: Query[Paging]) -> HttpResponse:
    return page_of(Package.objects.order_by("name").values("name", "screens"), paging, PackageReply.model_validate)


@router.put("/packages/{path:name}", auth=PLANNERS, response=PackageReply)
def save_package(request: HttpRequest, name: Name, body: PackageBody) -> HttpResponse:
    return reply(PackageReply(name=name, screens=services.save_package(request.auth, name, body.screens).screens))


@router.delete("/packages/{path:name}", auth=PLANNERS, response={204: None})
def delete_package(request: HttpRequest, name: Name) -> HttpResponse:
    services.delete_package(request.auth, name)
    return HttpResponse(status=204)


@router.get("/events", auth=VIEWERS, response=Page[EventReply])
def list_events(request: HttpRequest, paging: Query[Paging]) -> HttpResponse:
    """From the latest."""
    zone = network_row().zone
    return page_of(AudienceEvent.objects.order_by("-start", "pk"), paging, lambda event: EventReply.of(event, zone))


@router.post("/events", auth=PLANNERS, response={201: EventReply})
def add_event(request: HttpRequest, body: events.NewEvent) -> HttpResponse:
    return reply(EventReply.of(events.add_event(request.auth, body), network_row().zone), 201)


@router.delete("/events/{event_id}", auth=PLANNERS, response={204: None})
def delete_event(request: HttpRequest, event_id: Id) -> HttpResponse:
    events.delete_event(request.auth, event_id)
    return HttpResponse(status=204)


@router.post("/outages/preview", auth=PLANNERS, response=Page[HarmReply])
def preview_outage(request: HttpRequest, body: outages.NewOutage) -> HttpResponse:
    """The lines that it would hurt. It changes nothing."""
    items = [
        HarmReply(line_id=one.contract.line.id, client=one.contract.line.terms.client, **one._asdict())
        for one in outages.harm_by(body)
    ]
    return reply(Page[HarmReply](items=items, count=len(items)))


@router.get("/outages", auth=VIEWERS, response=Page[OutageReply])
def list_outages(request: HttpRequest, paging: Query[Paging], screen: Name | None = None) -> HttpResponse:
    """From the latest."""
    rows = Outage.objects.filter(**without_none(screen__name=screen)).select_related("screen").order_by("-start", "pk")
    zone = network_row().zone
    return page_of(rows, paging, lambda outage: OutageReply.of(outage, zone))


@router.post("/outages", auth=PLANNERS, response={201: OutageReply})
def add_outage(request: HttpRequest, body: outages.NewOutage) -> HttpResponse:
    """One with the screen and start of an earlier outage replaces it, which is how an outage is ended."""
    row = network_row()
    (outage,) = outages.add_outages(request.auth, [body.outage(row)])
    return reply(OutageReply.of(outage, row.zone), 201)


@router.delete("/outages/{outage_id}", auth=PLANNERS, response={204: None})
def delete_outage(request: HttpRequest, outage_id: Id) -> HttpResponse:
    """For one that never happened. Its hours that have passed are credited again."""
    outages.delete_outage(request.auth, outage_id)
    return HttpResponse(status=204)
