"""What the user is told about a table of impressions: its skipped rows, its intervals and its unknown hours."""

from collections.abc import Sequence

import numpy as np

from slotwise.arrays import Longs
from slotwise.model.clock import DAY_SECONDS
from slotwise.wording import counted, listed, number, percent
from slotwise_ingestion.impressions.cells import HOUR_SECONDS, MINUTE
from slotwise_ingestion.impressions.history import ImpressionHistory
from slotwise_ingestion.impressions.intervals import SkippedCounts
from slotwise_ingestion.inventory.billboards import InventoryTable
from slotwise_ingestion.reading.skipped_rows import nearest_screen, place_of, reason_name
from slotwise_ingestion.reading.statistics import EXAMPLES, ReadStatistics

_SCREENS_SHOWN = 12
"""About as many as fit on two lines."""


def record_skipped(skipped: SkippedCounts, statistics: ReadStatistics) -> SkippedCounts:
    """Count and name the rows with a skipped count, and give each of them once, with its first reason."""
    order = np.lexsort((skipped.reason, skipped.origin))
    origin, first = np.unique(skipped.origin[order], return_index=True)
    reason = skipped.reason[order][first]
    for code in np.unique(reason).tolist():
        own = origin[reason == code]
        statistics.skipped[reason_name(code)] = len(own)
        statistics.examples[reason_name(code)] = [place_of(row, statistics) for row in own[:EXAMPLES]]
    return SkippedCounts(origin, reason)


def unknown_screens(ids: Sequence[str], inventory: InventoryTable) -> str:
    hint = nearest_screen(ids[0], inventory.billboards.ids)
    return f"{inventory.name} has no screen {listed([repr(name) for name in ids], _SCREENS_SHOWN)}. {hint}"


def describe_intervals(lengths: Longs, slot_seconds: int) -> str:
    """Such as `15m, summed into slots of 1h`."""
    is_done = {"summed": lengths < slot_seconds, "split evenly": slot_seconds % lengths > 0}
    changes = [change for change, to_each in is_done.items() if to_each.any()]
    shown = listed([_length(seconds) for seconds in lengths.tolist()])
    return f"{shown}, {' or '.join(changes)} into slots of {_length(slot_seconds)}" if changes else shown


def unknown_hours(history: ImpressionHistory, ids: Sequence[str]) -> dict[str, float]:
    """The screens with hours that the input does not cover, from the one with the most."""
    hours = history.unknown_hours().round(6)
    return {ids[screen]: float(hours[screen]) for screen in np.argsort(-hours, kind="stable") if hours[screen] > 0}


def unknown_warning(hours: dict[str, float], history: ImpressionHistory) -> str:
    total = sum(hours.values())
    whole = history.counts.size * history.clock.slot_seconds / HOUR_SECONDS
    shown = listed([f"{name} ({number(own)})" for name, own in hours.items()], _SCREENS_SHOWN)
    return (
        f"The audience of {number(total)} screen-hour{'' if total == 1 else 's'} ({percent(total, whole)}) is unknown, "
        f"on {counted(len(hours), 'screen')}: {shown}. Nothing was filled in, so plans count no audience there"
    )


def _length(seconds: int) -> str:
    unit, size = next(one for one in (("d", DAY_SECONDS), ("h", HOUR_SECONDS), ("m", MINUTE)) if seconds % one[1] == 0)
    return f"{seconds // size}{unit}"
