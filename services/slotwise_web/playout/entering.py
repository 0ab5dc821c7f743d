"""The reported plays as a night takes them in: a log for the ledger, and proof of play."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np
from django.db.models import Q

from slotwise.model.allocation import FREE
from slotwise.model.clock import day_number, midnight
from slotwise.model.inventory import Inventory
from slotwise.model.play_log import PlayLog
from slotwise.network.publishing.schedule import DaySchedule
from slotwise.network.state import Network
from slotwise_web.network.models import NetworkRow
from slotwise_web.playout.models import Creative, CreativePlays, PlayedDay, Player, PlaysState
from slotwise_web.playout.plays import seconds_seen, unpacked_sums
from slotwise_web.screens.services import SLOT_SECONDS

Seconds = defaultdict[tuple[int, int, int], float]
"""By screen, line and the start of a slot."""


class Entering(NamedTuple):
    """What a night takes in."""

    log: PlayLog | None
    days: list[date]
    proof: list[CreativePlays]
    """All that of these days."""


def begin_entering(today: date) -> None:
    """Within a night's first transaction."""
    PlayedDay.objects.filter(state=PlaysState.NEW.value, day__lt=today).update(state=PlaysState.ENTERING.value)


def entering(row: NetworkRow, inventory: Inventory, network: Network | None, today: date) -> Entering:
    """The days from the network's own `today` have just aired. A screen that reports, and has no play, was dark.

    On the day on which its player starts or is revoked, it is taken to play its schedule for the rest of the day.
    """
    reporting = dict(Player.objects.exclude(reports_from=None).values_list("screen", "reports_from"))
    covered = _covered(row, reporting, network.today if network else today, today)
    if not (days := sorted({day for _, day in covered})):
        return Entering(None, [], [])
    line_of = dict(Creative.objects.filter(approved_at__isnull=False).values_list("pk", "line"))
    seconds: Seconds = defaultdict(float)
    plays: dict[tuple[int, date], list[int]] = defaultdict(list)
    for day in days:
        begins, ends = (row.seconds_of(midnight(one)) for one in (day, day + timedelta(1)))
        schedule = network.schedule(day) if network else None
        for screen, sums, seen in PlayedDay.objects.filter(day=day).values_list("screen", "sums", "seen").iterator():
            rows, spot = unpacked_sums(sums), float(inventory.billboards.spot_seconds[screen])
            for creative in np.unique(rows[:, 1]).tolist():
                plays[creative, day].append(int(rows[rows[:, 1] == creative, 2].sum()))
            if (screen, day) not in covered:
                continue
            for slot, creative, count in rows.tolist():
                if line := line_of.get(creative):
                    seconds[screen, line, begins + slot] += count * spot
            if network and schedule and (since := reporting.get(screen, ends)) > begins:
                bits = seconds_seen(seen)
                first = begins + (bits & -bits).bit_length() - 1
                stop = ends if since < ends else begins + bits.bit_length() - 1 + spot
                for line, start, scheduled in _scheduled_outside(network, schedule, screen, first, stop):
                    seconds[screen, line, start] += scheduled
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


def _covered(row: NetworkRow, reporting: dict[int, int], first_day: date, today: date) -> set[tuple[int, date]]:
    """The screens and days that have plays to enter, or that have just aired with a player that reports."""
    waiting = Q(state__in=(PlaysState.NEW.value, PlaysState.ENTERING.value))
    covered = set(PlayedDay.objects.filter(waiting, day__lt=today).values_list("screen", "day"))
    for day in (first_day + timedelta(days) for days in range((today - first_day).days)):
        begins = row.seconds_of(midnight(day))
        covered |= {(screen, day) for screen, since in reporting.items() if since <= begins}
    return covered


def _scheduled_outside(
    network: Network, schedule: DaySchedule, screen: int, first: float, stop: float
) -> Iterator[tuple[int, int, float]]:
    """For each position: its line, its slot's start, and its seconds before `first` and from `stop` on."""
    if screen >= len(schedule.loop):
        return
    for start, numbers in zip(schedule.starts.tolist(), schedule.loops_of(screen), strict=True):
        outside = SLOT_SECONDS - max(min(stop, start + SLOT_SECONDS) - max(first, start), 0)
        for number in numbers:
            if outside and number != FREE:
                yield int(network.capacity.contracts[number].line.id), start, outside / len(numbers)


def _log(inventory: Inventory, covered: set[tuple[int, date]], days: list[date], seconds: Seconds) -> PlayLog:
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
