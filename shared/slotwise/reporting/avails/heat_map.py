"""Avails as a heat map: a small table of weeks by dayparts for each zone."""

from datetime import date
from typing import NamedTuple

from slotwise.model.plan import Plan
from slotwise.reporting.avails.figures import Avails, AvailsRow, avails_of
from slotwise.wording import number, percent, three_digits

HEAT_MAP_STYLE = "reporting/avails/heat_map.css"
_SHADES = (0.25, 0.5, 0.75, 0.9, 0.99)
"""The sell-through at which each darker shade begins. They are closest near the top, where prices begin to rise."""
_MOST_ZONES = 60
"""With more, a report has one table for all zones together, since nobody would read so many."""


class HeatCell(NamedTuple):
    shade: int
    sold: str
    price: str
    tip: str


class HeatMap:
    """A zone, week or daypart is None if the avails are not divided in that way."""

    legend = ("under 25%", "25%", "50%", "75%", "90%", "99% sold")

    def __init__(self, avails: Avails) -> None:
        self.avails = avails
        self.cells = {(row.zone, row.week, row.daypart): _cell(row) for row in avails.rows}
        """Only those that have any supply."""
        self.zones = list(dict.fromkeys(row.zone for row in avails.rows))
        self.weeks = {week: _week_name(week) for week in sorted({row.week for row in avails.rows}, key=str)}
        self.dayparts = {
            part: part.replace(":00", "").replace("-", "–") if part else "All day"
            for part in sorted({row.daypart for row in avails.rows}, key=str)
        }
        self.marks_promises = any(row.breaks_promise for row in avails.rows)


def heat_map_of(plan: Plan) -> HeatMap:
    has_many_zones = len(plan.dataset.inventory.zones) > _MOST_ZONES
    return HeatMap(avails_of(plan, ("week", "daypart") if has_many_zones else None))


def price_text(row: AvailsRow) -> str:
    """Its floor price for a thousand, with a star if that breaks a promise."""
    if (price := row.floor_cpm) is None:
        return "-"
    return three_digits(round(price, 2) or price) + ("*" if row.breaks_promise else "")


def _week_name(week: date | None) -> str:
    return f"{week.day} {week:%b}" if week else "All days"


def _cell(row: AvailsRow) -> HeatCell:
    parts = {"guaranteed": row.guaranteed, "pre-emptible": row.pre_emptible, "held": row.held, "free": row.free}
    week = f"week of {_week_name(row.week)}" if row.week else None
    lines = [
        ", ".join(filter(None, (row.zone, week, row.daypart))) or "In all",
        f"{percent(row.sell_through, 1)} of {number(row.supply)} impressions sold",
        *(f"{name}: {number(amount)}" for name, amount in parts.items() if amount),
        f"floor price for a thousand: about {price_text(row)}" if row.floor_cpm is not None else "all locked",
    ]
    shade = sum(row.sell_through >= least for least in _SHADES)
    sold = min(round(100 * row.sell_through), 99 if row.sell_through < _SHADES[-1] else 100)
    return HeatCell(shade, f"{sold}%", price_text(row), "\n".join(lines))
