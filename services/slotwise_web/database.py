"""The database's migrations, and the locks that copies of the service take between transactions."""

import fcntl
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from enum import IntEnum

from django.conf import settings
from django.core.management import call_command
from django.db import Error, connection
from django.db.migrations.loader import MigrationLoader

from slotwise.storage.records import NewerFormat
from slotwise_web.network.models import NetworkRow
from slotwise_web.operations.blobs import new_folder

APP = "slotwise_web"


class Duty(IntEnum):
    """What only one copy does at a time. The numbers are those of PostgreSQL's advisory locks."""

    MIGRATIONS = 0x510_7001
    JOBS = 0x510_7002


@contextmanager
def sole_duty(duty: Duty, waits: bool) -> Iterator[bool]:
    """Gives whether this thread has the duty. It is given up when the block ends, or the process does."""
    if connection.vendor == "sqlite":
        with open(f"{settings.DEPLOYMENT.sqlite_file}.{duty.name.lower()}.lock", "ab") as file:
            try:
                fcntl.flock(file, fcntl.LOCK_EX | (0 if waits else fcntl.LOCK_NB))
            except BlockingIOError:
                yield False
            else:
                yield True
        return
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_lock(%s)" if waits else "SELECT pg_try_advisory_lock(%s)", [int(duty)])
        has_duty = waits or cursor.fetchone()[0]
    try:
        yield has_duty
    finally:
        # A connection that is lost has given the lock up with it.
        with suppress(Error), connection.cursor() as cursor:
            if has_duty:
                cursor.execute("SELECT pg_advisory_unlock(%s)", [int(duty)])


def migrations() -> tuple[list[str], list[str]]:
    """The names of the service's own: those that the database has had, and those that this release has."""
    loader = MigrationLoader(connection)
    applied, known = (
        sorted(name for app, name in found if app == APP)
        for found in (loader.applied_migrations, loader.disk_migrations)
    )
    return applied, known


def is_up_to_date() -> bool:
    applied, known = migrations()
    return applied == known and NetworkRow.objects.exists()


def check_release() -> None:
    applied, known = migrations()
    if later := set(applied) - set(known):
        raise NewerFormat(f"the database is of a later release, with the migration {min(later)}: upgrade Slotwise")


def migrate() -> str:
    """Returns the key that signs sessions and links."""
    with sole_duty(Duty.MIGRATIONS, waits=True):
        call_command("migrate", interactive=False, verbosity=0)
        first = {"secret": secrets.token_urlsafe(50), "folder": new_folder()}
        row, _ = NetworkRow.objects.get_or_create(pk=NetworkRow.ONLY, defaults=first)
    return row.secret
