"""What imports leave in the store for the nights: the history of the audience, and the plays that have come."""

from dataclasses import replace
from datetime import timedelta

import numpy as np

from slotwise import limits
from slotwise.forecast.wall_clock import days_of
from slotwise.model.brief import Flight
from slotwise.model.clock import WEEK, all_starts, day_number
from slotwise.model.dataset import AudienceHistory, Dataset
from slotwise.model.inventory import Inventory
from slotwise.model.play_log import PlayLog
from slotwise.network.settings import MOST_HORIZON_DAYS
from slotwise.planning.jobs.stored_format import StoredFlight, pack_flight, unpack_flight
from slotwise.rounds.progress import ignore
from slotwise.storage.dataset_format import pack_dataset, unpack_dataset
from slotwise.storage.packing import pack, unpack
from slotwise.storage.records import Record
from slotwise_ingestion.holiday_input import days_off_within
from slotwise_ingestion.settings import IngestionSettings
from slotwise_web.network.models import NetworkRow
from slotwise_web.operations import blobs
from slotwise_web.screens.events import all_events


class _StoredPlays(Record):
    flight: StoredFlight


def read_history(row: NetworkRow) -> AudienceHistory | None:
    """It lacks the screens that have been added since."""
    if not row.history_key:
        return None
    forecast = unpack_dataset(blobs.read(row.history_key), row.history_key).forecast
    assert forecast
    return forecast.history


def store_history(inventory: Inventory, history: AudienceHistory) -> str:
    return blobs.write("history", pack_dataset(Dataset.of_history(inventory, history)).blob)


def with_counts(row: NetworkRow, earlier: AudienceHistory, later: AudienceHistory) -> tuple[AudienceHistory, int]:
    """Both histories, and how many of the earlier counts the later one corrects.

    Only if they are past the limit together are days dropped, and then only those that no night looks at.
    """
    first = min(earlier.clock.first_day, later.clock.first_day)
    last = max(earlier.clock.last_day, later.clock.last_day)
    slots_a_day = 24 * len(later.counts)
    fitting = last - timedelta(min(limits.COUNTED_SLOTS.most // slots_a_day, limits.DAYS.most) - 1)
    first = max(first, min(fitting, row.today - timedelta(row.settings.parameters.history_days)))
    days, what = (last - first).days + 1, f"the network's counts from {first} to {last}"
    limits.DAYS.check(days, what)
    limits.COUNTED_SLOTS.check(days * slots_a_day, what)
    clock = replace(later.clock, first_day=first, last_day=last)
    starts = all_starts(clock)
    counts, corrected = np.full((len(later.counts), len(starts)), np.nan, np.float32), 0
    for history in (earlier, later):
        own = all_starts(history.clock)
        given = history.counts[:, np.searchsorted(own, starts[0]) :]
        begin = np.searchsorted(starts, own[0])
        part, is_known = counts[: len(given), begin : begin + given.shape[1]], ~np.isnan(given)
        corrected = int((is_known & ~np.isnan(part) & (part != given)).sum())
        np.copyto(part, given, where=is_known)
    return AudienceHistory(clock, counts, None), corrected


def history_for_night(row: NetworkRow, inventory: Inventory) -> AudienceHistory:
    """With all of today's screens, the days off and the events."""
    history = read_history(row)
    assert history and row.timezone
    added = len(inventory.billboards.ids) - len(history.counts)
    known, today = days_of(history.clock), day_number(row.today)
    days = range(min(known.start, today) - WEEK, today + MOST_HORIZON_DAYS + 2 * WEEK)
    settings = IngestionSettings.model_validate({"timezone": row.timezone, "holidays": row.holidays})
    return replace(
        history,
        counts=np.pad(history.counts, ((0, added), (0, 0)), constant_values=np.nan),
        days_off=days_off_within(days, range(today, today + 1), None, settings, ignore),
        events=all_events(),
    )


def read_plays(row: NetworkRow, inventory: Inventory) -> PlayLog | None:
    if not row.plays_key:
        return None
    stored, arrays = unpack(_StoredPlays, blobs.read(row.plays_key), row.plays_key)
    return unpack_flight(stored.flight, arrays, Dataset.of_history(inventory, None)).played


def store_plays(log: PlayLog) -> str | None:
    """None for a log that has no day."""
    flight, arrays = pack_flight(Flight(0, played=log))
    return blobs.write("plays", pack(_StoredPlays(flight=flight), arrays)) if len(log.days) else None
