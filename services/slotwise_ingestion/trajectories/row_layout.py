"""How a table holds trajectories: a point in each row, a pick-up and a drop-off, or a polyline."""

from dataclasses import dataclass
from typing import NamedTuple

from slotwise.model.readings import Reading
from slotwise.option_names import option
from slotwise.tables.parsing.cells import PLACEHOLDERS, as_ids, without_float_spelling
from slotwise.tables.table import Table
from slotwise_ingestion import roles
from slotwise_ingestion.columns import TRAJECTORY_COLUMN, ColumnChooser
from slotwise_ingestion.coordinates import PlaceColumns, find_place, missing_place
from slotwise_ingestion.reading.accounting import accounted, of_numbers
from slotwise_ingestion.reading.times import DAY, TimeColumns, find_time_columns, time_kind
from slotwise_ingestion.settings import IngestionSettings
from slotwise_ingestion.trajectories import people


class PointColumns(NamedTuple):
    """The columns of one point of a row."""

    place: PlaceColumns
    time_columns: TimeColumns


@dataclass(frozen=True)
class RowLayout:
    """Which columns of a table hold a row's points, id and weight."""

    points: tuple[PointColumns, ...]
    is_polyline: bool
    id: str | None
    weight: str | None
    taken: dict[str, str]
    reading: Reading
    lacks_id: str | None = None
    """A warning, if no id column was found and the user has not said that there is none."""

    @property
    def columns(self) -> list[str]:
        """Those that are read."""
        return [*self.taken.values(), *(name for point in self.points for name in point.time_columns.columns)]


def find_layout(sample: Table, settings: IngestionSettings, *, identified: bool = False) -> RowLayout:
    """Find the columns from a sample of rows. With `identified`, the trajectory's id does not come from a column."""
    columns = ColumnChooser(sample, roles.TRAJECTORY_ROLES, settings.trajectory_column, TRAJECTORY_COLUMN)
    by_ends = columns.is_chosen(*roles.PICKUP, *roles.DROPOFF)
    place = None if by_ends or columns.is_chosen(roles.POLYLINE) else find_place(columns)
    polyline = columns.find(roles.POLYLINE) if place is None and not by_ends else None
    if place := PlaceColumns(polyline, polyline) if polyline else place:
        if (time_columns := find_time_columns(columns, roles.TIME, roles.DATE, settings)) is None:
            raise sample.missing(roles.TIME, TRAJECTORY_COLUMN)
        points: tuple[PointColumns, ...] = (PointColumns(place, time_columns),)
    else:
        points = _trip_ends(columns, settings)
    id_column = columns.find(roles.TRAJECTORY_ID, []) if identified else people.id_column(columns, len(points) > 1)
    persons = roles.PERSON.candidates(columns.free())
    if id_column and persons and not columns.is_chosen(roles.TRAJECTORY_ID):
        choice = option(TRAJECTORY_COLUMN, {"id": persons[0]})
        sample.warn(f"Reach counts each {id_column} once. To count each {persons[0]} once, pass {choice}")
    if id_column:
        ids = without_float_spelling(as_ids(sample.cells[id_column]))
        sample.warn_of_lookalikes(id_column, ids.filter(~ids.is_in(PLACEHOLDERS)))
    lacks_id = None
    if id_column is None and not identified and not columns.is_declined(roles.TRAJECTORY_ID):
        likely = [name for name in people.other_ids(columns) if roles.VEHICLE.rank(name) is None]
        lacks_id = (
            "The trajectories have no id column, so each row is its own trajectory. "
            f"If they have one, pass {option(TRAJECTORY_COLUMN, {'id': likely[0] if likely else 'NAME'})}"
        )
    weight = columns.find(roles.WEIGHT)
    return RowLayout(
        points,
        polyline is not None,
        id_column,
        weight,
        columns.taken,
        _accounted(columns, points[0].time_columns, settings),
        lacks_id,
    )


def _accounted(columns: ColumnChooser, times: TimeColumns, settings: IngestionSettings) -> Reading:
    """Numbers such as fares and speeds say nothing of where somebody was, but an hour beside a date does."""
    has_hours = times.date or time_kind(columns.table.cells[times.time]) != DAY
    numbers = of_numbers(columns.table, columns.free()) if has_hours else []
    zone_option = None if settings.input_timezone else "input_timezone"
    return accounted(
        columns, "trajectories", times, zone_option, {}, telling="hour", roles=roles.TRAJECTORY_ROLES, harmless=numbers
    )


def _trip_ends(columns: ColumnChooser, settings: IngestionSettings) -> tuple[PointColumns, ...]:
    points = []
    for end in (roles.PICKUP, roles.DROPOFF):
        if (place := find_place(columns, end)) is None:
            continue
        time, date = end[3:]
        time_columns = find_time_columns(columns, time, date, settings)
        if end is roles.PICKUP:
            time_columns = time_columns or find_time_columns(columns, roles.TIME, roles.DATE, settings)
            if time_columns is None:
                raise columns.table.missing(time, TRAJECTORY_COLUMN)
        if time_columns is None:
            columns.table.warn(
                f"The drop-offs have no time, so only pick-ups count. "
                f"If they have one, pass {option(TRAJECTORY_COLUMN, {time.name: 'NAME'})}"
            )
        else:
            points.append(PointColumns(place, time_columns))
    if not points:
        raise missing_place(columns)
    return tuple(points)
