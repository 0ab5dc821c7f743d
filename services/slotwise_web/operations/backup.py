"""A backup: one zip archive with the database's rows at one moment, and the blobs that they refer to."""

import io
import itertools
import json
import re
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from django.apps import apps
from django.apps.registry import Apps
from django.core import serializers
from django.core.management.color import no_style
from django.db import connection, transaction
from django.db.migrations.executor import MigrationExecutor

from slotwise.errors import Code, InputError, SlotwiseError, file_error
from slotwise.storage.interface import Corrupt
from slotwise.storage.records import NewerFormat, Record
from slotwise_web.database import APP, Duty, is_up_to_date, migrations, sole_duty
from slotwise_web.network.models import NetworkRow
from slotwise_web.operations import blobs
from slotwise_web.operations.answers import BackupContents
from slotwise_web.operations.sweeping import referred_to

_MANIFEST, _ROWS = "manifest.json", "rows.jsonl"
_TRIES = 5
_KEY = re.compile(r"[a-z]+/[0-9a-f]{24}[A-Za-z0-9._-]*")


class _Manifest(Record):
    migrations: list[str]
    blobs: list[str]
    rows: int


def back_up(path: Path) -> BackupContents:
    """The file appears whole or not at all, and only its owner can read it."""
    if not is_up_to_date():
        raise SlotwiseError("the database is empty, or of an earlier release. Back it up with that release")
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
    """Into an empty database, which may be of the other kind. It is left with the tables of the backup's release."""
    with sole_duty(Duty.MIGRATIONS, waits=True), _opened(path) as archive:
        manifest = _Manifest.decode(archive.read(_MANIFEST), str(path))
        if not set(manifest.migrations) <= set(migrations()[1]):
            raise NewerFormat(f"{path} is of a later release: upgrade Slotwise")
        if not all(map(_KEY.fullmatch, manifest.blobs)):
            raise file_error(str(path), "is not a backup of Slotwise")
        has_network = (
            NetworkRow._meta.db_table in connection.introspection.table_names() and NetworkRow.objects.exists()
        )
        if has_network or not set(migrations()[0]) <= set(manifest.migrations):
            raise InputError("the database is in use. Restore into an empty one", Code.CONFLICT, field="store")
        folder = blobs.new_folder()
        with tempfile.TemporaryDirectory() as scratch:
            for key in manifest.blobs:
                blobs.store().copy_in(f"{folder}/{key}", Path(archive.extract(key, scratch)))
        tables = MigrationExecutor(connection).migrate([(APP, manifest.migrations[-1])]).apps
        with transaction.atomic(), archive.open(_ROWS) as rows:
            _load(tables, map(json.loads, rows))
            tables.get_model(APP, NetworkRow.__name__).objects.update(folder=folder)
    return _contents(path, manifest)


def _load(tables: Apps, rows: Iterator[dict[str, Any]]) -> None:
    """As Django's `loaddata`, which knows only the present release's models."""
    for name, own in itertools.groupby(rows, lambda row: row["model"]):
        model = tables.get_model(name)
        fields = {field.name: field for field in model._meta.fields} | {"pk": model._meta.pk}
        values = (row["fields"] | {"pk": row["pk"]} for row in own)
        instances = (model(**{fields[key].attname: fields[key].to_python(one[key]) for key in one}) for one in values)
        while batch := list(itertools.islice(instances, 1000)):
            model.objects.bulk_create(batch)
    with connection.cursor() as cursor:
        for statement in connection.ops.sequence_reset_sql(no_style(), tables.get_app_config(APP).get_models()):
            cursor.execute(statement)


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
