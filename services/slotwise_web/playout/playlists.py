"""What one screen is to play. A slot's loop goes round from its start, with a play every `spot_seconds`."""

import math
from collections import defaultdict
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from functools import cache
from typing import NamedTuple

from django.db.models import Q

from slotwise.model.allocation import FREE
from slotwise.model.clock import day_number
from slotwise.network.lines import Line
from slotwise.network.publishing.running_order import running_order
from slotwise.network.state import Network
from slotwise_web.network.models import NetworkRow
from slotwise_web.playout.models import Creative, CreativeState
from slotwise_web.screens.services import SLOT_SECONDS


class Position(NamedTuple):
    line_id: str | None
    """None if it is not sold, or if its line has no creative."""
    creatives: list[Creative]
    """They take turns, a round of the loop each. With none, the screen is black."""
    creative_ids: list[int]


class Slot(NamedTuple):
    start: int
    stop: int
    loop: list[Position]


class Play(NamedTuple):
    start: float
    creative: Creative


class Playlist(NamedTuple):
    spot_seconds: float
    slots: list[Slot]
    """Those in which the screen is open."""
    creatives: list[Creative]
    """All those of its slots."""

    def round_at(self, moment: float) -> Iterator[Play]:
        """The plays of the round of the loop that has this moment."""
        for slot in (one for one in self.slots if one.start <= moment < one.stop):
            turn = math.floor((moment - slot.start) / (self.spot_seconds * len(slot.loop)))
            for place, (_, creatives, _) in enumerate(slot.loop):
                start = slot.start + (turn * len(slot.loop) + place) * self.spot_seconds
                if creatives and start + self.spot_seconds <= slot.stop:
                    yield Play(start, creatives[(turn + place) % len(creatives)])


def playlist_of(row: NetworkRow, network: Network, screen: int, first: int, stop: int) -> Playlist:
    """The slots that these moments touch, as far as they are published."""
    billboards = network.inventory.billboards
    if screen >= len(billboards.ids):
        return Playlist(0.0, [], [])
    loops = list(_loops(row, network, screen, first, stop))
    lines = {int(line.id) for _, _, _, loop in loops for line in loop if line}
    by_line = defaultdict(list)
    for one in Creative.objects.filter(Q(line__in=lines) | Q(line=None), state=CreativeState.APPROVED.value).order_by(
        "pk"
    ):
        by_line[one.line_id and str(one.line_id)].append(one)

    @cache
    def position(line_id: str | None, day: date) -> Position:
        usable = [one for one in by_line[line_id] if (one.start_date or day) <= day <= (one.end_date or day)]
        if line_id and not usable:
            return position(None, day)
        return Position(line_id, usable, [one.pk for one in usable])

    slots = [
        Slot(start, end, [position(line.id if line else None, day) for line in loop]) for day, start, end, loop in loops
    ]
    played = {number for slot in slots for one in slot.loop for number in one.creative_ids}
    creatives = [one for own in by_line.values() for one in own if one.pk in played]
    return Playlist(float(billboards.spot_seconds[screen]), slots, creatives)


def _loops(
    row: NetworkRow, network: Network, screen: int, first: int, stop: int
) -> Iterator[tuple[date, int, int, list[Line | None]]]:
    """Each open slot's day, start, stop and running order."""
    billboards, clock, contracts = network.inventory.billboards, network.inventory.clock, network.capacity.contracts
    assert clock
    opening = billboards.openings[billboards.opening[screen]]
    before: list[Line | None] = []
    first_day, last_day = (datetime.fromtimestamp(moment, row.zone).date() for moment in (first - SLOT_SECONDS, stop))
    for day in (first_day + timedelta(days) for days in range(day_number(last_day) - day_number(first_day) + 1)):
        if (schedule := network.schedule(day)) is None or screen >= len(schedule.loop):
            continue
        starts = schedule.starts.tolist()
        ends = [*starts[1:], row.seconds_of(datetime.combine(day + timedelta(1), datetime.min.time()))]
        owners = schedule.loops_of(screen)
        for start, end, numbers, is_open in zip(
            starts, ends, owners, opening.includes(clock, schedule.starts), strict=True
        ):
            loop = [None if number == FREE else contracts[number].line for number in numbers]
            if is_open and end > first and start < stop:
                yield day, start, end, running_order(loop, before)
            before = loop
