"""What `ctl doctor` checks of the service."""

from collections.abc import Iterator

from django.db import connection

from slotwise.runs.records import RunState
from slotwise.wording import counted, listed
from slotwise_web.database import is_up_to_date
from slotwise_web.jobs.models import Job, JobKind
from slotwise_web.network.book import network_row
from slotwise_web.operations import blobs
from slotwise_web.operations.sweeping import referred_to


def checks() -> Iterator[tuple[str, bool, str]]:
    """For each: its name, whether it passed, and what was found."""
    if not is_up_to_date():
        yield "database", True, f"{connection.display_name} answers. `ctl serve` will bring its tables up to date"
        return
    yield "database", True, f"{connection.display_name} answers, and has this release's tables"
    keys = referred_to()
    missing = {key for key in keys if not blobs.store().exists(f"{blobs.folder()}/{key}")} & referred_to()
    if missing:
        yield "service's files", False, f"the store lacks {listed(sorted(missing))} in {blobs.folder()}"
    else:
        yield "service's files", True, f"the store has the {counted(len(keys), 'file')} that the database refers to"
    row, ended = network_row(), (RunState.SUCCEEDED.value, RunState.FAILED.value)
    last = Job.objects.filter(kind=JobKind.NIGHT, state__in=ended).order_by("pk").last()
    if last and last.error:
        yield "nights", False, f"the last one failed: {last.error['detail']}"
    elif row.night_day:
        yield (
            "nights",
            (row.today - row.night_day).days <= 1,
            f"the last was before {row.night_day}; today is {row.today}",
        )
