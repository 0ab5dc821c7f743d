"""Avails as a heat map: a small table of dates by dayparts for each place, or one of each zone's screens."""

from collections import defaultdict
from datetime import date
from typing import Any, NamedTuple

from slotwise.model.plan import Plan
from slotwise.model.regret import MET
from slotwise.reporting.avails.figures import Avails, AvailsRow, avails_of
from slotwise.wording import counted, number, percent, three_digits

HEAT_MAP_STYLE = "reporting/avails/heat_map.css"
_SHADES = (0.75, 0.5, 0.25, 0.1, 0.01)
"""The free share at which each darker shade begins. They are closest near the end, where prices begin to rise."""
_MOST_ZONES = 60
"""With more, a report has one table for all zones together, since nobody would read so many."""


class HeatCell(NamedTuple):
    shade: int
    free: str
    is_held: bool
    notes: list[str]
    tip: str


class HeatMap:
    legend = ("over 75% free", "up to 75%", "50%", "25%", "10%", "1% or less")

    def __init__(self, avails: Avails) -> None:
        self.avails = avails
        self.marks_promises = any(row.breaks_promise for row in avails.rows)
        unit = next((name for name in ("day", "week", "month") if name in avails.by), None)
        self.lists_screens = "screen" in avails.by and not (unit and "daypart" in avails.by)
        self.corner = "Screen" if self.lists_screens else (unit or "days").capitalize()
        dates = {key: _dates_name(*key) for key in sorted(set(map(_dates, avails.rows)), key=str)}
        dayparts = {part: _daypart_name(part) for part in sorted({row.daypart for row in avails.rows}, key=str)}
        has_dates_across = self.lists_screens and unit
        self.columns: dict[Any, str] = dates if has_dates_across else dayparts
        self.tables: dict[str, dict[object, dict[object, HeatCell]]] = defaultdict(lambda: defaultdict(dict))
        """By title, line and column. It has only the cells with any supply."""
        self.lines: dict[Any, str] = {} if self.lists_screens else dates
        """The lines that every table has, with their names. A table of screens has its own."""
        for row in avails.rows:
            title = ", ".join(filter(None, (row.zone, None if self.lists_screens else row.screen))) or "All zones"
            line = row.screen if self.lists_screens else _dates(row)
            column = _dates(row) if has_dates_across else row.daypart
            self.tables[title][line][column] = _cell(row, dates[_dates(row)])


def heat_map_of(plan: Plan) -> HeatMap:
    has_many_zones = len(plan.dataset.inventory.zones) > _MOST_ZONES
    return HeatMap(avails_of(plan, ("week", "daypart") if has_many_zones else None))


def price_text(row: AvailsRow) -> str:
    """Its floor price for a thousand, with a star if that breaks a promise."""
    if (price := row.floor_cpm) is None:
        return "-"
    return three_digits(round(price, 2) or price) + ("*" if row.breaks_promise else "")


def _dates(row: AvailsRow) -> tuple[str | None, str | None]:
    """The row's month and its first day, as far as it has them. They sort in order of time."""
    if not (first := row.day or row.week):
        return row.month, None
    return row.month, max(str(first), f"{row.month}-01" if row.month else "")


def _dates_name(month: str | None, first: str | None) -> str:
    if first:
        day = date.fromisoformat(first)
        return f"{day.day} {day:%b}"
    return f"{date.fromisoformat(f'{month}-01'):%b %Y}" if month else "All days"


def _daypart_name(daypart: str | None) -> str:
    return daypart.replace(":00", "").replace("-", "–") if daypart else "All day"


def _cell(row: AvailsRow, dates: str) -> HeatCell:
    parts = {"guaranteed": row.guaranteed, "pre-emptible": row.pre_emptible, "held": row.held, "free": row.free}
    when = f"week of {dates}" if row.week and not row.day else dates
    lines = [
        ", ".join(filter(None, (row.zone, row.screen, when if any(_dates(row)) else None, row.daypart))) or "In all",
        f"{percent(row.sell_through, 1)} of {number(row.supply)} impressions sold",
        *(f"{name}: {number(amount)}" for name, amount in parts.items() if amount),
        f"{counted(row.free_spots, 'spot')} free in every loop, and {counted(row.free_positions, 'position')} in all",
        f"floor price for a thousand: about {price_text(row)}" if row.floor_cpm is not None else "all locked",
    ]
    notes = [f"{_whole_percent(row.held / row.supply)} held"] if row.held else []
    if row.free_spots:
        notes.append(counted(row.free_spots, "spot"))
    if row.floor_cpm is None:
        notes.append("locked")
    elif row.floor_cpm or row.breaks_promise:
        notes.append(f"floor {price_text(row)}")
    free = row.free / row.supply
    shade = sum(free <= most for most in _SHADES)
    return HeatCell(shade, _whole_percent(free), row.held > 0, notes, "\n".join(lines))


def _whole_percent(share: float) -> str:
    """It is 0% only for nothing, and 100% only for all."""
    if 0 < share < 0.01:
        return "<1%"
    return f"{min(round(100 * share), 100 if share >= MET else 99)}%"
