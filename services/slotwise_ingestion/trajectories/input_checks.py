"""The checks and warnings that need the whole input to have been read."""

from collections.abc import Iterator, Sequence

import numpy as np

from slotwise.arrays import Floats
from slotwise.errors import Code, InputError
from slotwise.model.clock import DAY_SECONDS, day_of
from slotwise.model.inventory import EARTH_RADIUS_METRES
from slotwise.option_names import option
from slotwise.wording import counted, listed
from slotwise_ingestion.columns import BILLBOARD_COLUMN
from slotwise_ingestion.coordinates import swap_advice
from slotwise_ingestion.earth import describe_extent, extent_of
from slotwise_ingestion.inventory.billboards import InventoryTable
from slotwise_ingestion.kernels.sphere import unit_vectors
from slotwise_ingestion.reading.statistics import ReadStatistics
from slotwise_ingestion.settings import IngestionSettings

_SAME_CITY_METRES = 50_000
"""Points and billboards that are closer than this are taken to be of one city."""
_NEAR_GREENWICH = 30
"""Within this many degrees of longitude, UTC may be the local time or close to it."""


def time_warnings(statistics: ReadStatistics, settings: IngestionSettings) -> Iterator[str]:
    if empty := sorted(set(settings.observed_days or ()) - set(statistics.days)):
        shown = listed([str(day_of(day)) for day in empty], 12)
        yield f"No data on {counted(len(empty), 'observed day')}: {shown}"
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
        f"The trajectories run from {day_of(min(statistics.days))} to {day_of(max(statistics.days))}",
        Code.EMPTY,
        field="observed",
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
        if unseen := [inventory.billboards.ids[row] for row in np.flatnonzero(inventory.probability == 0)]:
            cause += f". The size or probability is 0 for {listed(unseen)}"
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
        system = f", and is {option('crs', settings.crs)} right" if settings.crs else ""
        cause = f"They are about {apart / 1000:,.0f} km apart. Are they of the same city{system}?"
    return InputError(
        f"nothing is reached: no trajectory counts as within {settings.radius:g} m of a billboard.\n"
        f"  trajectories: {describe_extent(statistics.extent or [])}\n"
        f"  billboards:   {describe_extent(extent_of(*places))}\n{cause}",
        Code.EMPTY,
    )
