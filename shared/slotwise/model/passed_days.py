"""Which days have passed, as far as the days with counts or with play logs tell."""

from collections.abc import Collection

from slotwise.model.clock import WEEK, all_starts, local_times
from slotwise.model.inventory import Inventory


def end_of_past(first: int, reported: Collection[int], idle: Collection[int]) -> int:
    """The first day from `first` on that is not known to have passed. No report is expected of an `idle` day.

    Days without a report have passed once as many days in a row are reported after them, or a week.
    So a feed that was down goes on, and a report that is dated ahead moves nothing.
    """
    end = first
    missing = 0
    in_a_row = 0
    for day in range(first, max(reported, default=first - 1) + 1):
        if day in reported:
            in_a_row += 1
            if in_a_row >= min(missing, WEEK):
                end = day + 1
                missing = 0
        elif day not in idle:
            missing += 1
            in_a_row = 0
    return end


def closed_days(inventory: Inventory) -> set[int]:
    """The days of the period on which no screen opens."""
    assert inventory.clock
    day, _ = local_times(inventory.clock, all_starts(inventory.clock))
    any_is_open = inventory.open_times[list(set(inventory.billboards.opening.tolist()))].any(axis=0)
    return set(day.tolist()) - set(day[any_is_open].tolist())
