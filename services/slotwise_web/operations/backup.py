"""A backup: one zip archive with the database's rows at one moment, and the blobs that they refer to."""

import io
import re
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from django.apps import apps
from django.core import serializers
from django.core.management import call_command
from django.db import connection

from slotwise.errors import Code, InputError, SlotwiseError, file_error
from slotwise.storage.interface import Corrupt
from slotwise.storage.records import NewerFormat, Record
from slotwise_web.accounts.models import User
from slotwise_web.database import APP, Duty, migrations, sole_duty
from slotwise_web.network.book import locked
from slotwise_web.operations import blobs
from slotwise_web.operations.answers import BackupContents
from slotwise_web.operations.sweeping import referred_to

_MANIFEST, _ROWS = "manifest.json", "rows.jsonl"
_TRIES = 5
_KEY = re.compile(rf"{blobs.FOLDER}/[a-z]+/[0-9a-f]{{24}}[A-Za-z0-9._-]*")


class _Manifest(Record):
    migrations: list[str]
    blobs: list[str]
    rows: int


def back_up(path: Path) -> BackupContents:
    """The file appears whole or not at all, and only its owner can read it."""
    for _ in range(_TRIES):
        with tempfile.TemporaryDirectory(dir=path.parent) as folder:
            unfinished = Path(folder) / path.name
            unfinished.touch(mode=0o600)
            try:
                manifest = _write_archive(unfinished)
            except (Corrupt, FileNotFoundError) as error:
                # A job has ended meanwhile, and a blob of the moment before is gone.
                trouble = error
                continue
            unfinished.replace(path)
            return _contents(path, manifest)
    raise SlotwiseError(f"no backup could be made: {trouble}")


def restore(path: Path) -> BackupContents:
    """Into a database that has no users yet, while no copy of the service runs. It may be of the other kind."""
    with sole_duty(Duty.JOBS, waits=True), _opened(path) as archive, tempfile.TemporaryDirectory() as folder:
        manifest = _Manifest.decode(archive.read(_MANIFEST), str(path))
        if manifest.migrations != migrations()[1]:
            raise NewerFormat(f"{path} is of another release. Restore it with that release, and then upgrade")
        if not all(map(_KEY.fullmatch, manifest.blobs)):
            raise file_error(str(path), "is not a backup of Slotwise")
        with locked():
            if User.objects.exists():
                raise InputError("the database is in use. Restore into an empty one", Code.CONFLICT, field="store")
            for name in (*manifest.blobs, _ROWS):
                with archive.open(name) as packed, open(copy := Path(folder) / _ROWS, "wb") as unpacked:
                    shutil.copyfileobj(packed, unpacked)
                if name != _ROWS:
                    blobs.store().copy_in(name, copy)
            call_command("loaddata", copy, verbosity=0)
    return _contents(path, manifest)


def _write_archive(path: Path) -> _Manifest:
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        with _one_moment():
            keys, tables = (
                sorted(referred_to()),
                [one.objects.order_by("pk") for one in apps.get_app_config(APP).get_models()],
            )
            manifest = _Manifest(migrations=migrations()[0], blobs=keys, rows=sum(table.count() for table in tables))
            for key in keys:
                archive.write(blobs.path_of(key), key)
            with io.TextIOWrapper(archive.open(_ROWS, "w", force_zip64=True), encoding="utf-8") as rows:
                serializers.serialize("jsonl", (row for table in tables for row in table.iterator()), stream=rows)
        archive.writestr(_MANIFEST, manifest.encode())
    return manifest


@contextmanager
def _one_moment() -> Iterator[None]:
    """A transaction that only reads, so that sales go on. Django's own would take SQLite's lock for writing."""
    with connection.cursor() as cursor:
        cursor.execute("BEGIN" if connection.vendor == "sqlite" else "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY")
        try:
            yield
        finally:
            cursor.execute("ROLLBACK")


@contextmanager
def _opened(path: Path) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(path) as archive:
            if _MANIFEST not in archive.namelist() or archive.testzip():
                raise zipfile.BadZipFile
            yield archive
    except (zipfile.BadZipFile, zlib.error):
        raise file_error(str(path), "is damaged, or is not a backup of Slotwise") from None


def _contents(path: Path, manifest: _Manifest) -> BackupContents:
    return BackupContents(file=str(path), bytes=path.stat().st_size, rows=manifest.rows, blobs=len(manifest.blobs))
