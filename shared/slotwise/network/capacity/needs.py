"""From contracts to claims: what each still needs of the horizon, in impressions whatever its goal."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from slotwise.algorithms.scheduling.market_building import distinct_rows
from slotwise.arrays import TINY, Bools, Bytes, Floats, Longs
from slotwise.compilation.jit import kernel
from slotwise.forecast.credibility import sum_by
from slotwise.forecast.errors.scenarios import SCENARIOS
from slotwise.model.clock import WEEK
from slotwise.model.demands import FORECAST_SHARE_AUDIENCE, RATE_GOALS
from slotwise.model.grid import QUARTERS
from slotwise.model.inventory import LONGEST_LOOP
from slotwise.model.uncertainty.reach_curves import SHARES
from slotwise.network.capacity.claims import PRIORITIES, Claims
from slotwise.network.capacity.margins import need_and_aim, risk_of
from slotwise.network.footprints import Footprint
from slotwise.network.horizon import Horizon, Singles
from slotwise.network.lines import Contract, Line

_BEYOND_SUPPLY = 2.0
"""A goal that no share can give is counted as this multiple of its supply."""


class _Survey(NamedTuple):
    """What is in service within a footprint."""

    impressions: Floats
    """By time of the footprint, as the next two are."""
    positions: Floats
    plays: Floats
    by_screen: Floats
    """The impressions of each of its screens."""


@dataclass(frozen=True, eq=False)
class _Need:
    """One row of `Claims`, whose fields these are."""

    remaining: float
    need: float
    aim: float = 0.0
    rate: float = 0.0
    firm: float = 1.0
    position_size: float = 0.0
    ratio: Floats | float = 1.0
    even: Floats | float = 0.0
    weight: float = 1.0
    """What it would have in an empty network."""


def claims_of(horizon: Horizon, contracts: Sequence[Contract], book: Sequence[Contract], first_open: int) -> Claims:
    """Those of the contracts that have days from `first_open` on, with no plan yet. Their rivals are in the book."""
    grid, today = horizon.grid, horizon.grid.days.start
    contracts = [one for one in contracts if one.live_days.stop > max(today + first_open, one.live_days.start)]
    separated = []
    if any(one.line.terms.separation for one in contracts):
        separated = [one for one in book if one.line.terms.separation and one.line.is_reservation]
    rivals = [(one.line, footprint_of(horizon, one, first_open)) for one in separated]
    footprints = [_apart_from(horizon, rivals, one.line, footprint_of(horizon, one, first_open)) for one in contracts]
    needs = [_need(horizon, *pair, first_open) for pair in zip(contracts, footprints, strict=True)]
    count, days = len(contracts), len(grid.days)
    even, ratio = np.zeros((count, days), np.float32), np.zeros((count, SCENARIOS), np.float32)
    log_weight = np.zeros((count, days, QUARTERS), np.float32)
    for row, (footprint, need) in enumerate(zip(footprints, needs, strict=True)):
        own = slice(footprint.days.start, footprint.days.stop)
        even[row, own], ratio[row], log_weight[row, own] = need.even, need.ratio, np.log(need.weight)
    screen_sets, screen_set = _distinct([footprint.screens for footprint in footprints], grid.shape[0])
    patterns, pattern = _distinct([footprint.pattern for footprint in footprints], grid.shape[1])
    lines = [one.line for one in contracts]

    def longs(values: list[int]) -> Longs:
        return np.array(values, np.int64)

    def of_needs(name: str) -> Floats:
        return np.array([getattr(need, name) for need in needs], np.float64)

    return Claims(
        screen_sets=screen_sets,
        patterns=patterns,
        number=longs([one.number for one in contracts]),
        priority=longs([PRIORITIES.index(line.priority) for line in lines]),
        screen_set=screen_set,
        pattern=pattern,
        first_day=longs([footprint.days.start for footprint in footprints]),
        stop_day=longs([footprint.days.stop for footprint in footprints]),
        spots=longs([spots_of(line) for line in lines]),
        min_screens=longs([line.terms.min_screens for line in lines]),
        is_even=np.array([line.terms.pacing != "any" and not line.is_reservation for line in lines], np.bool_),
        has_rate=np.array([line.goal in ("share", "plays") for line in lines], np.bool_),
        unbilled=np.array([float(one.line.price) * (1 - one.part_of_goal(one.delivered)) for one in contracts]),
        remaining=of_needs("remaining"),
        need=of_needs("need"),
        aim=of_needs("aim"),
        rate=of_needs("rate"),
        firm=of_needs("firm"),
        position_size=of_needs("position_size"),
        ratio=ratio,
        even=even,
        plan=np.zeros((count, days), np.float32),
        log_weight=log_weight,
        chance=np.zeros(count),
    )


def footprint_of(horizon: Horizon, contract: Contract, first_open: int) -> Footprint:
    """Where and when a contract is still to air."""
    grid = horizon.grid
    footprint = grid.footprint(contract.line, contract.live_days, first_open)
    if not contract.yielded_days:
        return footprint
    return replace(footprint, pattern=footprint.pattern & ~np.isin(grid.day + grid.days.start, contract.yielded_days))


def spots_of(line: Line) -> int:
    """The positions that it takes of each slot, or 0 if it is not a reservation."""
    return {"spots": int(line.amount), "takeover": LONGEST_LOOP}.get(line.goal, 0)


def positions_due(horizon: Horizon, line: Line, days: range, first_open: int) -> float:
    """What a share, spots or a takeover are to have on these day numbers, from the day `first_open` on."""
    grid = horizon.grid
    slots = grid.open_slots_in(grid.footprint(line, days, first_open))
    return float(line.amount * (slots.sum() if line.goal == "spots" else slots @ grid.inventory.billboards.loop))


def supply_of(horizon: Horizon, line: Line, first_open: int) -> float:
    """No larger demand can be met with the line's scope and terms, even in an empty network."""
    footprint = horizon.grid.footprint(line, line.flight, first_open)
    survey, loops = _survey(horizon, footprint), horizon.grid.inventory.billboards.loop
    if not survey.positions.any():
        return 0.0
    if line.goal in RATE_GOALS:
        return float(loops[horizon.grid.open_slots_in(footprint) > 0].min()) if line.goal == "spots" else 1.0
    return float(np.floor((survey.plays if line.goal == "plays" else survey.impressions).sum()))


def _apart_from(horizon: Horizon, rivals: Sequence[tuple[Line, Footprint]], line: Line, own: Footprint) -> Footprint:
    """A share keeps out of a rival's reservation by leaving out its screens or its times, whichever leaves more."""
    if line.is_reservation or not line.terms.separation:
        return own
    for rival, reserved in rivals:
        if line.is_rival_of(rival) and len(times := own.shared_times(reserved)):
            pattern = own.pattern.copy()
            pattern[times] = False
            choices = (replace(own, screens=own.screens & ~reserved.screens), replace(own, pattern=pattern))
            own = max(choices, key=lambda choice: _survey(horizon, choice).impressions.sum())
    return own


def _need(horizon: Horizon, contract: Contract, footprint: Footprint, first_open: int) -> _Need:
    line, grid, parameters = contract.line, horizon.grid, horizon.settings.parameters
    if line.is_reservation:
        remaining = max(contract.promised - contract.delivered, 0.0)
        if line.terms.cancelled_from:
            remaining = min(remaining, positions_due(horizon, line, contract.live_days, first_open))
        survey = _survey(horizon, footprint)
        return _Need(remaining, remaining, position_size=survey.impressions.sum() / max(survey.positions.sum(), 1))
    survey = _survey(horizon, footprint)
    part = (grid.day[footprint.times] - footprint.days.start) * QUARTERS + grid.quarter[footprint.times]
    by_part = sum_by(part, survey.impressions, len(footprint.days) * QUARTERS).reshape(-1, QUARTERS)
    supply, so_far = float(by_part.sum()), contract.so_far
    promised = contract.promised * _part_before_cancellation(horizon, contract, survey, first_open)
    rate = 0.0
    if line.goal == "impressions":
        remaining = max(promised - so_far.impressions, 0.0)
    elif line.goal == "reach":
        remaining = _impressions_for_reach(horizon, contract, footprint, promised, supply)
    else:
        rate = _rate(horizon, contract, survey, promised, first_open)
        remaining = max(rate * supply, float(rate > 0))
    risk = risk_of(horizon, footprint, by_part, survey.by_screen, remaining)
    whole = promised if line.goal == "impressions" else so_far.impressions + remaining
    even = whole * by_part.sum(axis=1) / max(so_far.open_impressions + supply, TINY)
    position_size = supply / max(float(survey.positions.sum()), 1)
    if line.goal in ("share", "plays"):
        need = aim = remaining * risk.firm * parameters.positions_audience
    else:
        need, aim = need_and_aim(horizon, risk, remaining)
        if line.terms.pacing != "any":
            need = max(need, float(slowest_pace(even, position_size, parameters.dealt_bands[0]).sum()))
    weight = min(max(need / max(supply * risk.firm, TINY), 1e-9), 1.0)
    return _Need(remaining, need, aim, rate, risk.firm, position_size, risk.ratio, even, weight)


def slowest_pace(even: np.ndarray, position_size: Floats | float, lower_band: float) -> Floats:
    """The least that keeps a day within its band, give or take a position."""
    return np.maximum(lower_band * even.astype(np.float64) - position_size, 0)


def _part_before_cancellation(horizon: Horizon, contract: Contract, survey: _Survey, first_open: int) -> float:
    """A cancelled line is planned for the part of its goal that its remaining and past days have."""
    line, so_far = contract.line, contract.so_far
    if not line.terms.cancelled_from:
        return 1.0
    whole = _survey(horizon, horizon.grid.footprint(line.with_terms(cancelled_from=None), line.flight, first_open))
    if line.goal in ("impressions", "reach"):
        past, kept, ordered = so_far.open_impressions, survey.impressions, whole.impressions
    else:
        past, kept, ordered = so_far.open_positions, survey.positions, whole.positions
    return min((past + float(kept.sum())) / max(past + float(ordered.sum()), TINY), 1.0)


def _rate(horizon: Horizon, contract: Contract, survey: _Survey, promised: float, first_open: int) -> float:
    """The part of its positions in service that a share or plays need. A share has nearly as much audience."""
    so_far, supply = contract.so_far, float(survey.impressions.sum())
    if contract.line.goal == "plays":
        rate = (promised - so_far.plays) / max(float(survey.plays.sum()), TINY)
    else:
        audience = FORECAST_SHARE_AUDIENCE * promised * _usual_size(horizon, contract, first_open)
        by_audience = (audience - so_far.impressions) / (FORECAST_SHARE_AUDIENCE * supply) if supply else 0.0
        rate = max((promised - so_far.positions) / max(float(survey.positions.sum()), TINY), by_audience)
    return min(max(rate, 0.0), _BEYOND_SUPPLY)


def _usual_size(horizon: Horizon, contract: Contract, first_open: int) -> float:
    """The mean impressions of the open positions of a whole flight, by which a share is judged. Dark ones count too."""
    grid, so_far, loop = horizon.grid, contract.so_far, horizon.grid.inventory.billboards.loop
    footprint = grid.footprint(contract.line, contract.live_days, first_open)
    sizes = horizon.size[footprint.screens, footprint.times][:, footprint.pattern[footprint.times]]
    impressions = float((sizes.sum(axis=1, dtype=np.float64) * loop[footprint.screens]).sum())
    positions = float(grid.open_slots_in(footprint) @ loop)
    return (so_far.open_impressions + impressions) / max(so_far.open_positions + positions, TINY)


def _impressions_for_reach(
    horizon: Horizon, contract: Contract, footprint: Footprint, promised: float, supply: float
) -> float:
    """Further impressions add reach along the rest of the panel's curve for a flight of that length and those times."""
    line, so_far, grid, parameters = contract.line, contract.so_far, horizon.panel_grid, horizon.settings.parameters
    if so_far.reach >= promised:
        return 0.0
    first = grid.days.start + (line.flight.start - grid.days.start) % WEEK
    days = range(first, first + min(len(contract.live_days), parameters.panel_days))
    on_panel = grid.footprint(line.with_terms(cancelled_from=None), days)
    times = np.zeros(grid.shape[1], np.bool_)
    times[on_panel.times] = on_panel.pattern[on_panel.times]
    impressions = SHARES * (so_far.open_impressions + supply) * len(days) / len(contract.live_days)
    reach = impressions * horizon.panel_reach.per_impression(grid.scope_of(line.zones), footprint.screens, times)
    if promised > reach[-1] and not so_far.reach:
        return _BEYOND_SUPPLY * max(supply, promised)
    # A line that has been lucky may ask for more than the curve has. The curve is then stretched to its luck.
    expected = float(np.interp(so_far.impressions, np.append(0, impressions), np.append(0, reach)))
    reach *= max(so_far.reach / expected, 1) if expected else 1
    had, wanted = np.interp([so_far.reach, promised], np.append(0, reach), np.append(0, impressions))
    needed = (wanted - had) * (1 + parameters.reach_margin) if promised <= reach[-1] else supply
    return float(max(needed, promised - so_far.reach))


def _survey(horizon: Horizon, footprint: Footprint) -> _Survey:
    screens, times = np.flatnonzero(footprint.screens), footprint.times
    plays = horizon.grid.inventory.plays_per_position
    return _Survey(*_add_up(horizon.size, horizon.in_service, plays, screens, footprint.pattern[times], times.start))


@kernel
def _add_up(
    size: Singles, in_service: Bytes, plays: Floats, screens: Longs, is_allowed: Bools, first: int
) -> tuple[Floats, Floats, Floats, Floats]:
    count = len(is_allowed)
    by_time, positions, played, by_screen = np.zeros(count), np.zeros(count), np.zeros(count), np.zeros(len(screens))
    for at, screen in enumerate(screens):
        sizes, counts, on_screen = size[screen, first : first + count], in_service[screen, first : first + count], 0.0
        for time in range(count):
            allowed = np.float64(counts[time] * is_allowed[time])
            by_time[time] += allowed * sizes[time]
            positions[time] += allowed
            played[time] += allowed * plays[screen]
            on_screen += allowed * sizes[time]
        by_screen[at] = on_screen
    return by_time, positions, played, by_screen


def _distinct(rows: Sequence[Bools], width: int) -> tuple[Bools, Longs]:
    distinct, place = distinct_rows(rows)
    return distinct.astype(np.bool_).reshape(len(distinct), width), place
