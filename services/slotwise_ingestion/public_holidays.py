"""Public holidays: from the code of a country or region, or from the user's table of dates."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

import numpy as np

from slotwise.arrays import Longs
from slotwise.errors import Code, nearest_name
from slotwise.model.clock import day_number, day_of
from slotwise.option_names import option_error
from slotwise.tables.parsing.cells import as_text
from slotwise.tables.reader import Source, read_table
from slotwise.tables.roles import Role
from slotwise.tables.table import Warn
from slotwise.wording import listed
from slotwise_ingestion.settings import IngestionSettings

_DATE = Role("date", "holiday_date dates start_date datum fecha ds", "day")


def holiday_days(days: range, table: Source | None, settings: IngestionSettings, warn: Warn) -> Longs:
    """The numbers of the holidays among these days, in order."""
    dates: Sequence[date] = ()
    if table is not None:
        dates = _read_dates(table, settings, warn)
    elif settings.holidays:
        dates = list(_calendar(settings.holidays, range(day_of(days[0]).year, day_of(days[-1]).year + 1)))
    return np.array(sorted({day_number(day) for day in dates if day_number(day) in days}), np.int64)


def check_code(code: str) -> None:
    _calendar(code, range(0))


def _calendar(code: str, years: range) -> Mapping[date, Any]:
    import holidays

    country, _, region = code.strip().upper().replace("_", "-").partition("-")
    regions = holidays.list_supported_countries()
    if country not in regions:
        near = nearest_name(country, sorted(regions)) or "US"
        cause = f"that is neither a file nor the ISO code of a country with known holidays, such as {near} or AU-VIC"
        raise option_error("holidays", cause, Code.UNKNOWN, code)
    spellings = {name.upper(): name for name in regions[country]}
    if region and region not in spellings:
        choices = f"Its regions are {listed(regions[country], 60)}" if spellings else f"Give {country} alone"
        raise option_error("holidays", f"{country} has no region {region}. {choices}", Code.UNKNOWN, code)
    return holidays.country_holidays(country, subdiv=spellings.get(region), years=years)


def _read_dates(source: Source, settings: IngestionSettings, warn: Warn) -> list[date]:
    table = read_table(source, (_DATE,), what="holidays", hints=settings.hints, warn=warn)
    column = table.find(_DATE) or (table.columns[0] if table.headerless or len(table.columns) == 1 else None)
    if column is None:
        raise table.missing(_DATE, None)
    (dates,) = table.dates(column)
    table.reject_cells(column, as_text(table.cells[column]).is_null(), "is empty", Code.MISSING)
    table.check()
    return [day for day in dates if day]
