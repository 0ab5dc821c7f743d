"""What the screens really showed."""

from dataclasses import dataclass

import numpy as np

from slotwise.arrays import Bools, Floats, Ints, Longs
from slotwise.model.clock import Clock, local_times


@dataclass(frozen=True, eq=False)
class PlayLog:
    """What the screens showed on some days, as `slotwise_ingestion.ingest_plays` returns it.

    It has one row for each advertiser in each slot in which it was played, and is independent of any book.
    """

    days: Longs
    """The numbers of the local days that it covers, in order. On those days, nothing else was played."""
    billboard_ids: tuple[str, ...]
    advertiser_ids: tuple[str, ...]
    billboard: Ints
    """By row: an index into `billboard_ids`."""
    advertiser: Ints
    start: Longs
    share: Floats
    """Of the slot's time. A slot's shares add up to at most 1."""

    def covers(self, clock: Clock, start: Longs) -> Bools:
        """Which of the slots with these starts lie on its days."""
        distinct, which = np.unique(start, return_inverse=True)
        return np.isin(local_times(clock, distinct)[0], self.days)[which]

    def followed_by(self, later: "PlayLog", clock: Clock) -> "PlayLog":
        """Both logs. A day that both cover is taken from the later one."""
        kept = ~later.covers(clock, self.start)
        boards, board = _joined(self.billboard_ids, self.billboard[kept], later.billboard_ids, later.billboard)
        names, name = _joined(self.advertiser_ids, self.advertiser[kept], later.advertiser_ids, later.advertiser)
        start, share = np.append(self.start[kept], later.start), np.append(self.share[kept], later.share)
        return PlayLog(np.union1d(self.days, later.days), boards, names, board, name, start, share)


def _joined(ids: tuple[str, ...], index: Ints, more: tuple[str, ...], more_index: Ints) -> tuple[tuple[str, ...], Ints]:
    """Two lists of names as one, and the indices into both as indices into that."""
    numbers = {name: number for number, name in enumerate(dict.fromkeys(ids + more))}
    return tuple(numbers), np.append(index, np.array([numbers[name] for name in more], np.int32)[more_index])
