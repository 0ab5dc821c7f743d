"""Importing screens. A row for a screen that is there changes only what the file has columns for."""

import math
from collections.abc import Iterator
from typing import Any

from slotwise.errors import Code, InputError
from slotwise.model.inventory import Inventory
from slotwise.model.readings import ColumnReading
from slotwise.network.footprints import DatedGrid
from slotwise.rounds.progress import ignore
from slotwise.tables.reader import read_table
from slotwise.tables.readers.book_money import currencies_in
from slotwise.tables.roles import Role, name_key
from slotwise.tables.understanding import Use, account_for
from slotwise_ingestion.inventory.billboards import InventoryTable, read_inventory
from slotwise_ingestion.inventory.zone_names import ONLY_ZONE
from slotwise_ingestion.roles import INVENTORY_ROLES
from slotwise_web.bodies import LONGEST_NAME, is_name
from slotwise_web.history.services import record
from slotwise_web.imports.audience import read_trajectories
from slotwise_web.imports.importing import Importing
from slotwise_web.imports.money import check_currency
from slotwise_web.network.book import book_of
from slotwise_web.network.models import NetworkRow
from slotwise_web.nights.inputs import store_history
from slotwise_web.screens.models import Screen, TrajectoryFile
from slotwise_web.screens.services import LARGEST_RATE, MOST_SCREENS, all_screens, facts_of, inventory_of

_RATES = (Role("rate_cpm", "cpm cpm_rate"), Role("rate_weekly", "weekly_rate"))


def import_screens(importing: Importing) -> None:
    others = [pair for pair in importing.settings.billboard_column if pair[0] not in (role.name for role in _RATES)]
    settings = importing.settings.model_copy(update={"billboard_column": others})
    table = read_inventory({"billboards": [importing.upload.file]}, settings, "impressions")
    MOST_SCREENS.check_file(len(table.billboards.ids), table.name)
    changes = list(_changes(importing, table))
    screens, _ = _changed(importing, changes)
    MOST_SCREENS.check(len(screens), "the network")
    inventory = inventory_of(importing.row, screens)
    _check_lines_keep_screens(importing.row, inventory)
    if importing.is_preview:
        return
    files = list(TrajectoryFile.objects.order_by("pk"))
    history_key = store_history(inventory, read_trajectories(importing, screens, files)[0]) if files else None
    with importing.committing() as row:
        # A rate may have been changed meanwhile.
        screens, before = _changed(importing, changes)
        for screen in screens:
            if (old := before.get(screen.name)) != (new := facts_of(screen)):
                screen.save()
                record(importing.job.by, "screen", screen.name, "changed" if old else "added", old, new)
        row.history_key = history_key or row.history_key


def _changed(importing: Importing, changes: list[dict[str, Any]]) -> tuple[list[Screen], dict[str, dict[str, Any]]]:
    """All screens with these changes, which are not yet saved, and the facts that they had before."""
    screens = {screen.name: screen for screen in all_screens()}
    before = {name: facts_of(screen) for name, screen in screens.items()}
    for change in changes:
        screen = screens.setdefault(change["name"], Screen(number=len(screens), zone=ONLY_ZONE))
        for field, value in (change | {"attributes": screen.attributes | change["attributes"]}).items():
            setattr(screen, field, value)
    importing.result.added = len(screens) - len(before)
    importing.result.replaced = sum(facts_of(screens[name]) != facts for name, facts in before.items())
    return list(screens.values()), before


def _changes(importing: Importing, table: InventoryTable) -> Iterator[dict[str, Any]]:
    """For each row, the fields that the file gives."""
    billboards, taken = table.billboards, table.taken
    rates, columns = _rates(importing)
    used = [ColumnReading(column=column, role=role) for role, column in columns.items()]
    unused = [name for name in table.reading.unused if name not in columns.values()]
    importing.result.readings.append(
        table.reading.model_copy(update={"columns": [*table.reading.columns, *used], "unused": unused})
    )
    is_correction = "zone" not in taken and set(billboards.ids) <= set(Screen.objects.values_list("name", flat=True))
    importing.result.warnings += [one for one in table.warnings if not (is_correction and "no zone column" in one)]
    own_fields = {*columns.values(), *(column for role, column in taken.items() if hasattr(Screen, role))}
    attributes = {name: cells for name, cells in billboards.attributes.items() if name not in own_fields}
    for at, name in enumerate(billboards.ids):
        zone, opening = table.zones[billboards.zone[at]].name, billboards.openings[billboards.opening[at]]
        if not (is_name(name) and is_name(zone)):
            cause = f"an id or a zone has at most {LONGEST_NAME} characters, and no control character"
            raise InputError(
                f"{table.name}: the screen {name[:40]!r} cannot be taken: {cause}", Code.INVALID, field="id"
            )
        given = {
            "zone": zone,
            "loop": int(billboards.loop[at]) if "loop" in taken and _states_loop(table, at) else None,
            "spot_seconds": float(billboards.spot_seconds[at]),
            "opening_hours": list(map(list, opening.hours)),
            "live_from": opening.live_from,
            "live_until": opening.live_until,
        }
        change = {field: value for field, value in given.items() if field in taken}
        if table.place:
            change |= {"latitude": _or_none(billboards.latitude[at]), "longitude": _or_none(billboards.longitude[at])}
        change |= {field: _or_none(values[at]) for field, values in rates.items()}
        yield change | {"name": name, "attributes": {key: cells[at] for key, cells in attributes.items()}}


def _states_loop(table: InventoryTable, at: int) -> bool:
    return any(map(str.isdigit, table.billboards.attributes[table.taken["loop"]][at]))


def _rates(importing: Importing) -> tuple[dict[str, list[float]], dict[str, str]]:
    """The rates of each kind that the file has a column for, and those columns."""
    roles = (*INVENTORY_ROLES["impressions"], *_RATES)
    table = read_table([importing.upload.file], roles, what="billboards", hints=importing.settings.hints, warn=ignore)
    chosen = {role: header and table.named(header) for role, header in importing.settings.billboard_column}
    found = {role.name: chosen[role.name] if role.name in chosen else table.find(role) for role in _RATES}
    columns = {role: column for role, column in found.items() if column}
    applied = {"rate_cpm": ("currency", "per thousand"), "rate_weekly": ("currency", "per week")}
    account_for(
        table, "billboards", [Use(role, name, applied[role]) for role, name in columns.items()], harmless=table.columns
    )
    rates = {
        role: table.numbers(name, required=False, least=0, most=LARGEST_RATE).tolist() for role, name in columns.items()
    }
    table.check()
    for sign in currencies_in(table, *columns.values()):
        check_currency(importing.row, sign, table.name)
    for name in table.columns:
        if name not in columns.values() and name_key(name).startswith(("rate", "price")):
            importing.warn(f"{name!r} is kept as an attribute. The rate card's columns are rate_cpm and rate_weekly")
    return rates, columns


def _check_lines_keep_screens(row: NetworkRow, inventory: Inventory) -> None:
    """Renaming a zone, or an attribute's value, must not leave a line that has been sold with nowhere to air."""
    if not (book := book_of(row)):
        return
    old = book.network.capacity.horizon.grid
    new = DatedGrid(inventory, old.days)
    for contract in book.network.contracts.values():
        line = contract.line
        is_running = bool(contract.live_days) and contract.live_days.stop > old.days.start
        if (
            is_running
            and old.screens_of(line.zones, line.terms).any()
            and not new.screens_of(line.zones, line.terms).any()
        ):
            cause = f"line {line.id} of {line.terms.client} would have no screen left. Amend it first"
            raise InputError(cause, Code.CONFLICT, field="zone")


def _or_none(value: float) -> float | None:
    return None if math.isnan(value) else float(value)
