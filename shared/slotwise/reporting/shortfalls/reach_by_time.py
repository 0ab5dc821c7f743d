"""The reach of some billboards at some times, at a cost that follows the demand and not the size of the scope.

Exposures are put in order of time, so that a campaign's dates and hours are a few slices of them. Most questions ask
only whether the reach is enough, and the first slices settle that.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from slotwise.arrays import Bools, Floats, Ints, Longs
from slotwise.model.influence import ExposureMatrix, own_influence, weakened_rows

_FIRST_TRY = 1.25
"""Reach is first added up when the impressions are this many times what is missing, which allows for some overlap."""
_GROWTH = 3
"""Each further try takes this many times the impressions of the one before."""
_SURELY_SEEN = -100.0
"""Stands for the logarithm of 0, so that logarithms can be subtracted. Its exponential is lost beside 1."""


@dataclass(frozen=True, eq=False)
class Region:
    """Some billboards at some times."""

    screens: Bools
    times: Bools

    @cached_property
    def screens_key(self) -> bytes:
        return np.packbits(self.screens).tobytes()

    @cached_property
    def has_all_screens(self) -> bool:
        return bool(self.screens.all())


class Held(NamedTuple):
    """An advertiser's slots in a scope, and its share of each one's loop."""

    slots: Longs
    share: Floats


NOTHING_HELD = Held(np.zeros(0, np.int64), np.zeros(0))


@dataclass(frozen=True, eq=False)
class ScopeSlots:
    """The slots of a scope that reach somebody."""

    matrix: ExposureMatrix
    billboard: Ints
    time: Longs
    times: int
    """How many times there are."""
    impressions: Floats

    @cached_property
    def sure_reach(self) -> Floats:
        """By slot: a part of its impressions, such that any slots reach at least the sum of theirs.

        A person's chance to be reached is at least that of the best exposure, and so at least the mean of all.
        """
        exposures = np.bincount(self.matrix.trajectory, minlength=len(self.matrix.weight))
        return own_influence(self.matrix._replace(weight=self.matrix.weight / np.maximum(exposures, 1)))

    @cached_property
    def in_order_of_time(self) -> Longs:
        # NumPy sorts small integers by radix, in linear time.
        return np.argsort(self.time.astype(np.min_scalar_type(self.times)), kind="stable")

    def gains(self, held: Held, slots: Longs) -> Floats:
        """What the whole of each of these slots would add to those that are held, if it were not one of them."""
        own, more = weakened_rows(self.matrix, *held), weakened_rows(self.matrix, slots, np.ones(len(slots)))
        missed = np.bincount(own.trajectory, _log_missed(own.probability), len(own.weight))
        return own_influence(more._replace(weight=more.weight * np.exp(missed)))


class SlotShares:
    """A share of each slot of a scope, such as what is free."""

    def __init__(self, scope: ScopeSlots, share: Floats) -> None:
        self._scope, self._share = scope, share
        self._slots = scope.in_order_of_time[share[scope.in_order_of_time] > 0]
        time = scope.time[self._slots]
        self._first_slot = np.searchsorted(time, np.arange(scope.times + 1))
        self._impressions = np.bincount(time, (scope.impressions * share)[self._slots], scope.times)
        self._screens = np.flatnonzero(np.bincount(scope.billboard[self._slots]))

    def slots(self, region: Region) -> Longs:
        """Those of the region in which it has a share."""
        slots = _at_times(self._slots, self._first_slot, np.flatnonzero(region.times))
        return slots if self._has_all_screens(region) else slots[region.screens[self._scope.billboard[slots]]]

    def reach_up_to(self, needed: float, region: Region, held: Held = NOTHING_HELD) -> float:
        """The reach of its part in the region together with what is held.

        It is exact if it is below `needed`, and otherwise some value that is not below it.
        """
        if self._has_all_screens(region) and (least := float(self._sure_reach[region.times].sum())) >= needed:
            return least
        missed, times = self._missed_by(held, region), np.flatnonzero(region.times)
        so_far, done = np.cumsum(self._impressions[times]), 0
        wanted = _FIRST_TRY * max(needed - float((self._scope.impressions[held.slots] * held.share).sum()), needed / 10)
        rows, first_entry = self._rows, self._first_entry
        while True:
            upto = min(max(int(so_far.searchsorted(wanted)), done) + 1, len(times))
            person, each = (_at_times(column, first_entry, times[done:upto]) for column in (rows.trajectory, self._log))
            if not self._has_all_screens(region):
                each = each * region.screens[_at_times(self._entry_billboard, first_entry, times[done:upto])]
            missed += np.bincount(person, each, len(missed))
            reached = np.flatnonzero(missed < 0)
            reach = float((-np.expm1(missed[reached]) * rows.weight[reached]).sum())
            if reach >= needed or upto == len(times):
                return reach
            done, wanted = upto, _GROWTH * max(wanted, so_far[upto - 1])

    def _missed_by(self, held: Held, region: Region) -> Floats:
        """By trajectory: what the held shares add to the logarithm of its chance to see nothing.

        Two shares of one slot add up, and are not two chances to be seen.
        """
        scope = self._scope
        if not len(held.slots):
            return np.zeros(len(scope.matrix.weight))
        inside = region.screens[scope.billboard[held.slots]] & region.times[scope.time[held.slots]]
        beside = self._share[held.slots] * inside
        both = weakened_rows(scope.matrix, held.slots, np.minimum(held.share + beside, 1))
        each = _log_missed(both.probability)
        if beside.any():
            each -= _log_missed(weakened_rows(scope.matrix, held.slots, beside).probability)
        return np.bincount(both.trajectory, each, len(both.weight)).astype(np.float64, copy=False)

    def _has_all_screens(self, region: Region) -> bool:
        return region.has_all_screens or bool(region.screens[self._screens].all())

    @cached_property
    def _sure_reach(self) -> Floats:
        """By time."""
        scope = self._scope
        return np.bincount(scope.time, scope.sure_reach * self._share, scope.times).astype(np.float64)

    @cached_property
    def _rows(self) -> ExposureMatrix:
        return weakened_rows(self._scope.matrix, self._slots, self._share[self._slots])

    @cached_property
    def _log(self) -> Floats:
        return _log_missed(self._rows.probability)

    @cached_property
    def _first_entry(self) -> Longs:
        return self._rows.indptr[self._first_slot]

    @cached_property
    def _entry_billboard(self) -> Ints:
        return np.repeat(self._scope.billboard[self._slots], np.diff(self._rows.indptr))


def _log_missed(probability: Floats) -> Floats:
    with np.errstate(divide="ignore"):
        return np.maximum(np.log1p(-probability), _SURELY_SEEN)


def _at_times(values: NDArray[Any], first: Longs, times: Longs) -> NDArray[Any]:
    """The values of these times. They are in order of time, and `first` says where those of each time begin."""
    if not len(times):
        return values[:0]
    edges = [0, *(np.flatnonzero(times[1:] - times[:-1] > 1) + 1).tolist(), len(times)]
    return np.concatenate([values[first[times[low]] : first[times[high - 1] + 1]] for low, high in pairwise(edges)])
