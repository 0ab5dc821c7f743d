"""Importing counts or trajectories. The ingestion service reads them if there is a broker."""

import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import polars as pl

from slotwise.errors import Code, InputError
from slotwise.model.dataset import AudienceHistory
from slotwise.tables.files import InputFile
from slotwise_ingestion.answers import IngestionSummary
from slotwise_ingestion.history_job import load_history, submit_history
from slotwise_ingestion.roles import PROBABILITY, SIZE
from slotwise_ingestion.settings import IngestionSettings
from slotwise_web.imports.given import ImportKind, ImportOptions
from slotwise_web.imports.importing import Importing
from slotwise_web.jobs.services import finished_run, open_runs
from slotwise_web.nights.inputs import read_history, store_history, with_counts
from slotwise_web.operations import blobs
from slotwise_web.screens.models import Screen, TrajectoryFile
from slotwise_web.screens.services import all_screens, inventory_of

_SCREENS_FILE = "the network's screens"


def import_counts(importing: Importing) -> None:
    if TrajectoryFile.objects.exists():
        raise InputError(
            "the network's audience comes from trajectories, so it takes no counts", Code.CONFLICT, field="kind"
        )
    screens, result = all_screens(), importing.result
    history, summary = _read(importing, screens, "impressions", [importing.upload.file], importing.settings)
    _say_back(importing, summary)
    result.added = int((~np.isnan(history.counts)).sum())
    if earlier := read_history(importing.row):
        history, result.replaced = with_counts(importing.row, earlier, history)
        result.added = int((~np.isnan(history.counts)).sum() - (~np.isnan(earlier.counts)).sum())
    if not importing.is_preview:
        key = store_history(inventory_of(importing.row, screens), history)
        with importing.committing() as row:
            row.history_key = key


def import_trajectories(importing: Importing) -> None:
    files, upload = list(TrajectoryFile.objects.order_by("pk")), importing.upload
    if importing.row.history_key and not files:
        raise InputError(
            "the network's audience comes from counts, so it takes no trajectories", Code.CONFLICT, field="kind"
        )
    options = (files[-1].options if files else {}) | upload.options.model_dump(mode="json", exclude_defaults=True)
    new, screens = TrajectoryFile(key=upload.key, name=upload.name, options=options), all_screens()
    history, summary = read_trajectories(importing, screens, [*files, new])
    _say_back(importing, summary)
    earlier = read_history(importing.row)
    assert history.people
    importing.result.added = history.people.trajectories - (
        earlier.people.trajectories if earlier and earlier.people else 0
    )
    if not importing.is_preview:
        key = store_history(inventory_of(importing.row, screens), history)
        with importing.committing() as row:
            new.save()
            row.history_key = key


def read_trajectories(
    importing: Importing, screens: Sequence[Screen], files: Sequence[TrajectoryFile]
) -> tuple[AudienceHistory, IngestionSummary]:
    settings = ImportOptions.model_validate(files[-1].options).settings(importing.row, ImportKind.TRAJECTORIES)
    given = [InputFile(one.name, blobs.path_of(one.key), sheet=one.options.get("sheet")) for one in files]
    return _read(importing, screens, "trajectories", given, settings)


def screens_table(screens: Sequence[Screen]) -> pl.DataFrame:
    """The network's screens as the readers take them."""
    return pl.DataFrame({"billboard_id": [one.name for one in screens], "zone": [one.zone for one in screens]})


def _read(
    importing: Importing, screens: Sequence[Screen], role: str, files: list[InputFile], settings: IngestionSettings
) -> tuple[AudienceHistory, IngestionSummary]:
    runs, table = open_runs(), screens_table(screens)
    if role == "trajectories":
        places = {
            name: pl.Series([getattr(one, name) for one in screens], dtype=pl.Float64)
            for name in ("latitude", "longitude")
        }
        names = sorted({name for one in screens for name in one.attributes if _tells_visibility(name)})
        table = table.with_columns(
            **places, **{name: pl.Series([one.attributes.get(name) for one in screens]) for name in names}
        )
    with tempfile.TemporaryDirectory() as folder:
        table.write_parquet(path := Path(folder) / "screens.parquet")
        inputs = {role: files, "billboards": [InputFile(_SCREENS_FILE, path)]}
        run_id = submit_history(runs, inputs, settings.model_copy(update={"billboard_column": []}))
    with finished_run(importing.job, runs, run_id):
        dataset, summary = load_history(runs, run_id)
    assert dataset.forecast
    return dataset.forecast.history, summary


def _tells_visibility(attribute: str) -> bool:
    return any(role.rank(attribute) is not None for role in (SIZE, PROBABILITY))


def _say_back(importing: Importing, summary: IngestionSummary) -> None:
    importing.result.readings += [one for one in summary.readings if one.table != "billboards"]
    importing.result.warnings += summary.warnings
