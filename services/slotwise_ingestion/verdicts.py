"""What can be judged only when the whole input has been read."""

from collections.abc import Iterator, Sequence

import numpy as np

from slotwise.errors import InputError
from slotwise.model.arrays import Floats
from slotwise.model.clock import DAY_SECONDS
from slotwise.model.local_time import day_of
from slotwise.tables.hints import DAY_FIRST, MONTH_FIRST
from slotwise.wording import counted, listed, percent
from slotwise_ingestion import inventory as billboards
from slotwise_ingestion.coordinates import swap_advice
from slotwise_ingestion.earth import RADIUS_METRES, describe_extent, extent_of
from slotwise_ingestion.inventory import Inventory
from slotwise_ingestion.kernels.sphere import unit_vectors
from slotwise_ingestion.settings import Settings
from slotwise_ingestion.tally import Tally

_SAME_CITY_METRES = 50_000
_THIN = 0.25
_NEAR_GREENWICH = 30


def date_order(tally: Tally, settings: Settings) -> str | None:
    """The order of day and month. It is asked for only where it would change the slots."""
    stated, clues = settings.hints.date_order, tally.clues
    order = clues.order(stated)
    if stated and order != stated:
        tally.warn(f"--date-order {stated} was not followed: {clues.proofs[str(order)]} can only be {order}")
    if order is None and clues.doubt:
        if (
            settings.calendar
            or settings.observed
            or tally.order_moves_times
            or (settings.max_gap and len(tally.days) > 1)
        ):
            raise clues.question()
        order = min((DAY_FIRST, MONTH_FIRST), key=lambda one: np.ptp(tally.period_by_order[one]))
        tally.warn(
            f"Dates such as {clues.doubt} were read {order}. "
            "With daily slots, that affects only the period that is shown"
        )
    if tally.orders_used:
        tally.taken["date order"] = [str(order)]
    return order


def check_skipped(tally: Tally, settings: Settings) -> None:
    skipped = sum(tally.skipped.values())
    if not tally.rows:
        raise InputError("the trajectories have no rows below their header")
    too_many = skipped > settings.max_skipped * tally.rows * (1 + 1e-12)
    if too_many or not tally.days:
        lines = [
            f"{skipped:,} of {counted(tally.rows, 'trajectory row')} ({percent(skipped, tally.rows)}) are unusable:"
        ]
        lines += [f"  {line}" for line in skipped_lines(tally)]
        lines += [f"{advice}." for advice in tally.advice]
        if too_many:
            lines.append(
                f"That is above the {percent(settings.max_skipped, 1)} that --max-skipped allows. "
                "With a higher share, --skipped FILE lists them all"
            )
        raise InputError("\n".join(lines))


def skipped_lines(tally: Tally) -> Iterator[str]:
    for reason, count in tally.skipped.items():
        first, *others = tally.examples[reason]
        file = first.rpartition(",")[0]
        places = [first, *(place.rpartition(" ")[2] if place.startswith(f"{file},") else place for place in others)]
        yield f"{reason}: {count:,} ({', '.join(places)}{', ...' * (count > len(places))})"


def time_warnings(tally: Tally, observed: range | None, settings: Settings) -> Iterator[str]:
    if observed and (empty := sorted(set(observed) - set(tally.days))):
        shown = listed([str(day_of(day)) for day in empty], 12)
        yield f"No data on {counted(len(empty), 'observed day')}: {shown}"
    counts = {day: tally.days[day] for day in observed or () if day in tally.days}
    if settings.project and (thin := [day for day in counts if counts[day] < _THIN * np.median(list(counts.values()))]):
        shown = listed([str(day_of(day)) for day in thin], 12)
        yield f"Under a quarter of the usual data on {shown}. If the data is incomplete there, choose with --observed"
    if tally.uncertain_times and (settings.calendar or settings.max_gap or settings.input_timezone):
        yield (
            f"{counted(tally.uncertain_times, 'time')} without an offset fell in an hour that daylight saving "
            "repeats or skips. "
            "A repeated one was taken as its first pass, and a skipped one was moved forward"
        )
    if not tally.daytime and settings.slot < DAY_SECONDS and tally.rows > 10:
        yield "Every time seems to be midnight. Is the time of day in another column?"
    east = float(np.median([longitude for _, longitude in tally.sample]))
    if settings.timezone == "UTC" and tally.absolute_times and abs(east) > _NEAR_GREENWICH:
        yield f"The slots are in UTC, though local time here is about UTC{east / 15:+.0f}. Pass --timezone"


def nothing_observed(tally: Tally, observed: Sequence[int]) -> InputError:
    return InputError(
        f"no point lies between {day_of(observed[0])} and {day_of(observed[-1])}, the days of --observed. "
        f"The trajectories run from {day_of(min(tally.days))} to {day_of(max(tally.days))}"
    )


def nothing_reached(tally: Tally, inventory: Inventory, settings: Settings) -> InputError:
    """Why no billboard reaches anybody, as far as a sample of the points can tell."""
    latitude, longitude = np.array(tally.sample).T
    places = inventory.billboards.latitude, inventory.billboards.longitude
    vectors = unit_vectors(*places)[:: len(places[0]) // 5_000 + 1]

    def nearest(north: Floats, east: Floats) -> float:
        return float(np.arccos(min((unit_vectors(north, east) @ vectors.T).max(), 1.0)) * RADIUS_METRES)

    apart = nearest(latitude, longitude)
    if apart <= settings.radius:
        cause = "Some are that near, but have a weight or probability of 0, or are on days that were not used"
    elif apart < _SAME_CITY_METRES:
        cause = f"Some points come within {apart:,.0f} m: try a larger --radius, or --max-gap"
    elif nearest(longitude, latitude) < _SAME_CITY_METRES and inventory.place:
        swap = swap_advice(inventory.place, billboards.FLAG)
        cause = (
            "Latitude and longitude look swapped in one of them.\n"
            f"  If in the trajectories, {tally.swap}\n  If in the billboards, {swap}"
        )
    elif min(nearest(latitude, -longitude), nearest(-latitude, longitude)) < _SAME_CITY_METRES:
        cause = "One of them seems to have lost a minus sign: west and south are negative"
    else:
        cause = f"They are about {apart / 1000:,.0f} km apart. Are they of the same city, and is any --crs right?"
    return InputError(
        f"nothing is reached: no trajectory counts as within {settings.radius:g} m of a billboard.\n"
        f"  trajectories: {describe_extent(tally.extent or [])}\n"
        f"  billboards:   {describe_extent(extent_of(*places))}\n{cause}"
    )
