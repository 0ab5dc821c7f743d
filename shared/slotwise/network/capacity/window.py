"""Some days of the horizon as the scheduler's pools, and one fit of the shares on them."""

from collections import deque
from dataclasses import dataclass
from itertools import islice

import numpy as np

from slotwise.algorithms.scheduling.shares.fitting import ProportionalFit
from slotwise.algorithms.scheduling.shares.fitting_kernels import Bands
from slotwise.algorithms.scheduling.shares.pools import Pools, classes_of
from slotwise.arrays import TINY, Bools, Bytes, Floats, Longs
from slotwise.caching import cached_property
from slotwise.compilation.jit import kernel
from slotwise.model.grid import QUARTERS
from slotwise.network.capacity.claims import Claims
from slotwise.network.capacity.margins import chance_of
from slotwise.network.capacity.reservations import lay, laying_order
from slotwise.network.footprints import Footprint
from slotwise.network.horizon import Horizon, Singles

_NARROWEST_BANDS = (0.8, 1.3)
"""The bands of a line that is far ahead or behind are widened to these multiples of its own pace."""
_BAND_TOLERANCE = 0.05
"""How far a part may be outside the band that is aimed at. That still leaves it within the real one."""
_KEPT_BREACH = 0.02
"""A part that is outside its band already may get this much worse."""
_LOG_WEIGHTS = (-25.0, 200.0)
"""A stored weight can grow again, and cannot overflow."""
_POSITIONS_FOUND = 0.9995
"""The share of its positions that a fit must find for a share or plays. Dealing rounds up by more."""


@dataclass(frozen=True, eq=False)
class Shares:
    """The result of a fit. Fields are by line of the window."""

    fits: bool
    wanted: Floats
    lacking: Floats
    """What it lacks of its amount and a little slack, and what lies outside its bands."""
    is_pressed: Bools
    """Whether a band holds it."""
    given: Floats
    """By line and day."""
    weight: Floats
    load: Floats
    """By pool."""


class Window:
    """Its lines are those with a share on its days. Reservations are laid first, and the lines share what is left."""

    def __init__(self, horizon: Horizon, claims: Claims, days: range) -> None:
        self.horizon, self.claims, self.days = horizon, claims, days
        self._parameters = horizon.settings.parameters
        self._days, self._times = slice(days.start, days.stop), horizon.grid.times_of(days)
        self.reservations = laying_order(claims, days)
        """Rows of the claims, as `rows` are."""
        self.left: Bytes = horizon.in_service[:, self._times].copy()
        """By screen and time of the window: the positions that are not reserved."""
        self.reserved = self.lay(self.reservations, self.left)
        """By reservation and day: the positions that it has."""
        self.rows = np.flatnonzero(~claims.is_reservation & claims.on_days(days))

    def lay(self, reservations: Longs, left: Bytes) -> Floats:
        return lay(self.horizon, self.claims, reservations, self.days, left)

    def screens_left(self, footprint: Footprint) -> int:
        """How many screens of a footprint within the window have a position that is not reserved."""
        times = slice(footprint.times.start - self._times.start, footprint.times.stop - self._times.start)
        return int(
            np.count_nonzero((self.left[footprint.screens, times] * footprint.pattern[footprint.times]).any(axis=1))
        )

    def planned(self) -> Floats:
        """By line: what the claims have planned for it on these days."""
        return self.claims.plan[self.rows, self._days].sum(axis=1, dtype=np.float64)

    @property
    def eligible(self) -> Floats:
        """By line: the firm impressions in its pools."""
        return self._fit.eligible if len(self.rows) else np.zeros(0)

    def fit(self, wanted: Floats, is_new: Bools, strength: Floats, work: float, settles: bool) -> Shares:
        """Shares near the claims' that give the lines what is wanted, if any are found within this work.

        A line that `is_new` must have some slack and keep its bands. Any other need only do as well as before. A fit
        that `settles` goes on until nobody has much more than is wanted. A line's bands have a `strength` from 0 to 1.
        """
        fit, parameters = self._fit, self._parameters
        aimed, allowed = self._bands(wanted, is_new, strength)
        required = wanted * (1 + parameters.newcomer_slack * is_new)
        aim = required * (1 + parameters.slack)
        start, most = np.zeros(len(wanted)), np.full(len(wanted), parameters.scheduling.largest_log_weight)
        iterations = fit.iterate(aim, aimed, start=start, most=most, prior=self._prior)
        least_short = deque([np.inf], maxlen=parameters.patience)
        found = None

        def shares(fits: bool, total: Floats) -> Shares:
            lacking = np.maximum(required * (1 + parameters.slack / 5) - total, 0) + self._breaches(allowed, total)
            given = fit.given[:, :-QUARTERS].copy()
            return Shares(fits, wanted, lacking, fit.pacing_pressure() > 0, given, fit.weight.copy(), fit.load.copy())

        for _ in islice(iterations, int(np.clip(work / fit.work, *parameters.iterations))):
            total = fit.given[:, -QUARTERS:].sum(axis=1)
            short = float(np.maximum(required - total, 0).sum()) or float(self._breaches(allowed, total).sum())
            if not short:
                found = shares(True, total)
                if not settles or (total <= aim * (1 + parameters.most_surplus)).all():
                    break
                continue
            least_short.append(min(short, least_short[-1]))
            if least_short[-1] > least_short[0] * (1 - parameters.least_progress):
                break
        return found or shares(False, total)

    def has_positions(self, wanted: Floats) -> Bools:
        """By line: whether the positions suffice too. Only those of shares and plays are counted."""
        claims, rate = self.claims, self.claims.rate[self.rows]
        if not rate.any():
            return np.ones(len(rate), np.bool_)
        covered = (claims.planned(self.rows) - self.planned() + wanted) / np.maximum(claims.need[self.rows], TINY)
        in_service = self._totals(np.ascontiguousarray(self.horizon.in_service[:, self._times]), by_size=False)
        amount = rate * np.minimum(covered, 1) * self._fit.within_reach(in_service)[:, -QUARTERS:].sum(axis=1)
        fit = ProportionalFit(self._pools, self._totals(self.left, by_size=False), self._parameters.scheduling)
        alone = np.log(np.maximum(amount, TINY)) - np.log(np.maximum(fit.eligible, TINY))
        most = np.full(len(rate), self._parameters.scheduling.largest_log_weight)
        count = int(np.clip(self._parameters.sale_work / fit.work, *self._parameters.iterations))
        for _ in islice(fit.iterate(amount, None, start=np.minimum(alone, most), most=most), count):
            has_enough = fit.given[:, -QUARTERS:].sum(axis=1) >= _POSITIONS_FOUND * amount
            if has_enough.all():
                break
        return has_enough

    def overlapping(self, line: int) -> Bools:
        """By line: whether it has a pool in common with this one."""
        screens, times = self._packed
        own_set = self._pools.screen_set[line]
        return (screens & screens[own_set]).any(axis=1)[self._pools.screen_set] & (times & times[line]).any(axis=1)

    def held_within(self, footprint: Footprint, is_absent: Bools) -> Floats:
        """By line: about how many of the footprint's impressions its share takes, if some lines are absent."""
        is_within = np.zeros(self.horizon.grid.shape[1], np.bool_)
        is_within[footprint.times] = footprint.pattern[footprint.times]
        positions = self.horizon.in_service[:, self._times] * is_within[self._times]
        positions[~footprint.screens] = 0
        weight = self._prior * ~is_absent[:, None, None]
        return self._fit.share_of(self._totals(positions), weight)[:, -QUARTERS:].sum(axis=1)

    def chances(self, shares: Shares, planned: Floats) -> Floats:
        """By line, for those that lie wholly in the window and have this much planned: the chance that it is met.

        It is met if its own share brings enough, or if its pools do once the others there have had theirs.
        """
        claims, rows = self.claims, self.rows
        free = self._fit.within_reach(self._supply * np.maximum(1 - shares.load, 0))[:, -QUARTERS:].sum(axis=1)
        taken_by_others = np.maximum(self.eligible - free - shares.given.sum(axis=1), 0)
        ratio, firm, remaining = claims.ratio[rows], claims.firm[rows], claims.remaining[rows]
        by_pools = chance_of(ratio, firm, taken_by_others + remaining, self.eligible)
        return np.maximum(chance_of(ratio, firm, remaining, planned), by_pools)

    def write(self, shares: Shares | None) -> None:
        """Put the reservations and any shares into the claims, which must be a copy that nobody else has yet."""
        claims, rows, parameters = self.claims, self.rows, self._parameters
        claims.plan[self.reservations, self._days] = self.reserved
        claims.chance[self.reservations] = claims.uncovered(self.reservations) == 0
        if shares is None:
            return
        before, total = claims.planned(rows), np.maximum(shares.given.sum(axis=1), TINY)
        # Shares that did not all fit leave each line its slack, so that the next fit can find them again.
        kept = np.minimum(shares.wanted / total, 1 if shares.fits else 1 / (1 + parameters.newcomer_slack))
        claims.plan[rows, self._days] = shares.given * kept[:, None]
        claims.log_weight[rows, self._days] = np.log(shares.weight.clip(*np.exp(_LOG_WEIGHTS)))
        planned, remaining = claims.planned(rows), claims.remaining[rows]
        by_own_share = chance_of(claims.ratio[rows], claims.firm[rows], remaining, planned)
        is_inside = (claims.first_day[rows] >= self.days.start) & (claims.stop_day[rows] <= self.days.stop)
        is_covered = claims.uncovered(rows) == 0
        earlier = np.where(planned < before * (1 - parameters.slack), by_own_share, claims.chance[rows])
        chance = np.where(is_inside, self.chances(shares, planned), np.maximum(earlier, by_own_share))
        # Positions do not depend on the audience, so a share or plays lack them only while others need the room.
        chance = np.where(claims.rate[rows] > 0, np.maximum(is_covered, chance * (claims.rate[rows] <= 1)), chance)
        surest = max(parameters.surest_chance, self.horizon.settings.confidence)
        claims.chance[rows] = np.where(remaining > 0, np.minimum(chance, surest), 1.0)

    @cached_property
    def _pools(self) -> Pools:
        claims, rows, grid = self.claims, self.rows, self.horizon.grid
        sets, screen_set = np.unique(claims.screen_set[rows], return_inverse=True)
        patterns, pattern = np.unique(claims.pattern[rows], return_inverse=True)
        in_set, in_pattern = claims.screen_sets[sets], claims.patterns[patterns, self._times]
        zone, day, quarter = grid.inventory.billboards.zone, grid.day[self._times], grid.quarter[self._times]
        screen_class, screen = classes_of(zone, in_set)
        time_class, time = classes_of(day * QUARTERS + quarter, in_pattern)
        in_flight = (day[time] >= claims.first_day[rows, None]) & (day[time] < claims.stop_day[rows, None])
        return Pools(
            screen_class=screen_class,
            time_class=time_class,
            zone=zone[screen].astype(np.int64),
            in_set=in_set.take(screen, axis=1),
            screen_set=screen_set,
            times=in_pattern.take(time, axis=1)[pattern] & in_flight,
            day=day[time] - self.days.start,
            quarter=len(self.days) + quarter[time],
        )

    @cached_property
    def _packed(self) -> tuple[Bytes, Bytes]:
        return np.packbits(self._pools.in_set, axis=1), np.packbits(self._pools.times, axis=1)

    @cached_property
    def _supply(self) -> Floats:
        """By pool: its firm impressions that are not reserved."""
        pools, supply = self._pools, self._totals(self.left)
        supply *= self.horizon.firm[:, self.days.start + pools.day][self.horizon.errors.group[pools.zone]]
        return supply

    @cached_property
    def _fit(self) -> ProportionalFit:
        return ProportionalFit(self._pools, self._supply, self._parameters.scheduling)

    @cached_property
    def _prior(self) -> Floats:
        return np.exp(self.claims.log_weight[self.rows, self._days].astype(np.float64))

    def _totals(self, positions: Bytes, by_size: bool = True) -> Floats:
        pools = self._pools
        totals = np.zeros((len(pools.zone), len(pools.day)))
        _add_to_pools(
            self.horizon.size, self._times.start, positions, by_size, pools.screen_class, pools.time_class, totals
        )
        return totals

    def _bands(self, wanted: Floats, is_new: Bools, strength: Floats) -> tuple[Bands, Bands]:
        """Those that are aimed at, and the wider ones that must be kept."""
        eligible, inner = self._fit.eligible_by_part, self._parameters.scheduling.inner_bands
        share = eligible / np.maximum(self.eligible, TINY)[:, None]
        even = self.claims.even[self.rows, self._days].astype(np.float64)
        fair = np.minimum(even, self._parameters.thin_day * share[:, :-QUARTERS] * even.sum(axis=1, keepdims=True))
        total = fair.sum(axis=1, keepdims=True)
        share[:, :-QUARTERS] = fair / np.maximum(total, TINY)
        least, most = share * inner[0], share * inner[1]
        pace = total / np.maximum(wanted[:, None], 1e-9 * total + TINY)
        least[:, :-QUARTERS] *= np.minimum(pace, _NARROWEST_BANDS[0] / inner[0])
        most[:, :-QUARTERS] *= np.maximum(pace, _NARROWEST_BANDS[1] / inner[1])
        least, most = least * strength[:, None], most / np.maximum(strength, 1e-3)[:, None]
        lowest, highest = least * (1 - _BAND_TOLERANCE), most * (1 + _BAND_TOLERANCE)
        if not is_new.all():
            old, had = ~is_new, self._fit.share_of(self._supply, self._prior * ~is_new[:, None, None])
            had = (had / np.maximum(had[:, -QUARTERS:].sum(axis=1, keepdims=True), TINY))[old]
            least[old], most[old] = np.minimum(least[old], had), np.maximum(most[old], had)
            lowest[old] = np.minimum(lowest[old], had * (1 - _KEPT_BREACH))
            highest[old] = np.maximum(highest[old], had * (1 + _KEPT_BREACH))
        is_paced, nothing = (strength > 0) & (total[:, 0] > 0), np.zeros(least.shape)
        return Bands(is_paced, least, most, nothing), Bands(is_paced, lowest, highest, nothing)

    def _breaches(self, bands: Bands, total: Floats) -> Floats:
        """By line: what the last iteration gave it outside these bands, beyond what dealing makes up."""
        given = self._fit.given
        outside = np.maximum(bands.least * total[:, None] - given, given - bands.most * total[:, None]).clip(min=0)
        return (outside.sum(axis=1) - self._parameters.most_breach * total).clip(min=0) * bands.is_even


@kernel
def _add_to_pools(
    size: Singles, first: int, positions: Bytes, by_size: bool, screen_class: Longs, time_class: Longs, totals: Floats
) -> None:
    """`positions` are by screen and time from the time `first` on."""
    classes = time_class.astype(np.uint32)
    for screen in range(len(positions)):
        row, sizes, counts = totals[screen_class[screen]], size[screen, first:], positions[screen]
        for time in range(len(counts)):
            row[classes[time]] += counts[time] * sizes[time] if by_size else counts[time]
