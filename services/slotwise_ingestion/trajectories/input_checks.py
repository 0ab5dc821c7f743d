"""The checks and warnings that need the whole input to have been read."""

from collections.abc import Iterator, Sequence

import numpy as np

from slotwise.arrays import Floats
from slotwise.errors import InputError
from slotwise.model.clock import DAY_SECONDS, day_of
from slotwise.model.inventory import EARTH_RADIUS_METRES
from slotwise.option_names import for_reader, option
from slotwise.tables.hints import DAY_FIRST, MONTH_FIRST
from slotwise.wording import counted, listed, percent
from slotwise_ingestion.columns import BILLBOARD_COLUMN
from slotwise_ingestion.coordinates import swap_advice
from slotwise_ingestion.earth import describe_extent, extent_of
from slotwise_ingestion.inventory.billboards import InventoryTable
from slotwise_ingestion.kernels.sphere import unit_vectors
from slotwise_ingestion.settings import IngestionSettings
from slotwise_ingestion.trajectories.statistics import ReadStatistics

_SAME_CITY_METRES = 50_000
"""Points and billboards that are closer than this are taken to be of one city."""
_THIN = 0.25
"""A day with less than this share of the median day's points is probably incomplete."""
_NEAR_GREENWICH = 30
"""Within this many degrees of longitude, UTC may be the local time or close to it."""


def date_order(statistics: ReadStatistics, settings: IngestionSettings) -> str | None:
    """Decide the order of day and month. The user is asked only where it would change the slots."""
    stated, evidence = settings.hints.date_order, statistics.evidence
    order = evidence.order(stated)
    if stated and order != stated:
        proof = evidence.proofs[str(order)]
        statistics.warn(f"{option('date_order', stated)} was not followed: {proof} can only be {order}")
    if order is None and evidence.doubt:
        if (
            settings.calendar
            or settings.observed
            or statistics.order_moves_times
            or (settings.max_gap and len(statistics.days) > 1)
        ):
            raise evidence.question()
        order = min((DAY_FIRST, MONTH_FIRST), key=lambda one: np.ptp(statistics.period_by_order[one]))
        statistics.warn(
            f"Dates such as {evidence.doubt} were read {order}. "
            "With daily slots, that affects only the period that is shown"
        )
    if statistics.orders_used:
        statistics.taken["date order"] = [str(order)]
    return order


def check_skipped(statistics: ReadStatistics, settings: IngestionSettings) -> None:
    skipped = sum(statistics.skipped.values())
    if not statistics.rows:
        raise InputError("the trajectories have no rows below their header")
    too_many = skipped > settings.max_skipped * statistics.rows * (1 + 1e-12)
    if too_many or not statistics.days:
        rows, share = counted(statistics.rows, "trajectory row"), percent(skipped, statistics.rows)
        lines = [f"{skipped:,} of {rows} ({share}) are unusable:"]
        lines += [f"  {line}" for line in skipped_lines(statistics)]
        lines += [f"{advice}." for advice in statistics.advice]
        if too_many:
            allowed = f"That is above the {percent(settings.max_skipped, 1)} that {option('max_skipped')} allows"
            lines.append(allowed + for_reader(". With a higher share, --skipped FILE lists them all", ""))
        raise InputError("\n".join(lines))


def skipped_lines(statistics: ReadStatistics) -> Iterator[str]:
    for reason, count in statistics.skipped.items():
        first, *others = statistics.examples[reason]
        file = first.rpartition(",")[0]
        places = [first, *(place.rpartition(" ")[2] if place.startswith(f"{file},") else place for place in others)]
        yield f"{reason}: {count:,} ({', '.join(places)}{', ...' * (count > len(places))})"


def time_warnings(statistics: ReadStatistics, observed: range | None, settings: IngestionSettings) -> Iterator[str]:
    if observed and (empty := sorted(set(observed) - set(statistics.days))):
        shown = listed([str(day_of(day)) for day in empty], 12)
        yield f"No data on {counted(len(empty), 'observed day')}: {shown}"
    counts = {day: statistics.days[day] for day in observed or () if day in statistics.days}
    if settings.project and (thin := [day for day in counts if counts[day] < _THIN * np.median(list(counts.values()))]):
        shown = listed([str(day_of(day)) for day in thin], 12)
        advice = f"If the data is incomplete there, choose with {option('observed')}"
        yield f"Under a quarter of the usual data on {shown}. {advice}"
    if statistics.uncertain_times and (settings.calendar or settings.max_gap or settings.input_timezone):
        yield (
            f"{counted(statistics.uncertain_times, 'time')} without an offset fell in an hour that daylight saving "
            "repeats or skips. "
            "A repeated one was taken as its first pass, and a skipped one was moved forward"
        )
    if not statistics.daytime and settings.slot < DAY_SECONDS and statistics.rows > 10:
        yield "Every time seems to be midnight. Is the time of day in another column?"
    east = float(np.median([longitude for _, longitude in statistics.sample]))
    if settings.timezone == "UTC" and statistics.absolute_times and abs(east) > _NEAR_GREENWICH:
        yield f"The slots are in UTC, though local time here is about UTC{east / 15:+.0f}. Pass {option('timezone')}"


def nothing_observed(statistics: ReadStatistics, observed: Sequence[int]) -> InputError:
    return InputError(
        f"no point lies between {day_of(observed[0])} and {day_of(observed[-1])}, the days of {option('observed')}. "
        f"The trajectories run from {day_of(min(statistics.days))} to {day_of(max(statistics.days))}"
    )


def nothing_reached(statistics: ReadStatistics, inventory: InventoryTable, settings: IngestionSettings) -> InputError:
    """Why no billboard reaches anybody, as far as a sample of the points can tell."""
    latitude, longitude = np.array(statistics.sample).T
    places = inventory.billboards.latitude, inventory.billboards.longitude
    vectors = unit_vectors(*places)[:: len(places[0]) // 5_000 + 1]

    def nearest(north: Floats, east: Floats) -> float:
        return float(np.arccos(min((unit_vectors(north, east) @ vectors.T).max(), 1.0)) * EARTH_RADIUS_METRES)

    apart = nearest(latitude, longitude)
    if apart <= settings.radius:
        cause = "Some are that near, but have a weight or probability of 0, or are on days that were not used"
    elif apart < _SAME_CITY_METRES:
        cause = f"Some points come within {apart:,.0f} m: try a larger {option('radius')}, or {option('max_gap')}"
    elif nearest(longitude, latitude) < _SAME_CITY_METRES and inventory.place:
        swap = swap_advice(inventory.place, BILLBOARD_COLUMN)
        cause = (
            "Latitude and longitude look swapped in one of them.\n"
            f"  If in the trajectories, {statistics.swap}\n  If in the billboards, {swap}"
        )
    elif min(nearest(latitude, -longitude), nearest(-latitude, longitude)) < _SAME_CITY_METRES:
        cause = "One of them seems to have lost a minus sign: west and south are negative"
    else:
        cause = (
            f"They are about {apart / 1000:,.0f} km apart. Are they of the same city, and is any {option('crs')} right?"
        )
    return InputError(
        f"nothing is reached: no trajectory counts as within {settings.radius:g} m of a billboard.\n"
        f"  trajectories: {describe_extent(statistics.extent or [])}\n"
        f"  billboards:   {describe_extent(extent_of(*places))}\n{cause}"
    )
