"""What an import is given, and what it says back."""

from enum import StrEnum

from pydantic import BaseModel, ConfigDict, Field

from slotwise.model.readings import Reading
from slotwise.tables.files import InputFile
from slotwise_ingestion.settings import IngestionSettings
from slotwise_web.bodies import Name, Reply
from slotwise_web.network.models import NetworkRow
from slotwise_web.operations import blobs


class ImportKind(StrEnum):
    SCREENS = "screens"
    COUNTS = "counts"
    TRAJECTORIES = "trajectories"
    PLAYS = "plays"
    EVENTS = "events"
    OUTAGES = "outages"
    ORDERS = "orders"


class ImportOptions(BaseModel):
    """Each is the option of `ctl ingest` that has its name."""

    model_config = ConfigDict(use_attribute_docstrings=True)

    preview: bool = False
    """Say what the import would do, and change nothing."""
    sheet: Name | None = None
    """Of a workbook."""
    decimal: Name | None = None
    date_order: Name | None = None
    encoding: Name | None = None
    ignore_column: list[Name] = Field(default_factory=list, max_length=200)
    billboard_columns: list[Name] = Field(default_factory=list, max_length=50)
    """For screens: each is `ROLE=HEADER`."""
    trajectory_columns: list[Name] = Field(default_factory=list, max_length=50)
    """The same for counts and trajectories."""
    input_timezone: Name | None = None
    """For counts, trajectories and plays: the zone of times without an offset, if it is not the network's."""
    crs: Name | None = None
    max_skipped: Name | None = None
    radius: Name | None = None
    """For trajectories, as the next two are."""
    max_gap: Name | None = None
    scale: float | None = Field(default=None, gt=0, allow_inf_nan=False)

    def settings(self, row: NetworkRow, kind: ImportKind) -> IngestionSettings:
        options = self.model_dump(exclude={"preview", "sheet"}, exclude_defaults=True)
        options = {name.removesuffix("s") if "_columns" in name else name: value for name, value in options.items()}
        make = IngestionSettings.for_impressions if kind is ImportKind.COUNTS else IngestionSettings.from_options
        return make(timezone=row.timezone, slot="1h", calendar=True, **options)


class Upload(BaseModel):
    """What an import's job is given."""

    kind: ImportKind
    key: str
    name: str
    """The user's name for the file. It is only ever shown, and tells the format."""
    options: ImportOptions
    headers: list[str] = Field(default_factory=list)
    """The file's, once a preview has opened it. A page offers them for correcting a column."""

    @property
    def file(self) -> InputFile:
        return InputFile(self.name, blobs.path_of(self.key), sheet=self.options.sheet)


class Misfit(Reply):
    """An order of a file that the book has no room for."""

    order_id: int | None
    """A new one is kept as a draft, and one that was there stays as it was. It is null in a preview."""
    name: str
    line: int
    """In the file."""
    reason: str


class ImportResult(Reply):
    kind: ImportKind
    preview: bool
    readings: list[Reading] = Field(default_factory=list)
    """What was understood of the file."""
    warnings: list[str] = Field(default_factory=list)
    added: int = 0
    """Screens, hourly counts, trajectories, screens' days of plays, events, outages or orders."""
    replaced: int = 0
    """Those that correct earlier ones."""
    misfits: list[Misfit] = Field(default_factory=list)
