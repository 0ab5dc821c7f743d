"""What a screen's secret addresses give: the player, the playlist, VAST, and that screen's media."""

import hashlib
import json
import re
from collections.abc import Callable
from datetime import datetime
from functools import wraps
from typing import Any

import pydantic
from django.contrib.staticfiles import finders
from django.http import FileResponse, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.urls import path, reverse
from django.utils.cache import get_conditional_response
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_http_methods

from slotwise.errors import Code, InputError
from slotwise.model.clock import DAY_SECONDS
from slotwise_web.bodies import Body, Id, Moment
from slotwise_web.network.book import current, network_row
from slotwise_web.network.models import NetworkRow
from slotwise_web.playout import creatives, players, plays, vast
from slotwise_web.playout.models import Player
from slotwise_web.playout.playlists import playlist_of
from slotwise_web.problems import not_found, respond
from slotwise_web.security import PLAYER_POLICY

MOST_PLAYS = 20_000
_AHEAD_SECONDS = 2 * DAY_SECONDS
View = Callable[..., HttpResponse]


class _Reported(Body):
    at: Moment
    creative_id: Id


class _Batch(Body):
    plays: list[_Reported] = pydantic.Field(max_length=MOST_PLAYS)


class _Time(Body):
    at: Moment


def _of_player(*methods: str) -> Callable[[View], View]:
    """The secret is the only key, so no cookie counts and any origin may ask."""

    def decorate(view: View) -> View:
        @csrf_exempt
        @require_http_methods(["GET", "HEAD", "OPTIONS", *methods])
        @wraps(view)
        def guarded(request: HttpRequest, secret: str, **arguments: Any) -> HttpResponse:
            try:
                response = (
                    HttpResponse()
                    if request.method == "OPTIONS"
                    else view(request, players.player_with(secret), **arguments)
                )
            except pydantic.ValidationError as error:
                field = ".".join(map(str, error.errors()[0]["loc"])) or "body"
                response = respond(
                    request, InputError(f"{field}: {error.errors()[0]['msg']}", Code.INVALID, field=field)
                )
            except Exception as error:
                response = respond(request, error)
            response.headers.setdefault("Cache-Control", "no-cache")
            response["Access-Control-Allow-Origin"] = "*"
            response["Access-Control-Allow-Headers"] = "Content-Type, If-None-Match"
            response["Access-Control-Expose-Headers"] = "ETag"
            return response

        return guarded

    return decorate


@_of_player()
def _page(request: HttpRequest, player: Player) -> HttpResponse:
    response = render(request, "playout/player.html", {"title": player.screen.name})
    response["Content-Security-Policy"] = PLAYER_POLICY
    return response


@_of_player()
def _worker(request: HttpRequest, player: Player) -> HttpResponse:
    """A service worker can only serve the pages below its own address."""
    return FileResponse(open(finders.find("playout/worker.js"), "rb"), content_type="text/javascript")


@_of_player("POST")
def _playlist(request: HttpRequest, player: Player) -> HttpResponse:
    row = network_row()
    if request.method == "POST":
        batch = _Batch.model_validate_json(request.body)
        reported = [
            (one.at.replace(tzinfo=one.at.tzinfo or row.zone).timestamp(), one.creative_id) for one in batch.plays
        ]
        return JsonResponse(plays.take_in(row, player, reported)._asdict())
    if "preview" not in request.GET:
        players.note_heard(player)
    found = playlist_of(row, current(row), player.pk, row.moment, row.moment + _AHEAD_SECONDS)
    address, zone = _address(row, player), row.zone
    body = {
        "screen": player.screen.name,
        "timezone": row.timezone,
        "spot_seconds": found.spot_seconds,
        "creatives": [
            {"id": one.pk, "url": f"{address}media/{one.pk}", "type": one.media_type} for one in found.creatives
        ],
        "slots": [
            {
                "start": datetime.fromtimestamp(slot.start, zone).isoformat(),
                "end": datetime.fromtimestamp(slot.stop, zone).isoformat(),
                "loop": [{"line_id": line_id, "creative_ids": ids} for line_id, _, ids in slot.loop],
            }
            for slot in found.slots
        ],
    }
    content = json.dumps(body).encode()
    etag = f'"{hashlib.sha256(content).hexdigest()[:32]}"'
    return get_conditional_response(
        request, etag, response=HttpResponse(content, "application/json", headers={"ETag": etag})
    )


@_of_player()
def _vast(request: HttpRequest, player: Player) -> HttpResponse:
    row = network_row()
    # A + that was not escaped comes as a space.
    given = (
        re.sub(r" (?=\d\d:?\d\d$)", "+", request.GET.get("at", ""))
        if "T" in request.GET.get("at", "")
        else request.GET.get("at")
    )
    moment = row.seconds_of(_Time.model_validate({"at": given}).at) if given else row.moment
    players.note_heard(player)
    found = playlist_of(row, current(row), player.pk, moment, moment + 1)
    return HttpResponse(
        vast.pod_of(found.round_at(moment), found.spot_seconds, _address(row, player)), "application/xml"
    )


@_of_player()
def _impression(request: HttpRequest, player: Player, creative_id: int, start: int) -> HttpResponse:
    if request.method == "GET":
        plays.take_in(network_row(), player, [(start, creative_id)])
    return HttpResponse(status=204, headers={"Cache-Control": "no-store"})


@_of_player()
def _media(request: HttpRequest, player: Player, creative_id: int) -> HttpResponse:
    row = network_row()
    published = playlist_of(
        row, current(row), player.pk, row.moment - DAY_SECONDS, row.moment + row.published_days * DAY_SECONDS
    )
    for creative in published.creatives:
        if creative.pk == creative_id:
            return creatives.file_of(request, creative)
    raise not_found("creative on this screen")


def _address(row: NetworkRow, player: Player) -> str:
    return row.url + reverse("player", args=[player.secret])


urlpatterns = [
    path("<slug:secret>/", _page, name="player"),
    path("<slug:secret>/worker.js", _worker),
    path("<slug:secret>/playlist", _playlist, name="playlist"),
    path("<slug:secret>/vast", _vast, name="vast"),
    path("<slug:secret>/impression/<id:creative_id>/<int:start>", _impression),
    path("<slug:secret>/media/<id:creative_id>", _media),
]
