"""Creatives, the screens' addresses, and hand-overs."""

from datetime import date
from pathlib import Path
from typing import Literal

from django.http import HttpRequest, HttpResponse
from ninja import File, Form, Query, Router, UploadedFile

from slotwise.tables.writing import csv_text
from slotwise_web.accounts.permissions import PLANNERS, SALES, VIEWERS
from slotwise_web.bodies import Body, Day, Id, Name, Page, Paging, Reply, page_of, reply
from slotwise_web.network.book import current
from slotwise_web.orders.make_goods import line_numbered
from slotwise_web.playout import creatives, hand_over, players
from slotwise_web.playout.models import Creative, CreativeState
from slotwise_web.screens.api import ScreenReply
from slotwise_web.screens.services import screen_named

router = Router()


class CreativeDates(Reply):
    start_date: Day | None = None
    end_date: Day | None = None


class HandOverBody(Body):
    version: Name | None = None
    """The ETag of the file that was taken, without its quotes. If the bookings have changed since, it is refused."""


class CreativeReply(Reply):
    id: int
    line_id: str | None
    """Null for filler."""
    name: str
    state: CreativeState
    media_type: str
    width: int
    height: int
    seconds: float | None
    start_date: date | None
    end_date: date | None

    @classmethod
    def of(cls, creative: Creative) -> "CreativeReply":
        return cls.model_validate(vars(creative) | {"line_id": creative.line_id and str(creative.line_id)})


@router.get("/lines/{line_id}/creatives", auth=VIEWERS, response=Page[CreativeReply])
def list_creatives(request: HttpRequest, line_id: Id, paging: Query[Paging]) -> HttpResponse:
    return page_of(creatives.kept_creatives().filter(line=line_numbered(line_id)), paging, CreativeReply.of)


@router.post("/lines/{line_id}/creatives", auth=SALES, response={201: CreativeReply})
def add_creative(
    request: HttpRequest, line_id: Id, file: File[UploadedFile], dates: Form[CreativeDates]
) -> HttpResponse:
    """It plays once a planner has approved it."""
    return _added(request, line_id, file, dates)


@router.get("/filler", auth=VIEWERS, response=Page[CreativeReply])
def list_filler(request: HttpRequest, paging: Query[Paging]) -> HttpResponse:
    return page_of(creatives.kept_creatives().filter(line=None), paging, CreativeReply.of)


@router.post("/filler", auth=PLANNERS, response={201: CreativeReply})
def add_filler(request: HttpRequest, file: File[UploadedFile], dates: Form[CreativeDates]) -> HttpResponse:
    """The owner's own creative, for the positions that are not sold."""
    return _added(request, None, file, dates)


@router.post("/creatives/{creative_id}/approve", auth=PLANNERS, response=CreativeReply)
def approve_creative(request: HttpRequest, creative_id: Id) -> HttpResponse:
    return reply(CreativeReply.of(creatives.approve(request.auth, creative_id)))


@router.delete("/creatives/{creative_id}", auth=SALES, response=CreativeReply)
def remove_creative(request: HttpRequest, creative_id: Id) -> HttpResponse:
    return reply(CreativeReply.of(creatives.remove(request.auth, creative_id)))


@router.delete("/addresses/{path:screen_id}", auth=PLANNERS, response=ScreenReply)
def revoke_addresses(request: HttpRequest, screen_id: Name) -> HttpResponse:
    """The screen gets new ones."""
    players.revoke(request.auth, screen := screen_named(screen_id))
    return reply(ScreenReply.in_full(screen, request.auth))


@router.get(
    "/hand-over/{table}",
    auth=PLANNERS,
    openapi_extra={
        "responses": {200: {"description": "The rows.", "content": {"text/csv": {"schema": {"type": "string"}}}}}
    },
)
def get_hand_over(request: HttpRequest, table: Literal["bookings", "changes"]) -> HttpResponse:
    """The published days, or what has changed in them since the last hand-over."""
    network = current()
    rows = (hand_over.bookings if table == "bookings" else hand_over.changes)(network)
    return HttpResponse(
        csv_text(rows), "text/csv; charset=utf-8", headers={"ETag": f'"{hand_over.version_of(network)}"'}
    )


@router.post("/hand-over", auth=PLANNERS, response={204: None})
def mark_hand_over(request: HttpRequest, body: HandOverBody) -> HttpResponse:
    hand_over.mark(request.auth, body.version)
    return HttpResponse(status=204)


def _added(request: HttpRequest, line_id: int | None, file: UploadedFile, dates: CreativeDates) -> HttpResponse:
    path = Path(file.temporary_file_path())
    return reply(
        CreativeReply.of(creatives.add_creative(request.auth, line_id, path, file.name or "", **dict(dates))), 201
    )
