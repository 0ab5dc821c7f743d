"""Each screen's secret addresses, and whether its player has fallen silent."""

from typing import NamedTuple

import numpy as np
from django.urls import reverse

from slotwise.network.state import Network
from slotwise_web.accounts.models import User
from slotwise_web.history.services import record
from slotwise_web.moments import now
from slotwise_web.network.book import locked, network_row, writing
from slotwise_web.playout.models import Player, new_secret
from slotwise_web.problems import not_found
from slotwise_web.screens.models import Screen

SILENT_SECONDS = 570
"""A player asks every five minutes, and one that has stopped must be known within ten."""
_HEARD_EVERY_SECONDS = 60


class Addresses(NamedTuple):
    player_url: str
    playlist_url: str
    vast_url: str


def player_of(screen: Screen) -> Player:
    if player := Player.objects.filter(screen=screen).first():
        return player
    with writing():
        return Player.objects.get_or_create(screen=screen)[0]


def addresses_of(player: Player) -> Addresses:
    url = network_row().url
    return Addresses(*(url + reverse(name, args=[player.secret]) for name in ("player", "playlist", "vast")))


def revoke(by: User, screen: Screen) -> Player:
    """It gets new addresses. Until plays come on those, it is taken to play its schedule."""
    with locked():
        fresh = {"secret": new_secret(), "heard_at": None, "reports_from": None}
        player, _ = Player.objects.update_or_create(screen=screen, defaults=fresh)
        record(by, "screen", screen.name, "addresses revoked", None, None)
    return player


def player_with(secret: str) -> Player:
    if not (player := Player.objects.select_related("screen").filter(secret=secret).first()):
        raise not_found("address")
    return player


def note_heard(player: Player) -> None:
    if (player.heard_at or 0) < now() - _HEARD_EVERY_SECONDS:
        with writing():
            Player.objects.filter(secret=player.secret).update(heard_at=now())


def is_silent(player: Player) -> bool:
    return bool(player.heard_at and player.heard_at < now() - SILENT_SECONDS)


def silent_players(network: Network) -> list[Player]:
    """Those that have been heard, and no longer are, although their screens are open and not known to be dark."""
    horizon = network.capacity.horizon
    time = max(int(np.searchsorted(horizon.grid.starts, network.as_of, "right")) - 1, 0)
    in_service = set(np.flatnonzero(horizon.in_service[:, time]).tolist())
    quiet = Player.objects.filter(heard_at__lt=now() - SILENT_SECONDS).select_related("screen").order_by("heard_at")
    return [player for player in quiet if player.screen_id in in_service]
