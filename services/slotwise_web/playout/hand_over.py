"""The published days as rows for another playout system, and what has changed since ad operations last took them."""

import hashlib
from collections import defaultdict
from collections.abc import Collection, Sequence
from functools import lru_cache

import polars as pl

from slotwise.network import arrays_format
from slotwise.network.publishing.schedule import DaySchedule
from slotwise.network.state import Network
from slotwise.reporting.exports.published import booking_rows, change_rows
from slotwise.storage.packing import pack, unpack
from slotwise.storage.records import Record
from slotwise_web.accounts.models import User
from slotwise_web.history.services import record
from slotwise_web.moments import now
from slotwise_web.network.book import current, locked
from slotwise_web.operations import blobs
from slotwise_web.playout.models import Creative, CreativeState, HandOver
from slotwise_web.problems import wrong_state


def open_days(network: Network) -> tuple[DaySchedule, ...]:
    """The published days from the present one."""
    return network.published[max(network.capacity.first_open - (not _is_midnight(network)), 0) :]


def version_of(network: Network) -> str:
    """It differs whenever a booking does."""
    digest = hashlib.blake2b(digest_size=12)
    for schedule in open_days(network):
        digest.update(schedule.owner.tobytes())
    return digest.hexdigest()


def handed_over() -> Sequence[DaySchedule]:
    return _schedules_at(last.key) if (last := HandOver.objects.first()) else ()


def bookings(network: Network, numbers: Collection[int] | None = None) -> pl.DataFrame:
    """Those of these contracts, or of all."""
    return _with_creatives(booking_rows(network, open_days(network), numbers))


def changes(network: Network, numbers: Collection[int] | None = None) -> pl.DataFrame:
    return _with_creatives(change_rows(network, handed_over(), open_days(network), numbers))


def mark(by: User, version: str | None) -> None:
    """Later changes are counted from the bookings as they are now, which must be those of this version."""
    with locked() as row:
        network = current(row)
        if version not in (None, version_of(network)):
            raise wrong_state("the bookings have changed since you took them. Take the changes again", "version")
        key = blobs.write(blobs.UPLOADS, pack(Record(), arrays_format.of_schedules(open_days(network))))
        HandOver.objects.update_or_create(pk=1, defaults={"at": now(), "by": by, "key": key})
        record(by, "network", "", "handed over", None, {"version": version_of(network)})


def _is_midnight(network: Network) -> bool:
    grid = network.capacity.horizon.grid
    return network.as_of in grid.starts[grid.day_edges[:-1]]


@lru_cache(maxsize=1)
def _schedules_at(key: str) -> tuple[DaySchedule, ...]:
    return arrays_format.schedules_in(unpack(Record, blobs.read(key), key)[1])


def _with_creatives(rows: pl.DataFrame) -> pl.DataFrame:
    names = defaultdict(list)
    for one in Creative.objects.filter(state=CreativeState.APPROVED.value).exclude(line=None).order_by("pk"):
        dates = f" ({one.start_date or ''}..{one.end_date or ''})" if one.start_date or one.end_date else ""
        names[str(one.line_id)].append(one.name + dates)
    by_line = {line_id: "; ".join(own) for line_id, own in names.items()}
    return rows.with_columns(creatives=pl.col("line_id").replace_strict(by_line, default=None, return_dtype=pl.String))
