"""The days off that a forecast takes: from a code, from the owner's table, or from the time zone."""

from dataclasses import replace

import numpy as np

from slotwise.errors import Code
from slotwise.model.clock import WEEK, day_number, day_of
from slotwise.model.days_off import DaysOff
from slotwise.option_names import option
from slotwise.tables.parsing.cells import as_text
from slotwise.tables.reader import Source, read_table
from slotwise.tables.roles import Role, compounds
from slotwise.tables.table import Table, Warn
from slotwise.wording import listed
from slotwise_ingestion.holiday_codes import NO_HOLIDAYS, HolidayCode, country_of
from slotwise_ingestion.settings import IngestionSettings

_HOLIDAY = "holiday public_holiday bank_holiday"
_DATE = Role("date", "holiday_date dates start_date datum fecha ds", "day")
_NAME = Role("name", f"{compounds(_HOLIDAY, 'name')} {_HOLIDAY} feiertag", "title summary description event local_name")
_FLAG = Role("is_holiday", f"{_HOLIDAY} {compounds('is', _HOLIDAY)} {compounds(_HOLIDAY, 'flag ind indicator')}")
_YES, _NO = {"1", "1.0", "true", "t", "yes", "y", "x"}, {"0", "0.0", "false", "f", "no", "n", "none", "-", ""}
_LONGEST_RUN = 2 * WEEK
"""A table with more consecutive dates than this is a calendar of all days."""


def days_off_within(
    days: range, period: range, table: Source | None, settings: IngestionSettings, warn: Warn
) -> DaysOff:
    """`warn` is told what was assumed. A table has the weekend of the time zone's country."""
    code = (settings.holidays or "").strip()
    if code and code.lower() != NO_HOLIDAYS:
        return _of_code(code, days, period, warn)
    country = country_of(settings.timezone)
    if country and not code and table is None:
        warn(
            f"The holidays are those of {country}, the country of {settings.timezone}. Give {option('holidays')} a "
            f"region or a file for others, or turn them off with {option('holidays', NO_HOLIDAYS)}"
        )
        return _of_code(country, days, period, warn)
    local = DaysOff(weekend=HolidayCode.of(country).days_off(days[-WEEK:]).weekend) if country else DaysOff()
    if table is None:
        return local
    names = _holidays_in(read_table(table, (_DATE,), what="holidays", hints=settings.hints, warn=warn))
    if not any(day in days for day in names):
        warn(f"No date of the holidays lies between {day_of(days[0])} and {day_of(days[-1])}")
    return replace(local, holidays={day: names[day] for day in sorted(names) if day in days})


def _of_code(code: str, days: range, period: range, warn: Warn) -> DaysOff:
    place = HolidayCode.of(code)
    days_off = place.days_off(days)
    for category, dates in place.partly_kept(period).items():
        if left_out := [str(day) for day in dates if day_number(day) not in days_off.holidays]:
            remedy = option("holidays", f"{code}+{category}")
            warn(f"Days that only some have off are not taken as holidays: {listed(left_out)}. {remedy} takes them")
    return days_off


def _holidays_in(table: Table) -> dict[int, str]:
    """By day: its name. A calendar of all days marks its holidays with a flag, or by naming only them."""
    column = table.find(_DATE) or (table.columns[0] if table.headerless or len(table.columns) == 1 else None)
    if column is None:
        raise table.missing(_DATE, None)
    (dates,) = table.dates(column)
    table.reject_cells(column, as_text(table.cells[column]).is_null(), "is empty", Code.MISSING)
    table.check()
    days = np.array([day_number(day) for day in dates if day])
    cells = {other: table.text(other) for other in table.columns if other != column}
    flags = [other for other, own in cells.items() if {cell.lower() for cell in own} <= _YES | _NO]
    name = table.only(_NAME.candidates(other for other in cells if other not in flags), _NAME, None)
    names = cells[name] if name else [""] * len(days)
    is_holiday = np.ones(len(days), np.bool_)
    lists_all_days = len(set(days)) >= WEEK and np.ptp(days) < len(set(days))
    if marks := [other for other in flags if _FLAG.rank(other) is not None and any(cells[other])]:
        is_holiday = np.any([[cell.lower() in _YES for cell in cells[mark]] for mark in marks], axis=0)
    elif name and (lists_all_days or _longest_run(days) > _LONGEST_RUN):
        is_holiday = np.array([cell.lower() not in _NO for cell in names])
    elif lists_all_days and (varying := [other for other in cells if len(set(cells[other])) > 1]):
        cause = f"lists every day, and it is not clear how {listed([repr(one) for one in varying])} marks the holidays"
        raise table.error(f"{table.name} {cause}. List only those, or add a column is_holiday", Code.AMBIGUOUS)
    if (run := _longest_run(days[is_holiday])) > _LONGEST_RUN:
        cause = f"has {run:,} holidays in a row. List only public holidays, or mark them in a column is_holiday"
        raise table.error(f"{table.name} {cause}", Code.AMBIGUOUS)
    return {int(days[row]): names[row] for row in np.flatnonzero(is_holiday)}


def _longest_run(days: np.ndarray) -> int:
    distinct = np.unique(days)
    return int(np.unique(distinct - np.arange(len(distinct)), return_counts=True)[1].max(initial=0))
