"""Nights, the schedule, and what a line has had."""

import datetime

import numpy as np
import polars as pl
from django.http import HttpRequest, HttpResponse
from ninja import Query, Router
from pydantic import Field

from slotwise.errors import Code, InputError
from slotwise.model.clock import day_of
from slotwise_web.accounts.permissions import PLANNERS, VIEWERS
from slotwise_web.bodies import Body, Day, Id, Name, Paging, Reply, reply
from slotwise_web.jobs.api import JobReply, accepted
from slotwise_web.network.book import current, network_row
from slotwise_web.nights import ledger, services
from slotwise_web.orders.models import OrderLine
from slotwise_web.problems import not_found

router = Router()


class NightBody(Body):
    today: Day | None = None
    """In a replay: the new date. By default it stays the same."""


_NO_BODY = NightBody()


class ScheduleQuery(Paging):
    date: Day | None = None
    """By default today."""
    screen: Name | None = None
    limit: int | None = Field(None, ge=1, le=2**31 - 1)  # type: ignore[assignment]


class ScheduleRow(Reply):
    billboard_id: str
    start: datetime.datetime
    """Local, with its offset."""
    line_id: str
    positions: int


class ScheduleReply(Reply):
    date: datetime.date
    count: int
    """Of all pages."""
    rows: list[ScheduleRow]
    """By screen, time and line."""


class Had(Reply):
    positions: float
    impressions: float
    estimated: float
    """The impressions in hours without a count."""


class HadOnDay(Had):
    day: datetime.date


class HadOnScreen(Had):
    screen: str


class DeliveryReply(Reply):
    days: list[HadOnDay]
    screens: list[HadOnScreen]


@router.post("/nights", auth=PLANNERS, response={202: JobReply})
def run_night(request: HttpRequest, body: NightBody = _NO_BODY) -> HttpResponse:
    return accepted(services.ask_for_night(request.auth, body.today))


@router.post("/nights/approve", auth=PLANNERS, response={202: JobReply})
def approve_changes(request: HttpRequest) -> HttpResponse:
    """For a network that `approves_changes`: let the repair that the last night proposed go out."""
    return accepted(services.approve_changes(request.auth))


@router.get("/schedule", auth=VIEWERS, response=ScheduleReply)
def get_schedule(request: HttpRequest, query: Query[ScheduleQuery]) -> HttpResponse:
    """For a day that has aired or is published."""
    row = network_row()
    network, day = current(row), query.date or row.today
    if not (schedule := ledger.schedule_of(network, day)):
        last = network.today + datetime.timedelta(len(network.published) - 1)
        raise not_found(f"schedule: {day} has not aired here, and the published days end on {last}", "date")
    ids, held = network.inventory.billboards.ids, schedule.holdings()
    if query.screen:
        if query.screen not in ids:
            raise InputError(f"there is no screen {query.screen!r}", Code.UNKNOWN, field="screen")
        held = held.rows(held.billboard == ids.index(query.screen))
    count = len(held.owner)
    held = held.rows(np.lexsort((held.owner, held.start, held.billboard))[query.offset :][: query.limit])
    # A large network has some 100,000 rows a day, too many to make an object of each.
    numbers, line = np.unique(held.owner, return_inverse=True)
    starts = [datetime.datetime.fromtimestamp(start, row.zone).isoformat() for start in schedule.starts.tolist()]
    lines = [network.capacity.contracts[number].line.id for number in numbers.tolist()]
    columns = {
        "billboard_id": pl.Series(ids).gather(held.billboard),
        "start": pl.Series(starts).gather(np.searchsorted(schedule.starts, held.start)),
        "line_id": pl.Series(lines, dtype=pl.String).gather(line),
        "positions": held.positions,
    }
    content = f'{{"date":"{day}","count":{count},"rows":{pl.DataFrame(columns).write_json()}}}'
    return HttpResponse(content, content_type="application/json")


@router.get("/lines/{line_id}/delivery", auth=VIEWERS, response=DeliveryReply)
def get_delivery(request: HttpRequest, line_id: Id) -> HttpResponse:
    """A line's ledger, by day and by screen."""
    if not OrderLine.objects.filter(pk=line_id).exists():
        raise not_found("line")
    by_screen, network = ledger.delivery_by_screen(line_id), current()
    contract, ids = network.contracts.get(str(line_id)), network.inventory.billboards.ids
    days = [HadOnDay(day=day_of(day), **sums._asdict()) for day, sums in (contract.aired.items() if contract else ())]
    screens = [
        HadOnScreen(screen=ids[screen], positions=positions, impressions=impressions, estimated=estimated)
        for screen, (positions, impressions, estimated) in by_screen.items()
    ]
    return reply(DeliveryReply(days=days, screens=screens))
