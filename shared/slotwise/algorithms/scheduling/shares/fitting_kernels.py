"""The kernels of one iteration of a proportional fit. Each touches only the days on which a demand may air."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from slotwise.algorithms.scheduling.shares.pools import Pools
from slotwise.arrays import TINY, Bools, Floats, Longs
from slotwise.compilation.jit import allocation_free, inlined_allocation_free, kernel
from slotwise.model.grid import QUARTERS


class Layout(NamedTuple):
    """Who may use which pool. A set that has every class of a zone is listed once for the zone, and not for each class.

    A span is a first index and the one after the last.
    """

    zone_edges: Longs
    """The first class of screens of each zone, and one more for the end."""
    whole: Bools
    """By set and zone."""
    first_partial: Longs
    partial: Longs
    """With `first_partial`, in CSR form by class of screens: the other sets that have it."""
    set_span: Longs
    """By set: the classes of times that its demands use."""
    screen_set: Longs
    times: Bools
    time_span: Longs
    """By demand, as `day_span` is."""
    day_span: Longs
    part: NDArray[np.uint32]
    """By class of times: its day times `QUARTERS`, plus its quarter."""

    @classmethod
    def of(cls, pools: Pools) -> "Layout":
        first_class = np.flatnonzero(np.diff(pools.zone, prepend=-1))
        zone_edges = np.append(first_class, len(pools.zone))
        whole = np.logical_and.reduceat(pools.in_set, first_class, axis=1)
        in_part = pools.in_set & ~np.repeat(whole, np.diff(zone_edges), axis=1)
        screens, partial = np.divmod(np.flatnonzero(in_part.T), len(in_part))
        classes = len(pools.day)
        has_times = np.asarray(pools.times.any(axis=1))
        first = pools.times.argmax(axis=1)
        stop = (classes - pools.times[:, ::-1].argmax(axis=1)) * has_times
        set_span = np.tile([classes, 0], (len(pools.in_set), 1))
        np.minimum.at(set_span[:, 0], pools.screen_set[has_times], first[has_times])
        np.maximum.at(set_span[:, 1], pools.screen_set, stop)
        days = int(pools.day[-1]) + 1
        return cls(
            zone_edges=zone_edges,
            whole=np.ascontiguousarray(whole),
            first_partial=np.searchsorted(screens, np.arange(len(pools.zone) + 1)),
            partial=partial,
            set_span=set_span,
            screen_set=pools.screen_set,
            times=pools.times,
            time_span=np.column_stack([first, stop]),
            day_span=np.column_stack([pools.day[first], pools.day[stop - 1] + 1]) * has_times[:, None],
            part=(pools.day * QUARTERS + pools.quarter - days).astype(np.uint32),
        )


class Bands(NamedTuple):
    """What a fit needs to keep pacing. The arrays of two dimensions are by demand and part."""

    is_even: Bools
    least: Floats
    """The share of all that the demand has which is aimed at."""
    most: Floats
    locked: Floats
    """The impressions that the demand has already."""


@allocation_free
def set_weights(day_span: Longs, logs: Floats, is_wanted: Bools, prior: Floats, weight: Floats) -> None:
    """`logs` has a demand's own weight and then its parts'. `weight` and `prior` are by demand, day and quarter."""
    for demand in range(len(logs)):
        for quarter in range(QUARTERS):
            own = math.exp(logs[demand, 0] + logs[demand, quarter - QUARTERS]) if is_wanted[demand] else 0.0
            for day in range(day_span[demand, 0], day_span[demand, 1]):
                weight[demand, day, quarter] = own * prior[demand, day, quarter] if len(prior) else own
        for day in range(day_span[demand, 0], day_span[demand, 1]):
            if logs[demand, 1 + day]:
                on_day = math.exp(logs[demand, 1 + day])
                for quarter in range(QUARTERS):
                    weight[demand, day, quarter] *= on_day


@kernel
def deliver(layout: Layout, supply: Floats, weight: Floats, by_set: Floats, load: Floats, given: Floats) -> None:
    """Set each pool's `load`, which is the sum of its weights, and what each demand is `given` by day and quarter.

    `by_set` is working space: two tables by set and class of times.
    """
    asked, offered, span, classes = by_set[0], by_set[1], layout.set_span, supply.shape[1]
    for one in range(len(span)):
        asked[one, span[one, 0] : span[one, 1]] = 0
        offered[one, span[one, 0] : span[one, 1]] = 0
    for demand in range(len(weight)):
        row, shares, allowed = asked[layout.screen_set[demand]], weight[demand].ravel(), layout.times[demand]
        for time in range(np.uint64(layout.time_span[demand, 0]), np.uint64(layout.time_span[demand, 1])):
            row[time] += shares[layout.part[time]] * allowed[time]
    in_zone, from_zone, relieved = np.empty(classes), np.empty(classes), np.empty(classes)
    for zone in range(len(layout.zone_edges) - 1):
        in_zone[:], from_zone[:] = 0, 0
        for one in range(len(span)):
            if layout.whole[one, zone]:
                _add(in_zone, asked[one], span[one])
        for screens in range(layout.zone_edges[zone], layout.zone_edges[zone + 1]):
            _share_out(layout, screens, supply[screens], in_zone, by_set, load[screens], relieved, from_zone)
        for one in range(len(span)):
            if layout.whole[one, zone]:
                _add(offered[one], from_zone, span[one])
    for demand in range(len(weight)):
        row, shares, allowed = offered[layout.screen_set[demand]], weight[demand].ravel(), layout.times[demand]
        given[demand, layout.day_span[demand, 0] : layout.day_span[demand, 1]] = 0
        own = given[demand].ravel()
        for time in range(np.uint64(layout.time_span[demand, 0]), np.uint64(layout.time_span[demand, 1])):
            own[layout.part[time]] += shares[layout.part[time]] * allowed[time] * row[time]


@allocation_free
def _share_out(
    layout: Layout,
    screens: int,
    supply: Floats,
    in_zone: Floats,
    by_set: Floats,
    load: Floats,
    relieved: Floats,
    from_zone: Floats,
) -> None:
    """One class of screens offers its supply, divided by its congestion, to its zone and to its other sets."""
    sets = layout.partial[layout.first_partial[screens] : layout.first_partial[screens + 1]]
    for time in range(len(load)):
        load[time] = in_zone[time]
    for one in sets:
        _add(load, by_set[0, one], layout.set_span[one])
    for time in range(len(load)):
        relieved[time] = supply[time] / (load[time] if load[time] > 1 else 1.0)
    for time in range(len(load)):
        from_zone[time] += relieved[time]
    for one in sets:
        _add(by_set[1, one], relieved, layout.set_span[one])


@inlined_allocation_free
def _add(total: Floats, values: Floats, span: Longs) -> None:
    for index in range(np.uint64(span[0]), np.uint64(span[1])):
        total[index] += values[index]


@allocation_free
def sum_by_part(day_span: Longs, given: Floats, by_part: Floats) -> None:
    for demand in range(len(given)):
        by_part[demand, -QUARTERS:] = 0
        for day in range(day_span[demand, 0], day_span[demand, 1]):
            by_part[demand, day] = 0
            for quarter in range(QUARTERS):
                by_part[demand, day] += given[demand, day, quarter]
                by_part[demand, quarter - QUARTERS] += given[demand, day, quarter]


@kernel
def scale(
    day_span: Longs,
    logs: Floats,
    given: Floats,
    amount: Floats,
    most_log: Floats,
    bands: Bands,
    most_pacing_log: float,
    scaled: Floats,
) -> None:
    """Set the weights that would give each demand its amount if the others' stayed as they are.

    First its days' weights and then its quarters' move toward 1, as far as their bands allow.
    """
    by_quarter, days = np.empty(QUARTERS), given.shape[1]
    for demand in range(len(logs)):
        own, new, first, stop = logs[demand, 1:], scaled[demand, 1:], day_span[demand, 0], day_span[demand, 1]
        locked = bands.locked[demand, days:].sum()
        total = given[demand, first:stop].sum()
        if bands.is_even[demand]:
            by_quarter[:] = 0
            for day in range(first, stop):
                on_day = given[demand, day]
                new[day] = _paced(bands, demand, day, own[day], on_day.sum(), total + locked, most_pacing_log)
                factor = 1.0 if new[day] == own[day] else math.exp(new[day] - own[day])
                for quarter in range(QUARTERS):
                    by_quarter[quarter] += on_day[quarter] * factor
            whole, total = by_quarter.sum() + locked, 0.0
            for part in range(days, days + QUARTERS):
                new[part] = _paced(bands, demand, part, own[part], by_quarter[part - days], whole, most_pacing_log)
                total += by_quarter[part - days] * math.exp(new[part] - own[part])
        step = math.log(max(amount[demand], TINY)) - math.log(max(total, TINY))
        scaled[demand, 0] = min(logs[demand, 0] + _within(step, 1.0), most_log[demand])


@inlined_allocation_free
def _paced(bands: Bands, demand: int, part: int, log: float, given: float, total: float, limit: float) -> float:
    """The logarithm of a part's next weight."""
    if given <= 0:
        return 0.0
    low = max(bands.least[demand, part] * total - bands.locked[demand, part], TINY)
    high = max(bands.most[demand, part] * total - bands.locked[demand, part], TINY)
    if log == 0 and low <= given <= high:
        return 0.0
    step = min(max(-log, math.log(low) - math.log(given)), math.log(high) - math.log(given))
    return _within(log + _within(step, 1.0), limit)


@inlined_allocation_free
def _within(value: float, limit: float) -> float:
    return min(max(value, -limit), limit)


@allocation_free
def advance(
    day_span: Longs, is_wanted: Bools, scaled: Floats, earlier: Floats, momentum: float, logs: Floats, ahead: Floats
) -> float:
    """Set `ahead` to the scaled weights with some of their change since the `earlier` ones, which they replace.

    Returns how far they are from `logs`.
    """
    largest, columns = 0.0, logs.shape[1]
    for demand in range(len(logs)):
        first, stop = day_span[demand, 0], day_span[demand, 1]
        for begin, end in ((0, 1), (1 + first, 1 + stop), (columns - QUARTERS, columns)):
            for column in range(begin, end if is_wanted[demand] else begin):
                new = scaled[demand, column]
                largest = max(largest, abs(new - logs[demand, column]))
                ahead[demand, column] = new + _within(momentum * (new - earlier[demand, column]), 1.0)
                earlier[demand, column] = new
    return largest


@kernel
def least_by_set(in_set: Bools, by_pool: Floats) -> Floats:
    least = np.full((len(in_set), by_pool.shape[1]), np.inf)
    for one in range(len(in_set)):
        for screens in range(len(by_pool)):
            for time in range(by_pool.shape[1] if in_set[one, screens] else 0):
                least[one, time] = min(least[one, time], by_pool[screens, time])
    return least
