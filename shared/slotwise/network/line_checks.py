"""The mistakes that a line can have, whatever else has been sold."""

import math
from collections.abc import Iterable
from datetime import date

from slotwise.errors import Code, InputError, nearest_name
from slotwise.model.clock import midnight
from slotwise.model.demands import GOALS
from slotwise.model.inventory import LONGEST_LOOP, Inventory
from slotwise.model.terms import Terms
from slotwise.network.lines import Contract, Line
from slotwise.network.state import Network

_LARGEST = 1e15
"""An amount or a price. Sums of such stay exact enough, and far from overflow."""


def checked(network: Network, line: Line) -> Line:
    """The line with its first day: by default the first that can be sold or, for an amendment, the earlier one."""
    earlier = network.contracts.get(line.id)
    if line.terms.start_date is None:
        line = line.with_terms(start_date=earlier.line.terms.start_date if earlier else network.first_open_day)
    _check_goal(network, line)
    check_places(network.inventory, line.zones, line.terms, f"line {line.id}: ")
    terms = line.terms
    assert terms.start_date
    if terms.end_date is None:
        raise _mistake(line, "end_date", "it needs an end_date", Code.MISSING)
    if terms.end_date < terms.start_date:
        raise _mistake(line, "end_date", f"end_date {terms.end_date} is before start_date {terms.start_date}")
    held_before = earlier.line.terms.hold_until if earlier else None
    if terms.hold_until and terms.hold_until != held_before and terms.hold_until < network.today:
        raise _mistake(line, "hold_until", f"a hold until {terms.hold_until} would have lapsed already")
    if earlier:
        _check_amendment(line, earlier, network.first_open_day)
    return line


def _check_goal(network: Network, line: Line) -> None:
    if line.goal not in GOALS:
        raise _mistake(line, "goal", f"{line.goal!r} is not a goal", Code.UNKNOWN)
    if line.goal == "reach" and not network.capacity.horizon.panel:
        raise _mistake(line, "goal", "reach needs movement data, and this network has counts", Code.UNSUPPORTED)
    most = {"share": 1, "takeover": 1, "spots": LONGEST_LOOP}.get(line.goal, _LARGEST)
    if not 0 < line.amount <= most:
        raise _mistake(line, "demand", f"its demand must be above 0 and at most {most:,g}", Code.OUT_OF_RANGE)
    if line.is_reservation and line.amount != math.floor(line.amount):
        raise _mistake(line, "demand", f"{line.amount:g} is not a whole number of spots", Code.INVALID)
    if not (line.price.is_finite() and 0 <= line.price <= _LARGEST):
        raise _mistake(line, "payment", f"its price must be from 0 to {_LARGEST:g}", Code.OUT_OF_RANGE)


def check_places(inventory: Inventory, zones: tuple[str, ...], terms: Terms, subject: str = "") -> None:
    """Every zone, screen and attribute that is named must be known. A message begins with the subject."""

    def check(field: str, noun: str, names: Iterable[str], known: Iterable[str]) -> None:
        if unknown := sorted(set(names) - set(known) if names else ()):
            guess = f"; did you mean {meant!r}?" if (meant := nearest_name(unknown[0], known)) else ""
            raise InputError(f"{subject}there is no {noun} {unknown[0]!r}{guess}", Code.UNKNOWN, field=field)

    check("zone", "zone", zones, inventory.zone_names)
    check("screens", "screen", terms.screens, inventory.billboards.ids)
    check("exclude_billboards", "screen", terms.exclude_billboards, inventory.billboards.ids)
    check("require", "attribute", [name for name, _ in terms.require], inventory.billboards.attributes)
    check("exclude", "attribute", [name for name, _ in terms.exclude], inventory.billboards.attributes)


def _check_amendment(line: Line, earlier: Contract, first_open: date) -> None:
    """The past never changes, so neither does what it was measured by."""
    old, new = earlier.line.terms, line.terms
    assert old.start_date and old.end_date and new.end_date
    if new.hold_until and not old.hold_until:
        raise _mistake(line, "hold_until", "it is booked, and cannot become a hold again")
    if earlier.lapsed_on and earlier.aired:
        raise _mistake(line, "id", "it lapsed after it had begun to air. Sell the rest as a new line")
    if new.cancelled_from != old.cancelled_from:
        moments = [moment for moment in (old.cancelled_from, new.cancelled_from) if moment]
        if min(moments) < midnight(first_open):
            raise _mistake(line, "cancelled_from", f"the days before {first_open} can no longer change")
    if old.start_date >= first_open or not earlier.live_days:
        return
    if new.start_date != old.start_date:
        raise _mistake(line, "start_date", f"it began on {old.start_date}, which can no longer change")
    if line.goal != earlier.line.goal:
        raise _mistake(line, "goal", "it has begun, so its goal can no longer change. Cancel it, and sell a new line")
    if new.end_date != old.end_date and (first_open - min(new.end_date, old.end_date)).days > 1:
        if new.end_date < old.end_date:
            raise _mistake(line, "end_date", f"the days before {first_open} can no longer change")
        raise _mistake(line, "end_date", f"it ended on {old.end_date}. Sell further days as a new line")


def _mistake(line: Line, field: str, cause: str, code: Code = Code.CONFLICT) -> InputError:
    return InputError(f"line {line.id}: {cause}", code, field=field)
