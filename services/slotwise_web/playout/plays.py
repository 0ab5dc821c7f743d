"""Taking in reported plays. They are kept as sums, with a bit for each so that none counts twice."""

import math
import zlib
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from datetime import date, datetime
from typing import NamedTuple

import numpy as np

from slotwise.arrays import Longs
from slotwise.model.clock import DAY_SECONDS, midnight
from slotwise_web.network.book import writing
from slotwise_web.network.models import NetworkRow
from slotwise_web.playout.models import Creative, PlayedDay, Player, PlaysState
from slotwise_web.playout.players import note_heard
from slotwise_web.screens.services import SLOT_SECONDS

_EARLY_SECONDS = SLOT_SECONDS
"""A player's clock may be so far ahead."""
_REPLAY_SECONDS = 3 * DAY_SECONDS
"""A replay's clock stands still while a player goes through its playlist."""
_ROUNDING_SECONDS = 0.5


class Receipt(NamedTuple):
    counted: int
    repeated: int
    refused: int
    """Those of a creative that was never approved, in the future, or too old to correct the ledger."""


def take_in(row: NetworkRow, player: Player, plays: Sequence[tuple[float, int]]) -> Receipt:
    """Each play is its start and its creative. In each spot's time, a screen's first report alone counts."""
    approved = Creative.objects.filter(approved_at__isnull=False, pk__in={creative for _, creative in plays})
    known, zone, spot = set(approved.values_list("pk", flat=True)), row.zone, player.screen.spot_seconds
    earliest = row.moment - (row.settings.parameters.late_days - 1) * DAY_SECONDS
    latest = row.moment + (_REPLAY_SECONDS if row.replay_day else _EARLY_SECONDS)
    by_day = defaultdict(list)
    for start, creative in plays:
        if creative in known and earliest <= start <= latest:
            start += _ROUNDING_SECONDS
            by_day[datetime.fromtimestamp(start, zone).date()].append((start, creative))
    note_heard(player)
    with writing():
        # Two reports of one screen take turns at its player's row.
        player = Player.objects.select_for_update().get(pk=player.pk)
        counted = sum(_add(row, player.pk, spot, day, own) for day, own in by_day.items())
        if by_day and not player.reports_from:
            # A replay's clock stands at midnight, so there a player has been on since then.
            first_play = min(int(min(by_day[min(by_day)])[0]), row.moment)
            player.reports_from = max(first_play, row.seconds_of(midnight(min(by_day))))
            player.save(update_fields=["reports_from"])
    taken = sum(map(len, by_day.values()))
    return Receipt(counted, taken - counted, len(plays) - taken)


def _add(row: NetworkRow, screen: int, spot: float, day: date, plays: Iterable[tuple[float, int]]) -> int:
    """Returns how many were new."""
    stored = PlayedDay.objects.filter(screen=screen, day=day).first()
    seen = seconds_seen(stored.seen) if stored else 0
    sums = Counter(
        {(slot, creative): count for slot, creative, count in unpacked_sums(stored.sums).tolist()} if stored else {}
    )
    begins, counted = row.seconds_of(midnight(day)), 0
    for start, creative in plays:
        slot, within = divmod(start - begins, SLOT_SECONDS)
        bit = 1 << int(slot * SLOT_SECONDS + math.floor(within / spot) * spot)
        if not seen & bit:
            seen |= bit
            sums[int(slot) * SLOT_SECONDS, creative] += 1
            counted += 1
    if counted:
        stored = stored or PlayedDay(screen_id=screen, day=day)
        stored.seen = zlib.compress(seen.to_bytes(seen.bit_length() // 8 + 1, "little"))
        stored.sums = zlib.compress(np.array([(*key, count) for key, count in sums.items()], "<i4").tobytes())
        stored.state = PlaysState.NEW.value
        stored.save()
    return counted


def unpacked_sums(sums: bytes) -> Longs:
    return np.frombuffer(zlib.decompress(sums), "<i4").reshape(-1, 3).astype(np.int64)


def seconds_seen(seen: bytes) -> int:
    return int.from_bytes(zlib.decompress(seen), "little")
