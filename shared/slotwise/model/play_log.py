"""What the screens really showed."""

from dataclasses import dataclass, field, replace

import numpy as np

from slotwise.arrays import Bools, Floats, Ints, Longs
from slotwise.model.clock import Clock, local_times
from slotwise.model.readings import Reading
from slotwise.names import folded


@dataclass(frozen=True, eq=False)
class PlayLog:
    """What the screens showed on some days, as `slotwise_ingestion.ingest_plays` returns it.

    It has one row for each advertiser in each slot in which it was played, and is independent of any book.
    """

    days: Longs
    """The numbers of the local days that it covers for any screen, in order."""
    billboard_ids: tuple[str, ...]
    advertiser_ids: tuple[str, ...]
    billboard: Ints
    """By row: an index into `billboard_ids`."""
    advertiser: Ints
    start: Longs
    share: Floats
    """Of the slot's time. A slot's shares add up to at most 1."""
    covered: Bools
    """By `billboard_ids` and `days`: whether it has that screen's day. If so, nothing else was played there."""
    is_daily: Bools = field(default_factory=lambda: np.zeros(0, np.bool_))
    """By row: whether it is an even part of a sum for a whole day. If it is not given, none is."""
    reading: Reading | None = None
    """What was understood of its files, unless it joins several logs."""

    def __post_init__(self) -> None:
        if not len(self.is_daily):
            object.__setattr__(self, "is_daily", np.zeros(len(self.share), np.bool_))

    def covers(self, clock: Clock, ids: tuple[str, ...], billboard: Ints, start: Longs) -> Bools:
        """Which of these slots lie on the days that it has for their screens. `billboard` is an index into `ids`."""
        distinct, which = np.unique(start, return_inverse=True)
        day = local_times(clock, distinct)[0]
        column = np.where(np.isin(day, self.days), np.searchsorted(self.days, day), -1)
        # An index of -1 finds the padding.
        return np.pad(self.covered, (0, 1))[numbers_in(ids, self.billboard_ids)[billboard], column[which]]

    def from_day(self, day: int, clock: Clock) -> "PlayLog":
        """Without the days before this one."""
        kept, later = local_times(clock, self.start)[0] >= day, self.days >= day
        rows = {name: getattr(self, name)[kept] for name in ("billboard", "advertiser", "start", "share", "is_daily")}
        return replace(self, days=self.days[later], covered=self.covered[:, later], **rows)

    def followed_by(self, later: "PlayLog", clock: Clock) -> "PlayLog":
        """Both logs. A screen's day that both cover is taken from the later one."""
        kept = ~later.covers(clock, self.billboard_ids, self.billboard, self.start)
        boards, board = _joined(self.billboard_ids, self.billboard[kept], later.billboard_ids, later.billboard)
        names, name = _joined(self.advertiser_ids, self.advertiser[kept], later.advertiser_ids, later.advertiser)
        start, share = np.append(self.start[kept], later.start), np.append(self.share[kept], later.share)
        days = np.union1d(self.days, later.days)
        covered = np.zeros((len(boards), len(days)), np.bool_)
        for log in (self, later):
            covered[np.ix_(numbers_in(log.billboard_ids, boards), np.searchsorted(days, log.days))] |= log.covered
        is_daily = np.append(self.is_daily[kept], later.is_daily)
        return PlayLog(days, boards, names, board, name, start, share, covered, is_daily)


def numbers_in(names: tuple[str, ...], known: tuple[str, ...]) -> Ints:
    """Each name's index among the known ones, or -1. Players change the case of names, so that is matched second."""
    exact, alike = {name: at for at, name in enumerate(known)}, {folded(name): at for at, name in enumerate(known)}
    return np.array([exact.get(name, alike.get(folded(name), -1)) for name in names], np.int32)


def _joined(ids: tuple[str, ...], index: Ints, more: tuple[str, ...], more_index: Ints) -> tuple[tuple[str, ...], Ints]:
    """Two lists of names as one, and the indices into both as indices into that."""
    numbers = {name: number for number, name in enumerate(dict.fromkeys(ids + more))}
    return tuple(numbers), np.append(index, np.array([numbers[name] for name in more], np.int32)[more_index])
