"""Importing play logs, which know a line by its id. The next night takes them into the ledger."""

from slotwise.errors import Code, InputError
from slotwise.model.dataset import Dataset
from slotwise.storage.dataset_format import pack_dataset
from slotwise.storage.packing import artifact_key
from slotwise.wording import listed
from slotwise_ingestion.plays.job import plays_as_run
from slotwise_web.imports.hours import around_today
from slotwise_web.imports.importing import Importing
from slotwise_web.jobs.services import open_runs
from slotwise_web.network.book import current
from slotwise_web.nights.inputs import read_plays, store_plays
from slotwise_web.screens.services import all_screens, inventory_of


def import_plays(importing: Importing) -> None:
    row, settings, lines = importing.row, importing.settings, current().contracts
    inventory, runs = around_today(row, inventory_of(row, all_screens())), open_runs()
    artifact = pack_dataset(Dataset.of_history(inventory, None))
    artifact.write(runs.store)
    try:
        log, summary = plays_as_run(
            runs, [importing.upload.file], artifact.name, settings.hints, settings.input_timezone
        )
    finally:
        runs.store.delete([artifact_key(artifact.name)])
    importing.result.readings.append(summary.reading)
    importing.result.warnings += summary.warnings
    if unknown := [repr(name) for name in log.advertiser_ids if name not in lines]:
        if len(unknown) == len(log.advertiser_ids):
            # Taken as it is, the log would say that no line was played on those days.
            cause = f"{importing.upload.name} has the id of no line, but {listed(unknown)}. Use the schedule's line_id"
            raise InputError(cause, Code.UNKNOWN, field="advertiser_id")
        importing.warn(f"These are the ids of no line, so their plays are billed to nobody: {listed(unknown)}")
    importing.result.added = int(log.covered.sum())
    if not importing.is_preview:
        assert inventory.clock
        waiting = read_plays(row, inventory)
        key = store_plays(waiting.followed_by(log, inventory.clock) if waiting else log)
        with importing.committing() as row:
            row.plays_key = key
