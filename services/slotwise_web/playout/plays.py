"""Reported plays. They are kept as sums, with a bit for each so that none counts twice, and each night enters them."""

import math
import zlib
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from datetime import date, datetime, timedelta
from typing import NamedTuple

import numpy as np
from django.db.models import Q

from slotwise.arrays import Longs
from slotwise.model.clock import DAY_SECONDS, day_number, midnight
from slotwise.model.inventory import Inventory
from slotwise.model.play_log import PlayLog
from slotwise_web.network.book import writing
from slotwise_web.network.models import NetworkRow
from slotwise_web.playout.models import Creative, CreativePlays, PlayedDay, Player, PlaysState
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


class Entering(NamedTuple):
    """What a night takes in."""

    log: PlayLog | None
    days: list[date]
    proof: list[CreativePlays]
    """All that of these days."""


def take_in(row: NetworkRow, player: Player, plays: Sequence[tuple[float, int]]) -> Receipt:
    """Each play is its start and its creative. In each spot's time, a screen's first report alone counts."""
    known = set(
        Creative.objects.filter(approved_at__isnull=False).only("pk").in_bulk({creative for _, creative in plays})
    )
    earliest = row.moment - (row.settings.parameters.late_days - 1) * DAY_SECONDS
    latest = row.moment + (_REPLAY_SECONDS if row.replay_day else _EARLY_SECONDS)
    by_day = defaultdict(list)
    for start, creative in plays:
        if creative in known and earliest <= start <= latest:
            start += _ROUNDING_SECONDS
            by_day[datetime.fromtimestamp(start, row.zone).date()].append((start, creative))
    note_heard(player)
    with writing():
        # Two reports of one screen take turns at its player's row.
        player = Player.objects.select_for_update(of=["self"]).select_related("screen").get(pk=player.pk)
        counted = sum(_add(row, player, day, own) for day, own in by_day.items())
        if by_day and not player.reports_from:
            player.reports_from = min(by_day)
            player.save(update_fields=["reports_from"])
    taken = sum(map(len, by_day.values()))
    return Receipt(counted, taken - counted, len(plays) - taken)


def begin_entering(today: date) -> None:
    """Within a night's first transaction."""
    PlayedDay.objects.filter(state=PlaysState.NEW.value, day__lt=today).update(state=PlaysState.ENTERING.value)


def entering(row: NetworkRow, inventory: Inventory, first_day: date, today: date) -> Entering:
    """The days from `first_day` have just aired. A screen that reports, and has no play on one of them, was dark."""
    reporting = dict(Player.objects.exclude(reports_from=None).values_list("screen", "reports_from"))
    aired = [first_day + timedelta(days) for days in range((today - first_day).days)]
    covered = {(screen, day) for screen, since in reporting.items() for day in aired if day >= since}
    waiting = Q(state__in=(PlaysState.NEW.value, PlaysState.ENTERING.value))
    covered |= set(PlayedDay.objects.filter(waiting, day__lt=today).values_list("screen", "day"))
    if not (days := sorted({day for _, day in covered})):
        return Entering(None, [], [])
    line_of = dict(Creative.objects.filter(approved_at__isnull=False).values_list("pk", "line"))
    seconds: Counter[tuple[int, int, int]] = Counter()
    plays: dict[tuple[int, date], list[int]] = defaultdict(list)
    for screen, day, packed in PlayedDay.objects.filter(day__in=days).values_list("screen", "day", "sums").iterator():
        rows, begins = _unpacked(packed), row.seconds_of(midnight(day))
        for creative in np.unique(rows[:, 1]).tolist():
            plays[creative, day].append(int(rows[rows[:, 1] == creative, 2].sum()))
        for slot, creative, count in rows.tolist() if (screen, day) in covered else ():
            if line := line_of.get(creative):
                seconds[screen, line, begins + slot] += count * inventory.billboards.spot_seconds[screen]
    proof = [
        CreativePlays(creative_id=creative, day=day, plays=sum(own), screens=len(own))
        for (creative, day), own in plays.items()
        if creative in line_of
    ]
    return Entering(_log(inventory, covered, days, seconds), days, proof)


def finish_entering(taken: Entering) -> None:
    """Within the transaction that publishes the night."""
    PlayedDay.objects.filter(state=PlaysState.ENTERING.value).update(state=PlaysState.ENTERED.value)
    CreativePlays.objects.filter(day__in=taken.days).delete()
    CreativePlays.objects.bulk_create(taken.proof, batch_size=500)


def _add(row: NetworkRow, player: Player, day: date, plays: Iterable[tuple[float, int]]) -> int:
    """Returns how many were new."""
    stored = PlayedDay.objects.filter(screen=player.pk, day=day).first()
    seen = int.from_bytes(zlib.decompress(stored.seen), "little") if stored else 0
    sums = Counter(
        {(slot, creative): count for slot, creative, count in _unpacked(stored.sums).tolist()} if stored else {}
    )
    begins, spot, counted = row.seconds_of(midnight(day)), player.screen.spot_seconds, 0
    for start, creative in plays:
        slot, within = divmod(start - begins, SLOT_SECONDS)
        bit = 1 << int(slot * SLOT_SECONDS + math.floor(within / spot) * spot)
        if not seen & bit:
            seen |= bit
            sums[int(slot) * SLOT_SECONDS, creative] += 1
            counted += 1
    if counted:
        stored = stored or PlayedDay(screen_id=player.pk, day=day)
        stored.seen = zlib.compress(seen.to_bytes(seen.bit_length() // 8 + 1, "little"))
        stored.sums = zlib.compress(np.array([(*key, count) for key, count in sums.items()], "<i4").tobytes())
        stored.state = PlaysState.NEW.value
        stored.save()
    return counted


def _unpacked(sums: bytes) -> Longs:
    return np.frombuffer(zlib.decompress(sums), "<i4").reshape(-1, 3).astype(np.int64)


def _log(
    inventory: Inventory, covered: set[tuple[int, date]], days: list[date], seconds: Counter[tuple[int, int, int]]
) -> PlayLog:
    screen, line, start = np.array(list(seconds), np.int64).reshape(-1, 3).T
    lines, advertiser = np.unique(line, return_inverse=True)
    has_day, column = (
        np.zeros((len(inventory.billboards.ids), len(days)), np.bool_),
        {day: at for at, day in enumerate(days)},
    )
    for one, day in covered:
        has_day[one, column[day]] = True
    return PlayLog(
        days=np.array(list(map(day_number, days))),
        billboard_ids=inventory.billboards.ids,
        advertiser_ids=tuple(map(str, lines.tolist())),
        billboard=screen.astype(np.int32),
        advertiser=advertiser.astype(np.int32),
        start=start,
        share=np.minimum(np.array(list(seconds.values()), np.float64) / SLOT_SECONDS, 1),
        covered=has_day,
    )
