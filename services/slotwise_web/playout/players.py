"""Each screen's secret addresses, and whether its player has fallen silent."""

from datetime import timedelta
from typing import NamedTuple

import numpy as np
from django.urls import reverse

from slotwise.model.clock import day_number, midnight
from slotwise.network.footprints import DatedGrid
from slotwise.network.state import Network
from slotwise_web.accounts.models import User
from slotwise_web.history.services import record
from slotwise_web.moments import now
from slotwise_web.network.book import locked, network_row, writing
from slotwise_web.network.models import NetworkRow
from slotwise_web.playout.models import PlayedDay, Player, new_secret
from slotwise_web.problems import not_found
from slotwise_web.screens.models import Outage, Screen
from slotwise_web.screens.outages import end_outage
from slotwise_web.screens.services import all_screens, inventory_of

SILENT_SECONDS = 570
"""A player asks every five minutes, and one that has stopped must be known within ten."""
_HEARD_EVERY_SECONDS = 60
_PRESUMED = timedelta(2)
"""Each night prolongs it, so later days can still be sold."""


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
        _end_presumed_outages(player)
    return player


def player_with(secret: str) -> Player:
    try:
        return Player.objects.select_related("screen").get(secret=secret)
    except Player.DoesNotExist:
        raise not_found("address") from None


def note_heard(player: Player) -> None:
    if (player.heard_at or 0) < now() - _HEARD_EVERY_SECONDS:
        with writing():
            Player.objects.filter(secret=player.secret).update(heard_at=now())
    if is_silent(player):
        _end_presumed_outages(player)


def _end_presumed_outages(player: Player) -> None:
    for outage in Outage.objects.filter(screen=player.pk, is_presumed=True, stop__gt=network_row().moment):
        end_outage(None, outage.pk)


def presume_outages(row: NetworkRow) -> None:
    """Within a night's first transaction. Lines leave a screen that reported no play yesterday, and is still silent."""
    yesterday = row.today - timedelta(1)
    played = PlayedDay.objects.filter(day=yesterday).values("screen")
    quiet = Player.objects.filter(
        reports_from__lt=row.seconds_of(midnight(row.today)), heard_at__lt=now() - SILENT_SECONDS
    ).exclude(screen__in=played)
    if not (dark := list(quiet.values_list("screen", flat=True))):
        return
    was_open = DatedGrid(inventory_of(row, all_screens()), range(day_number(yesterday), day_number(row.today))).is_open
    stop = row.seconds_of(midnight(row.today + _PRESUMED))
    for screen in (one for one in dark if was_open[one].any()):
        running = (
            Outage.objects.filter(screen=screen, start__lte=row.moment, stop__gte=row.moment).order_by("stop").last()
        )
        outage = running or Outage(screen_id=screen, start=row.moment, is_presumed=True)
        if outage.is_presumed:
            outage.stop = stop
            outage.save()
        if not running:
            record(None, "outage", outage.pk, "presumed", None, {"screen": outage.screen.name})


def is_silent(player: Player) -> bool:
    return bool(player.heard_at and player.heard_at < now() - SILENT_SECONDS)


def silent_players(network: Network) -> list[Player]:
    """Those that have been heard, and no longer are, although their screens are open and not known to be dark."""
    horizon = network.capacity.horizon
    time = max(int(np.searchsorted(horizon.grid.starts, network.as_of, "right")) - 1, 0)
    in_service = set(np.flatnonzero(horizon.in_service[:, time]).tolist())
    quiet = Player.objects.filter(heard_at__lt=now() - SILENT_SECONDS).select_related("screen").order_by("heard_at")
    return [player for player in quiet if player.screen_id in in_service]
