"""The owner's inventory: billboards, or the slots of a ready-made audience model, with their places and zones."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from slotwise.arrays import Floats, Ints, Longs
from slotwise.errors import InputError
from slotwise.model.inventory import LONGEST_LOOP, Billboards, Zone
from slotwise.names import folded
from slotwise.option_names import option
from slotwise.tables import limits
from slotwise.tables.layout import is_unnamed
from slotwise.tables.parsing.cells import as_ids
from slotwise.tables.reader import Source, read_table
from slotwise.tables.roles import ZONE, Role, name_key
from slotwise.tables.sheet import ReadContext
from slotwise.tables.table import Table, Warn
from slotwise.wording import counted, listed
from slotwise_ingestion import coordinates, roles
from slotwise_ingestion.columns import BILLBOARD_COLUMN, ColumnChooser
from slotwise_ingestion.coordinates import PlaceColumns
from slotwise_ingestion.earth import describe_extent, extent_of
from slotwise_ingestion.inventory.zone_names import ONLY_ZONE, group_zones
from slotwise_ingestion.settings import IngestionSettings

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


def read_inventory(
    source: Source, zones: Source | None, settings: IngestionSettings, warn: Warn, audience: str = "trajectories"
) -> InventoryTable:
    """Read the table. Only an `audience` of trajectories needs places and probabilities."""
    slots, tracked = audience == "exposures", audience == "trajectories"
    if settings.crs:
        coordinates.transformer(settings.crs)
    known = roles.INVENTORY_ROLES[audience]
    what, limit = ("slots", limits.TABLE_ROWS) if slots else ("billboards", limits.BILLBOARDS)
    table = read_table(source, known, what=what, hints=settings.hints, warn=warn, limit=limit)
    if not len(table):
        raise InputError(f"{table.name} has no rows below its header")
    columns = ColumnChooser(table, (*known, roles.LOOP), settings.billboard_column, BILLBOARD_COLUMN)
    place = coordinates.find_place(columns)
    if place is None and (zones is not None or tracked):
        raise coordinates.missing_place(columns)
    whole, kept = table, _matching(table, settings.where)
    probability = _probabilities(columns, kept, settings) if tracked else np.ones(len(kept))
    columns.table = table = table.take(kept)
    ids = _ids(columns, known[0], kept)
    zone_column = columns.find(ZONE) if zones is None else None
    names, zone = group_zones(table, zone_column) if zone_column else ([ONLY_ZONE], np.zeros(len(table), np.int32))
    loop = _loops(columns, settings)
    latitude, longitude = _places(columns, place, settings, required=zones is not None or tracked)
    outlines: Sequence[dict[str, Any] | None] = [None] * len(names)
    if zones is not None:
        names, zone, outlines = _zones_by_polygon(columns, ids, latitude, longitude, zones, settings)
    elif zone_column is None:
        warn(
            f"{table.name} has no zone column, so there is one zone, {ONLY_ZONE!r}. "
            f"For more, pass {option('zones')} or {option(BILLBOARD_COLUMN, {'zone': 'NAME'})}"
        )
    used = {columns.taken.get(known[0].name), zone_column, *(place or ())}
    others = [name for name in table.columns if name not in used and name_key(name) != "zone" and not is_unnamed(name)]
    attributes = {name: tuple(table.text(name)) for name in others}
    billboards = Billboards(tuple(ids), zone, latitude, longitude, attributes, loop)
    left_out = _ids_left_out(whole, columns.taken.get(known[0].name), kept)
    in_order = tuple(map(Zone, names, outlines))
    return InventoryTable(table.name, billboards, probability, in_order, place, columns.taken, left_out)


def _matching(table: Table, where: Sequence[tuple[str, str]]) -> Longs:
    """The rows that have one of the wanted values in each of the columns."""
    wanted: dict[str, list[str]] = {}
    for header, value in where:
        wanted.setdefault(table.named(header), []).append(value)
    matches = np.ones(len(table), np.bool_)
    for column, values in wanted.items():
        cells = table.text(column)
        found = [folded(cell) for cell in cells]
        for value in values:
            if folded(value) not in found:
                shown = listed([repr(cell) for cell in sorted(set(cells))])
                condition = option("where", {column: value})
                raise InputError(f"{condition}: no row of {table.name} has that value. There are {shown}")
        matches &= np.isin(found, [folded(value) for value in values])
    if not matches.any():
        raise InputError(f"no row of {table.name} meets every {option('where')} at once")
    return np.flatnonzero(matches)


def _ids(columns: ColumnChooser, role: Role, rows: Longs) -> list[str]:
    if columns.is_declined(role):
        return [str(row + 1) for row in rows]
    if (column := columns.find(role)) is None:
        numbering = option(BILLBOARD_COLUMN, {"id": ""})
        raise InputError(f"{columns.table.missing(role, BILLBOARD_COLUMN)}, or number the rows with {numbering}")
    return columns.table.ids(column, unique=True)


def _ids_left_out(table: Table, column: str | None, kept: Longs) -> tuple[str, ...]:
    rows = np.delete(np.arange(len(table)), kept)
    return tuple(as_ids(table.cells[column].gather(rows)).fill_null("") if column else map(str, rows + 1))


def _loops(columns: ColumnChooser, settings: IngestionSettings) -> Ints:
    """Each billboard's number of positions: from the chosen column, else from the option, else 1."""
    table, default = columns.table, settings.loop or 1
    if not columns.is_chosen(roles.LOOP):
        for name in () if columns.is_declined(roles.LOOP) else roles.LOOP.candidates(columns.free())[:1]:
            choice = option(BILLBOARD_COLUMN, {"loop": name})
            table.warn(f"{table.name}: {name} is only an attribute. If it counts a loop's positions, pass {choice}")
        return np.full(len(table), default, np.int32)
    column = columns.require(roles.LOOP)
    loop = table.numbers(column, required=False, least=1, most=LONGEST_LOOP)
    table.reject_all(np.flatnonzero(loop % 1 > 0), lambda row: f"{column} {loop[row]:g} is not a whole number")
    if len(empty := np.flatnonzero(np.isnan(loop))) and settings.loop is None:
        table.warn(
            f"{column} is empty in {counted(len(empty), 'row')}, first at {table.place(empty[0])}. "
            f"Their slots have one position, unless {option('loop')} gives another number"
        )
    return np.nan_to_num(loop, nan=default).astype(np.int32)


def _probabilities(columns: ColumnChooser, kept: Longs, settings: IngestionSettings) -> Floats:
    """Each billboard's probability: from the option, else its column, else the size.

    If any row has one, all need one.
    """
    table = columns.table
    if settings.probability is not None:
        return np.full(len(kept), settings.probability)
    probability, used = np.full(len(table), np.nan), []
    if (column := columns.find(roles.PROBABILITY)) and any(table.text(column)):
        probability, used = table.numbers(column, required=False, least=0, most=1), [column]
    lacking = np.isnan(probability)
    if lacking[kept].any() and (column := columns.find(roles.SIZE)) and any(table.text(column)):
        size = table.numbers(column, required=False, least=0)
        used.append(column)
        if np.isnan(size).all():
            raise InputError(
                f"{table.name}: {column} holds no numbers, but such as {max(table.text(column))!r}. "
                f"Give each billboard's area there, or pass {option('probability')}, "
                f"or ignore it with {option(BILLBOARD_COLUMN, {'size': ''})}"
            )
        reference = settings.reference_size or np.nanmax(size) or 1.0
        too_large = np.flatnonzero(lacking & (size > reference))
        cause = f"is above {option('reference_size')}, so its probability is above 1"
        table.reject_all(too_large, lambda row: f"{column} {size[row]:g} {cause}")
        probability = np.where(lacking, size / reference, probability)
    elif settings.reference_size:
        table.warn(
            f"{option('reference_size')} has no effect: no billboard's probability comes from a size in {table.name}"
        )
    if not used:
        return np.ones(len(kept))
    unknown = (row for row in np.flatnonzero(np.isnan(probability)) if row not in table.rejected)
    table.reject_all(unknown, lambda row: f"{' and '.join(used)} {'are' if len(used) > 1 else 'is'} empty")
    return probability[kept]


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
    advice = coordinates.range_advice(latitude, longitude, place, BILLBOARD_COLUMN)
    if (np.digitize(latitude, _ANTARCTICA) == 1).all() and not columns.is_chosen(roles.LATITUDE):
        swap = coordinates.swap_advice(place, BILLBOARD_COLUMN)
        advice = advice or f"That is Antarctica, so latitude and longitude look swapped: {swap}"
    if advice:
        raise InputError(f"{table.place(0)}: the coordinates are {cells[0]}. {advice}")
    unread = (row for row in np.flatnonzero(np.isnan(latitude + longitude)) if required or cells[row])
    table.reject_all(
        unread,
        lambda row: f"{cells[row]!r} is not a latitude and a longitude" if cells[row] else "it has no coordinates",
    )
    wrong = coordinates.out_of_range(latitude, longitude)
    table.reject_all(np.flatnonzero(wrong), lambda row: f"the coordinates {cells[row]} are out of range")
    table.reject_all(np.flatnonzero((latitude == 0) & (longitude == 0)), lambda row: "the coordinates are 0,0")
    table.check()
    return np.array(latitude), np.array(longitude)


def _zones_by_polygon(
    columns: ColumnChooser,
    ids: list[str],
    latitude: Floats,
    longitude: Floats,
    source: Source,
    settings: IngestionSettings,
) -> tuple[list[str], Ints, list[dict[str, Any] | None]]:
    from slotwise_ingestion.inventory.zone_polygons import read_polygons

    table = columns.table
    polygons = read_polygons(source, settings, ReadContext((), settings.hints, table.warn))
    zone, outside, overlapped = polygons.locate(latitude, longitude)
    if (outside > max(settings.zone_distance, 10_000)).all():
        raise InputError(
            f"no billboard of {table.name} is in or near a zone of {polygons.name}. "
            f"The billboards span {describe_extent(extent_of(latitude, longitude))}, and the zones "
            f"{describe_extent(extent_of(*polygons.corners()))}. Are latitude and longitude swapped in one of them?"
        )

    def distance_from_zone(row: int) -> str:
        return f"{ids[row]} ({outside[row]:,.0f} m from {polygons.zones[zone[row]]})"

    limit = f"is outside every zone, by more than the {settings.zone_distance:g} m of {option('zone_distance')}"
    table.reject_all(np.flatnonzero(outside > settings.zone_distance), lambda row: f"{distance_from_zone(row)} {limit}")
    table.check()
    if nearby := [distance_from_zone(row) for row in np.flatnonzero(outside).tolist()]:
        rule = f"outside every zone went to the nearest within {settings.zone_distance:,g} m"
        table.warn(f"{counted(len(nearby), 'billboard')} {rule}: {listed(nearby, 50)}")
    if overlapped:
        shown = listed([f"{ids[row]} ({polygons.zones[zone[row]]})" for row in overlapped])
        table.warn(f"{counted(len(overlapped), 'billboard')} inside several zones went to the first by name: {shown}")
    columns.taken["zone"] = f"{polygons.name_property} of {polygons.name}"
    return polygons.zones, zone, polygons.outlines()
