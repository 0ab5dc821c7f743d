"""Accounting for every header and column of trajectories, counts and logs."""

import re
from collections.abc import Collection, Iterable, Mapping

from slotwise.errors import Code
from slotwise.model.readings import Reading
from slotwise.option_names import option
from slotwise.tables.parsing.cells import as_text
from slotwise.tables.parsing.times import parse_times
from slotwise.tables.roles import Role, name_key
from slotwise.tables.table import NO_DATE
from slotwise.tables.understanding import Use, account_for, ignoring
from slotwise_ingestion.columns import ColumnChooser
from slotwise_ingestion.reading.times import TimeColumns, time_cells
from slotwise_ingestion.roles import TIMEZONE

OF_ANY_ROLE = ("unit", "UTC", "local", "beginning")
"""The qualifiers that ids, places and times may have."""
_PART_OF_A_TIME = re.compile("year|quarter|month|week|day|^(?:dow|m?date|time|hour)$")


def accounted(
    columns: ColumnChooser,
    what: str,
    times: TimeColumns | None,
    zone_option: str | None,
    applies: Mapping[str, Collection[str]],
    *,
    roles: Iterable[Role] = (),
    harmless: Collection[str] = (),
    screens: Collection[str] = (),
) -> Reading:
    """What was understood of the columns that were taken. `applies` has a role's qualifiers, if they are not the usual.

    A column raises no question if it is `harmless`, copies a used one, repeats a part of the dated `times`, or lost
    one of the `roles` by the user's choice. `zone_option` would name the zone of the times, and is None once it has.
    """
    table, uses = columns.table, []
    for role, name in columns.taken.items():
        is_vouched_for = zone_option is None and times is not None and name in times.columns
        others = ("unknown", "timezone") if is_vouched_for else ("unknown",) * columns.is_chosen(Role(role))
        uses.append(Use(role, name, (*applies.get(role, OF_ANY_ROLE), *others)))
    is_dated = times is not None and NO_DATE not in times.columns
    chosen = [role for role in roles if columns.is_stated(role)]
    zones = [name for name in TIMEZONE.candidates(columns.free()) if as_text(table.cells[name]).count()]
    is_open = times and zones and zone_option and not times.is_utc
    if times and is_open and not parse_times(time_cells(table, times))["absolute"].all():
        raise table.error(
            f"{table.name}: the times have no offset, and column {zones[0]!r} is not applied to them. Name their zone, "
            f"as in {option(str(zone_option), 'UTC')}, or pass {ignoring(zones[0])} if they are local",
            Code.AMBIGUOUS,
            zones[0],
        )
    quiet = [
        name
        for name in columns.free()
        if (is_dated and _PART_OF_A_TIME.search(name_key(name)))
        or any(role.rank(name) is not None for role in chosen)
        or any(table.cells[name].equals(table.cells[use.column]) for use in uses)
    ]
    # A column from the file's path has a name of ours, which is no header to be understood.
    uses = [use._replace(applies=("unknown",)) if use.column not in table.columns else use for use in uses]
    return account_for(table, what, uses, screens, [*harmless, *zones, *quiet])
