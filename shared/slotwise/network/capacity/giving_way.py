"""Fitting the shares when not all that is wanted may fit: pacing gives way first, and then the least senior lines."""

from typing import NamedTuple

import numpy as np

from slotwise.arrays import Bools, Floats
from slotwise.network.capacity.claims import GUARANTEED, HELD, PRE_EMPTIBLE
from slotwise.network.capacity.window import Shares, Window

_GIVES_WAY = (HELD, PRE_EMPTIBLE, GUARANTEED)
"""When supply falls short, a hold is behind every signed line."""


class Wishes(NamedTuple):
    """By line of a window. Amounts are firm impressions on its days."""

    wanted: Floats
    kept: Floats
    """The least to which it may be cut."""
    is_new: Bools
    """Whether it must have some slack and keep its bands. If not, it need only do as well as before."""
    settles: bool
    """Whether a fit goes on until nobody has much more than is wanted."""


def share_out(window: Window, wishes: Wishes, work: float, loosenings: tuple[float, ...]) -> Shares:
    """Give the window's lines what is wanted, or else cut some down toward what they keep.

    Before any is cut, the bands that are in the way are loosened to each of these strengths in turn. Small steps
    matter: whatever is given up needlessly would be sold again.
    """
    strength, steps = window.claims.is_even[window.rows].astype(np.float64), (*loosenings, 0.0)
    wanted = np.maximum(np.minimum(wishes.wanted, window.eligible), wishes.kept)
    is_hopeless = wishes.wanted * window.claims.firm[window.rows] > window.eligible
    shares = window.fit(wanted, wishes.is_new, strength, work, wishes.settles)
    for attempt in range(len(loosenings) + window.horizon.settings.parameters.cutting_rounds):
        if shares.fits:
            break
        in_the_way = (wishes.kept < wishes.wanted) & (strength > 0) & shares.is_pressed
        for line in np.flatnonzero(in_the_way).tolist():
            in_the_way[line] = (window.overlapping(line) & (shares.lacking > 0)).any()
        strength[in_the_way] = steps[min(attempt, len(loosenings))]
        if attempt >= len(loosenings) or not in_the_way.any():
            cuts = _cuts(window, shares.lacking, wanted - wishes.kept, is_hopeless)
            if not (cuts.any() or in_the_way.any()):
                break
            wanted = np.maximum(wanted - cuts, wishes.kept)
        shares = window.fit(wanted, wishes.is_new, strength, work, wishes.settles)
    return shares


def _cuts(window: Window, lacking: Floats, spare: Floats, is_hopeless: Bools) -> Floats:
    """By line: what it gives up, so that those who share its pools have what they lack.

    Within a priority, a line that would be short even with all its pools comes before those that can still be met.
    """
    claims, extra = window.claims, window.horizon.settings.parameters.cut_extra
    turn = np.argsort(_GIVES_WAY)[claims.priority[window.rows]]
    order = np.lexsort((-claims.number[window.rows], ~is_hopeless, turn))
    owed, cuts = lacking * extra, np.zeros(len(lacking))
    for line in order[(lacking[order] > 0) & (spare[order] > 0)].tolist():
        if owed[line] <= 0:
            continue
        helped = window.overlapping(line)
        helped[line] = True
        total = owed[helped].sum()
        cuts[line] = min(spare[line], total)
        owed[helped] *= 1 - cuts[line] / total
    return cuts
