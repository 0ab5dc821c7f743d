"""Taking an upload, and carrying out its import."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from slotwise.errors import InputError, SlotwiseError
from slotwise.rounds.progress import ignore
from slotwise.runs.records import RunState
from slotwise.tables.reader import open_sheet, parts_of
from slotwise.tables.sheet import ReadContext
from slotwise_web.accounts.models import User
from slotwise_web.history.services import NoticeKind, tell
from slotwise_web.imports import audience, hours, orders, plays, screens
from slotwise_web.imports.given import ImportKind, ImportOptions, Upload
from slotwise_web.imports.importing import Importing
from slotwise_web.jobs.models import Job, JobKind
from slotwise_web.jobs.services import PASSING, add_job, end, step_of
from slotwise_web.network.book import book_of, locked, network_row, not_ready
from slotwise_web.nights.services import run_night
from slotwise_web.operations import blobs
from slotwise_web.problems import wrong_state
from slotwise_web.screens.models import Screen

_MOST_HEADERS = 60
_IMPORTERS: dict[ImportKind, Callable[[Importing], None]] = {
    ImportKind.SCREENS: screens.import_screens,
    ImportKind.COUNTS: audience.import_counts,
    ImportKind.TRAJECTORIES: audience.import_trajectories,
    ImportKind.PLAYS: plays.import_plays,
    ImportKind.EVENTS: hours.import_events,
    ImportKind.OUTAGES: hours.import_outages,
    ImportKind.ORDERS: orders.import_orders,
}


def ask_for_import(by: User, kind: ImportKind, path: Path, name: str, options: ImportOptions) -> Job:
    """Imports are done in turn, so one may be asked for while those that it needs are still waiting."""
    row = network_row()
    if not row.timezone:
        raise not_ready("set the network's time zone and currency first, with PUT /network")
    options.settings(row, kind)
    upload = Upload(kind=kind, key=blobs.keep_upload(path, name), name=name, options=options)
    with locked():
        return add_job(JobKind.IMPORT, by, upload.model_dump(mode="json"))


def ask_again(by: User, earlier: Upload, options: ImportOptions) -> Job:
    """For the file of an earlier import, which is kept for a day."""
    options.settings(network_row(), earlier.kind)
    with locked():
        if not blobs.store().exists(f"{blobs.folder()}/{earlier.key}"):
            raise wrong_state("the file is no longer here. Upload it again")
        return add_job(JobKind.IMPORT, by, earlier.model_copy(update={"options": options}).model_dump(mode="json"))


def carry_out_import(job: Job) -> None:
    importing = Importing(job)
    kind = importing.upload.kind
    if job.result is None:
        if kind is not ImportKind.SCREENS and not Screen.objects.exists():
            raise not_ready("import the screens first")
        if importing.is_preview:
            _note_headers(importing)
        _IMPORTERS[kind](importing)
    if importing.is_preview:
        job.result = importing.result.model_dump(mode="json")
    elif _needs_night(kind):
        _run_night_after(job)
    with step_of(job):
        end(job, RunState.SUCCEEDED)


def _note_headers(importing: Importing) -> None:
    context = ReadContext((), importing.settings.hints, ignore)
    # The reader that follows says better what is wrong with a file.
    with suppress(InputError, IndexError):
        headers = open_sheet(parts_of([importing.upload.file], "table", ignore)[0], "table", context).columns
        with step_of(importing.job):
            importing.job.given["headers"] = [name for name in headers[:_MOST_HEADERS] if name.isprintable()]


def _needs_night(kind: ImportKind) -> bool:
    """Counts wait for the next night, unless nothing has been sold yet: then they are still those of the set-up."""
    row = network_row()
    if kind in (ImportKind.COUNTS, ImportKind.TRAJECTORIES):
        return not ((book := book_of(row)) and book.network.contracts)
    return kind in (ImportKind.SCREENS, ImportKind.EVENTS) and bool(row.history_key)


def _run_night_after(job: Job) -> None:
    """The file is in, whatever becomes of the night."""
    try:
        run_night(job, lambda report: job.result["warnings"].extend(report.warnings))
    except PASSING:
        raise
    except SlotwiseError as error:
        with step_of(job):
            job.result["warnings"].append(f"The file is in, but no forecast could be made with it: {error}")
            tell(NoticeKind.NIGHT_FAILED, f"The night after import {job.pk} failed: {error}")
