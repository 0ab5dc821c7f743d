"""Avails as a heat map: a small table of weeks by dayparts for each zone."""

from dataclasses import dataclass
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


class ZoneTable(NamedTuple):
    zone: str
    weeks: list[tuple[str, list[HeatCell | None]]]
    """Each week's name, and a cell for each daypart that has any supply."""


@dataclass(frozen=True)
class HeatMap:
    avails: Avails
    is_expected: bool
    dayparts: list[str]
    zones: list[ZoneTable]
    legend = ("under 25%", "25%", "50%", "75%", "90%", "99% sold")

    @classmethod
    def of(cls, avails: Avails, is_expected: bool) -> "HeatMap":
        rows = {(row.zone, row.week, row.daypart): row for row in avails.rows}
        zones = dict.fromkeys(row.zone for row in avails.rows)
        weeks = sorted({row.week for row in avails.rows}, key=str)
        dayparts = sorted({row.daypart for row in avails.rows}, key=str)
        tables = [
            ZoneTable(
                zone or "All zones",
                [(_week_name(week), [_cell(rows.get((zone, week, part))) for part in dayparts]) for week in weeks],
            )
            for zone in zones
        ]
        headings = [part.replace(":00", "").replace("-", "–") if part else "All day" for part in dayparts]
        return cls(avails, is_expected, headings, tables)

    @classmethod
    def of_plan(cls, plan: Plan) -> "HeatMap":
        has_many_zones = len(plan.dataset.inventory.zones) > _MOST_ZONES
        return cls.of(avails_of(plan, ("week", "daypart") if has_many_zones else None), plan.dataset.is_uncertain)

    @property
    def marks_promises(self) -> bool:
        return any(row.breaks_promise for row in self.avails.rows)


def price_text(row: AvailsRow) -> str:
    """Its floor price for a thousand, with a star if that breaks a promise."""
    if (price := row.floor_cpm) is None:
        return "-"
    return three_digits(round(price, 2) or price) + ("*" if row.breaks_promise else "")


def _week_name(week: date | None) -> str:
    return f"{week.day} {week:%b}" if week else "All days"


def _cell(row: AvailsRow | None) -> HeatCell | None:
    if row is None:
        return None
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
