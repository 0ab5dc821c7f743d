"""Accounting for every header and column of trajectories, counts and logs."""

import re
from collections.abc import Collection, Iterable, Mapping

from slotwise.errors import Code, InputError
from slotwise.model.readings import Reading
from slotwise.option_names import option
from slotwise.tables.parsing.cells import as_text
from slotwise.tables.parsing.numbers import either
from slotwise.tables.parsing.times import parse_times
from slotwise.tables.roles import Role, name_key
from slotwise.tables.table import NO_DATE, Table
from slotwise.tables.understanding import Use, account_for, ignoring
from slotwise_ingestion.columns import ColumnChooser
from slotwise_ingestion.reading.times import TimeColumns, time_cells
from slotwise_ingestion.roles import TIMEZONE

OF_ANY_ROLE = ("unit", "UTC", "local", "beginning")
"""The qualifiers that ids, places and times may have."""
_PART_OF_A_TIME = re.compile("year|quarter|month|week|day|^(?:dow|m?date|time|hour)$")
_OF_ANOTHER_TIME = re.compile(r"\b(?:fortnight\w*|quarter\w*|annual|(?:[ecmp]|a[ecw]|nz)[sd]t|[cew]es?t|[bijk]st)\b")
"""Periods and zones that are not applied, in the header of a time."""
_TELLING_CELLS = r"(?i)^(?:[ap]\.?m\.?|weekly|monthly|thousands?|millions?)$|(?:\b|_)(?:failed|error|invalid)(?:\b|_)"


def accounted(
    columns: ColumnChooser,
    what: str,
    times: TimeColumns | None,
    zone_option: str | None,
    applies: Mapping[str, Collection[str]],
    *,
    telling: str,
    roles: Iterable[Role] = (),
    harmless: Collection[str] = (),
    screens: Collection[str] = (),
) -> Reading:
    """What was understood of the columns that were taken. `applies` has a role's qualifiers, if they are not the usual.

    An unused column is also a question if its header has one of the `telling` words. It is none if it is `harmless`,
    copies a used one, repeats a part of the dated `times`, or lost one of the `roles` by the user's choice.
    `zone_option` would name the zone of the times, and is None once it has.
    """
    table, uses = columns.table, []
    for role, name in columns.taken.items():
        is_time = times is not None and name in times.columns
        others = ["unknown"] if columns.is_chosen(Role(role)) or name not in table.columns else []
        others += ["unknown", "timezone"] if is_time and not zone_option else []
        if is_time and not others and (word := _OF_ANOTHER_TIME.search(spaced_words(name))):
            remedy = f"Convert the column and rename it, or name a zone with {option(str(zone_option))}"
            raise table.error(f"{table.name}: {word[0]!r} in {name!r} is not applied. {remedy}", Code.UNSUPPORTED, name)
        uses.append(Use(role, name, (*applies.get(role, OF_ANY_ROLE), *others)))
    stated = [role for role in roles if columns.is_stated(role)]
    is_dated = times is not None and NO_DATE not in times.columns
    quiet = []
    for name in columns.free():
        cells = as_text(table.cells[name]).drop_nulls()
        is_copy = any(table.cells[name].equals(table.cells[use.column]) for use in uses)
        if is_copy or not len(cells) or any(role.rank(name) is not None for role in stated):
            quiet.append(name)
        elif TIMEZONE.rank(name) is not None:
            if times and zone_option and not _are_instants(table, times):
                raise _not_applied(table, name, f"Name the zone of the times, as in {option(zone_option, 'UTC')}")
            quiet.append(name)
        elif re.search(rf"\b(?:{telling})\b", spaced_words(name)) or cells.str.contains(_TELLING_CELLS).any():
            if name not in harmless:
                raise _not_applied(table, name, "If it changes what the rows mean, give it its name in the docs")
        elif is_dated and _PART_OF_A_TIME.search(name_key(name)):
            quiet.append(name)
    return account_for(table, what, uses, screens, [*harmless, *quiet])


def of_numbers(table: Table, names: Iterable[str]) -> list[str]:
    return [name for name in names if either(as_text(table.cells[name])).count()]


def spaced_words(header: str) -> str:
    return re.sub(r"_|(?<=[a-z])(?=[A-Z])", " ", header).casefold()


def _are_instants(table: Table, times: TimeColumns) -> bool:
    return times.is_utc or bool(parse_times(time_cells(table, times))["absolute"].all())


def _not_applied(table: Table, name: str, remedy: str) -> InputError:
    cell = as_text(table.cells[name]).drop_nulls()[0]
    message = f"{table.name}: column {name!r} is not applied, and holds such as {cell!r}. {remedy}"
    return table.error(f"{message}. Otherwise pass {ignoring(name)}", Code.AMBIGUOUS, name)
