"""The owner's inventory: billboards, or the slots of a ready-made audience model, with their places and zones."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from slotwise import limits
from slotwise.arrays import Bools, Floats, Longs
from slotwise.errors import Code
from slotwise.model.inventory import Billboards, Zone
from slotwise.model.readings import Reading
from slotwise.option_names import option
from slotwise.tables.layout import is_unnamed
from slotwise.tables.parsing.cells import as_ids
from slotwise.tables.reader import Source, read_table
from slotwise.tables.roles import DISPLAY_WORDS, ZONE, Role, name_key
from slotwise.tables.sheet import ReadContext
from slotwise.tables.table import Table
from slotwise.tables.understanding import account_for
from slotwise.wording import listed
from slotwise_ingestion import coordinates, roles
from slotwise_ingestion.columns import BILLBOARD_COLUMN, ColumnChooser, named_like_id
from slotwise_ingestion.coordinates import PlaceColumns
from slotwise_ingestion.inventory import screen_times
from slotwise_ingestion.inventory.filtering import matching_rows
from slotwise_ingestion.inventory.probabilities import read_probabilities, warn_of_zero_sizes
from slotwise_ingestion.inventory.zone_names import ONLY_ZONE, group_zones
from slotwise_ingestion.settings import IngestionSettings

_NO_DISPLAY = re.compile("zip|post|phone|house|street|zone|area|district|grid|paid|valid")
_APPLIED = {
    **dict.fromkeys(("latitude", "longitude", "point", "size"), ("unit",)),
    **dict.fromkeys(("opening_hours", "live_from", "live_until"), ("local",)),
    "probability": ("percent",),
    "spot_seconds": ("seconds",),
}
"""By role: the qualifiers that are applied. Sizes count only in proportion, and coordinates by their system."""
_ANTARCTICA = (-85, -60)
"""Latitudes that are far more likely to be the longitudes of eastern America."""


@dataclass(frozen=True, eq=False)
class InventoryTable:
    """The billboards' table as it was read."""

    name: str
    billboards: Billboards
    probability: Floats
    """By billboard: the chance that somebody who passes sees it."""
    zones: tuple[Zone, ...]
    place: PlaceColumns | None
    taken: dict[str, str]
    """The column that was taken for each role."""
    filtered_out: tuple[str, ...]
    """The ids that `where` leaves out. An audience that names them is not mistaken."""
    files: dict[str, list[str]]
    """The names of the files that were read, for the billboards or slots, and for the zones."""
    warnings: list[str]
    reading: Reading


def read_inventory(tables: Mapping[str, Source], settings: IngestionSettings, audience: str) -> InventoryTable:
    """Read the billboards or slots, and any zones. Only trajectories need places and probabilities."""
    tracked = audience == "trajectories"
    zones = tables.get("zones")
    warnings: list[str] = []
    if settings.crs:
        coordinates.transformer(settings.crs)
    known = roles.INVENTORY_ROLES[audience]
    what, limit = ("slots", limits.TABLE_ROWS) if audience == "exposures" else ("billboards", limits.BILLBOARDS)
    table = read_table(tables[what], known, what=what, hints=settings.hints, warn=warnings.append, limit=limit)
    if not len(table):
        raise table.error(f"{table.name} has no rows below its header", Code.EMPTY)
    columns = ColumnChooser(table, (*known, *screen_times.ROLES), settings.billboard_column, BILLBOARD_COLUMN)
    place = coordinates.find_place(columns)
    if place is None and (zones is not None or tracked):
        raise coordinates.missing_place(columns)
    whole, kept = table, matching_rows(table, settings.where)
    probability = read_probabilities(columns, kept, settings) if tracked else np.ones(len(kept))
    columns.table = table = table.take(kept)
    ids = _ids(columns, known[0], kept)
    warn_of_zero_sizes(columns, ids, probability)
    zone_column = columns.find(ZONE) if zones is None else None
    names, zone = group_zones(table, zone_column) if zone_column else ([ONLY_ZONE], np.zeros(len(table), np.int32))
    times = screen_times.read_times(columns, ids, settings, has_times=audience != "exposures")
    reading = account_for(table, what, columns.uses(_APPLIED), harmless=table.columns)
    latitude, longitude = _places(columns, place, settings, required=zones is not None or tracked)
    outlines: Sequence[dict[str, Any] | None] = [None] * len(names)
    files = {what: whole.file_names}
    if zones is not None:
        from slotwise_ingestion.inventory.zone_polygons import read_polygons, zones_by_polygon

        polygons = read_polygons(zones, settings, ReadContext((), settings.hints, warnings.append))
        zone = zones_by_polygon(table, ids, (latitude, longitude), polygons, settings)
        columns.taken["zone"] = f"{polygons.name_property} of {polygons.name}"
        names, outlines = polygons.zones, polygons.outlines()
        files["zones"] = polygons.files
    elif zone_column is None:
        table.warn(
            f"{table.name} has no zone column, so there is one zone, {ONLY_ZONE!r}. "
            f"For more, pass {option('zones')} or {option(BILLBOARD_COLUMN, {'zone': 'NAME'})}"
        )
    used = {columns.taken.get(known[0].name), zone_column, *(place or ())}
    others = [name for name in table.columns if name not in used and name_key(name) != "zone" and not is_unnamed(name)]
    attributes = {name: tuple(table.text(name)) for name in others}
    billboards = Billboards(tuple(ids), zone, latitude, longitude, attributes, **times._asdict())
    return InventoryTable(
        name=table.name,
        billboards=billboards,
        probability=probability,
        zones=tuple(map(Zone, names, outlines)),
        place=place,
        taken=columns.taken,
        filtered_out=_ids_left_out(whole, columns.taken.get(known[0].name), kept),
        files=files,
        warnings=warnings,
        reading=reading.model_copy(update={"totals": {what: float(len(ids)), "zones": float(len(names))}}),
    )


def _ids(columns: ColumnChooser, role: Role, rows: Longs) -> list[str]:
    if columns.is_declined(role):
        return [str(row + 1) for row in rows]
    table, named = columns.table, role.candidates(columns.free())
    unique = [] if columns.is_chosen(role) else _unique_ids(columns, role)
    is_repeated = bool(named) and not any(_is_unique(table, name) for name in named)
    named = [name for name in named if _is_unique(table, name) or named_like_id(name) or is_repeated]
    # A column that is called an id and repeats one is more likely to have a mistake than to mean something else.
    is_named_unfit = is_repeated and not named_like_id(named[0])
    if len(unique) == 1 and (is_named_unfit if named else _names_display(unique[0])):
        if named:
            table.warn(f"{table.name}: {named[0]} is not unique, so {unique[0]} was taken for the id")
        named = unique
    choice = option(BILLBOARD_COLUMN, {"id": unique[0]}) if unique else None
    advice = f"{listed(unique)} {'is' if len(unique) == 1 else 'are'} unique. To take the ids from there, pass {choice}"
    if (column := columns.find(role, named)) is None:
        numbering = option(BILLBOARD_COLUMN, {"id": ""})
        error = table.missing(role, BILLBOARD_COLUMN)
        raise error.reworded(f"{error}, or number the rows with {numbering}" + (f". {advice}" if unique else ""))
    ids = table.ids(column, unique=True)
    if is_repeated and column not in unique and not columns.is_chosen(role) and (unique or not named_like_id(column)):
        other = f"If another column has the ids, pass {option(BILLBOARD_COLUMN, {'id': 'NAME'})}"
        table.check(advice if unique else other)
    return ids


def _unique_ids(columns: ColumnChooser, role: Role) -> list[str]:
    """The columns that are named like an id and could be one. Those that speak of a display come before all others."""
    named = [name for name in columns.free() if named_like_id(name) or role.rank(name) is not None]
    unique = [name for name in named if _is_unique(columns.table, name) and not _NO_DISPLAY.search(name_key(name))]
    return list(filter(_names_display, unique)) or unique


def _is_unique(table: Table, column: str) -> bool:
    return as_ids(table.cells[column]).drop_nulls().n_unique() == len(table)


def _names_display(header: str) -> bool:
    return named_like_id(header) and any(word in name_key(header) for word in DISPLAY_WORDS.split())


def _ids_left_out(table: Table, column: str | None, kept: Longs) -> tuple[str, ...]:
    rows = np.delete(np.arange(len(table)), kept)
    return tuple(as_ids(table.cells[column].gather(rows)).fill_null("") if column else map(str, rows + 1))


def _places(
    columns: ColumnChooser, place: PlaceColumns | None, settings: IngestionSettings, required: bool
) -> tuple[Floats, Floats]:
    """Latitudes and longitudes. These are the last cells to be read, so all bad rows are reported here."""
    table = columns.table
    if place is None:
        table.check()
        return np.full(len(table), np.nan), np.full(len(table), np.nan)
    latitude, longitude = coordinates.read_place(table, place, settings.crs)
    cells = [", ".join(filter(None, row)) for row in zip(*map(table.text, dict.fromkeys(place)), strict=True)]
    advice = coordinates.place_advice(table, latitude, longitude, place, BILLBOARD_COLUMN)
    if (np.digitize(latitude, _ANTARCTICA) == 1).all() and not columns.is_chosen(roles.LATITUDE):
        swap = coordinates.swap_advice(place, BILLBOARD_COLUMN)
        advice = advice or f"That is Antarctica, so latitude and longitude look swapped: {swap}"
    if advice:
        raise table.place(0).error(f"the coordinates are {cells[0]}. {advice}", Code.INVALID, place.latitude)
    is_unread, is_empty = np.isnan(latitude + longitude), np.array([not cell for cell in cells])

    def reject(faulty: Bools, cause: str, code: Code) -> None:
        table.reject_all(np.flatnonzero(faulty), lambda row: cause.format(cells[row]), code, place.latitude)

    reject(is_empty & required, "it has no coordinates", Code.MISSING)
    reject(is_unread & ~is_empty, "{!r} is not a latitude and a longitude", Code.INVALID)
    reject(coordinates.out_of_range(latitude, longitude), "the coordinates {} are out of range", Code.OUT_OF_RANGE)
    reject((latitude == 0) & (longitude == 0), "the coordinates are 0,0", Code.INVALID)
    table.check()
    return np.array(latitude), np.array(longitude)
