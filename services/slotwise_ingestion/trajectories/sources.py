"""Reading the points of one chunk of the trajectories."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import PurePath

from slotwise.tables.formats.delimited import TextSheet
from slotwise_ingestion.columns import TRAJECTORY_COLUMN
from slotwise_ingestion.coordinates import swap_advice
from slotwise_ingestion.reading.chunks import Chunk, ChunkedFiles, Fetch
from slotwise_ingestion.reading.statistics import ReadStatistics
from slotwise_ingestion.roles import TRAJECTORY_ROLES
from slotwise_ingestion.settings import IngestionSettings
from slotwise_ingestion.trajectories.points import PointsRead, read_points
from slotwise_ingestion.trajectories.row_layout import RowLayout, find_layout

LayoutsByColumns = dict[tuple[str, ...], RowLayout]


class Sources(ChunkedFiles):
    """The files or frames that hold the trajectories."""

    def __init__(self, fetchers: Sequence[Fetch], settings: IngestionSettings) -> None:
        super().__init__(fetchers, "trajectories", TRAJECTORY_ROLES, settings)

    def read(
        self, chunk: Chunk, order: str | None, statistics: ReadStatistics, layouts: LayoutsByColumns
    ) -> PointsRead:
        """Read a chunk's points. `layouts` caches the columns, so that they are not found again for each small file."""
        opened = self.opened(chunk.source, chunk.name, chunk.member)
        sheet = opened.sheet
        owner = _geolife_user(chunk.name) if isinstance(sheet, TextSheet) and sheet.is_geolife else None
        settings = self._settings if owner is None else self._settings.model_copy(update={"input_timezone": "UTC"})
        if (layout := layouts.get(tuple(sheet.columns)) or opened.layout) is None:
            sample = replace(sheet.sample(), warn=opened.warnings.append)
            layout = opened.layout = find_layout(sample, settings, identified=owner is not None)
        degrees = [
            name
            for point_columns in layout.points
            if len(set(point_columns.place)) > 1 and not settings.crs
            for name in point_columns.place
        ]
        table = replace(sheet.read(chunk.span, list(layout.taken.values()), degrees), warn=statistics.warn)
        if len(table):
            layouts[tuple(sheet.columns)] = layout
        taken = ({"trajectory_id": "the folder's name"} if owner else {}) | layout.taken
        swap = swap_advice(layout.points[0].place, TRAJECTORY_COLUMN)
        statistics.add(
            ReadStatistics(warnings=opened.warnings, taken={role: [name] for role, name in taken.items()}, swap=swap)
        )
        return read_points(table, layout, chunk.file, owner, settings, order, statistics)


def _geolife_user(name: str) -> str:
    """GeoLife keeps each user's tracks in `USER/Trajectory`."""
    folders = [part for part in PurePath(name).parts[:-1] if part.lower() not in ("trajectory", "..")]
    return folders[-1] if folders else "."
