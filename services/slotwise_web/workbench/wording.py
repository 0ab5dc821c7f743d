"""Lines, opening hours and changes in the trade's words."""

import itertools
import re
from collections.abc import Iterator, Sequence
from typing import Any

from slotwise.model.clock import DAY_MINUTES, WEEK
from slotwise.network.lines import Line
from slotwise.network.night_report import MakeGood, RiskCause
from slotwise.network.offers import Remedy
from slotwise.wording import counted, days_text, hours_text, listed
from slotwise_web.workbench.formats import FORMATS

_NAMED_SCREENS = 3
_ROLES = {
    "billboard_id": "Screen id",
    "advertiser_id": "Client",
    "cpm": "CPM",
    "rate_cpm": "CPM",
    "rate_weekly": "One spot for a week",
}
UNITS = {"impressions": "impressions", "reach": "people", "plays": "plays"}
"""By goal: what its delivery counts. The other goals count a spot in the loop for an hour."""
RISK_CAUSES = {
    RiskCause.OUTAGE: "A screen is dark",
    RiskCause.GAVE_WAY: "It gave way to other orders",
    RiskCause.AUDIENCE: "The audience is below forecast",
}


def unit_of(goal: str) -> str:
    return UNITS.get(goal, "spot hours")


def what(line: Line) -> str:
    return amount(line.goal, line.amount)


def amount(goal: str, demand: float) -> str:
    if goal == "takeover":
        return "Takeover"
    if goal == "share":
        return f"{100 * demand:g}% share of the loop"
    return counted(round(demand), "spot") if goal == "spots" else f"{demand:,.0f} {UNITS[goal]}"


def role(name: str) -> str:
    """That of a file's column."""
    return _ROLES.get(name, name[:1].upper() + name[1:].replace("_", " "))


def plainly(warning: str) -> str:
    """Without its advice on options, which a page does not have."""
    sentences = re.split(r"(?<=\.) (?=[A-Z`-])", warning)
    return " ".join([sentences[0], *(one for one in sentences[1:] if not re.search(r"`|\w=|--\w", one))])


def where(line: Line) -> str:
    terms, screens = line.terms, line.terms.screens
    parts = [listed(line.zones, 4)] if line.zones else []
    if screens:
        parts.append(listed(screens) if len(screens) <= _NAMED_SCREENS else counted(len(screens), "screen"))
    parts += [f"{name} {value}" for name, value in terms.require]
    if terms.near:
        parts.append(f"within {terms.within:,.0f} m of {counted(len(terms.near), 'place')}")
    has_exclusions = terms.exclude or terms.exclude_billboards or terms.not_near
    return ", ".join(parts or ["Anywhere"]) + (", with exclusions" if has_exclusions else "")


def when(line: Line) -> str:
    terms, formats = line.terms, FORMATS.get()
    assert terms.end_date
    flight = (
        formats.days(terms.start_date, terms.end_date) if terms.start_date else f"Until {formats.day(terms.end_date)}"
    )
    parts = [flight, days_text(terms.days), hours_text(terms.hours)]
    if terms.cancelled_from:
        parts.append(f"cancelled from {formats.day(terms.cancelled_from)}")
    return ", ".join(part.replace(";", ", ") for part in parts if part)


def remedy(make_good: MakeGood) -> str:
    if make_good.remedy is Remedy.MORE_DAYS:
        assert make_good.end_date
        return f"Extend to {FORMATS.get().day(make_good.end_date, 'MMMd')}"
    if make_good.remedy is Remedy.MORE_SCREENS:
        return f"Use all screens in {listed(make_good.zones, 3)}" if make_good.zones else "Use every zone"
    return f"Credit about {FORMATS.get().money(make_good.credit or 0, is_whole=True)}"


def opening_hours(spans: Sequence[Sequence[int]]) -> str:
    """As they are typed. It is empty for a screen that is always open."""

    def hours_on(day: int) -> str:
        start = day * DAY_MINUTES
        own = ((max(opens - start, 0), min(closes - start, DAY_MINUTES)) for opens, closes in spans)
        return (hours_text([(opens, closes) for opens, closes in own if opens < closes]) or "").replace(";", ",")

    runs = itertools.groupby(range(WEEK), hours_on)
    return "; ".join(f"{days_text(days).replace(';', ',')} {hours}" for hours, days in runs if hours)


def differences(before: dict[str, Any] | None, after: dict[str, Any] | None) -> Iterator[str]:
    """Between two of the history's records of an order."""
    if not before or not after or "lines" not in after:
        return
    yield from _changed(before, after, ("client", "owner", "hold_until"))
    old, new = ({line["id"]: line for line in side["lines"]} for side in (before, after))
    for line_id in old | new:
        if line_id not in old or line_id not in new:
            yield f"line {line_id} {'added' if line_id in new else 'removed'}"
        elif changed := list(
            _changed(old[line_id], new[line_id], sorted((old[line_id] | new[line_id]).keys() - {"client"}))
        ):
            yield f"line {line_id}: {', '.join(changed)}"


def _changed(old: dict[str, Any], new: dict[str, Any], keys: Sequence[str]) -> Iterator[str]:
    def shown(value: Any) -> str:
        text = "none" if value is None else f"{value:,.10g}" if isinstance(value, float) else str(value)
        return text if len(text) <= 60 else f"{text[:60]}…"

    for key in keys:
        if old.get(key) != new.get(key):
            yield f"{key.replace('_', ' ')} {shown(old.get(key))} → {shown(new.get(key))}"
