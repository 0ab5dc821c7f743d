"""Exposures worked out plainly from the definition, and read back out of a dataset in the same form."""

import itertools
from collections import defaultdict
from datetime import UTC
from zoneinfo import ZoneInfo

import numpy as np

EARTH = 6_371_008.8


def metres(latitude, longitude, other_latitude, other_longitude):
    north, east, other_north, other_east = map(np.radians, (latitude, longitude, other_latitude, other_longitude))
    half = (
        np.sin((other_north - north) / 2) ** 2
        + np.cos(north) * np.cos(other_north) * np.sin((other_east - east) / 2) ** 2
    )
    return 2 * EARTH * np.arcsin(np.sqrt(half))


def label(time, timezone, minutes, calendar):
    """For slots that divide an hour."""
    zone = ZoneInfo(timezone)
    if time.tzinfo:
        time = time.astimezone(zone)
    elif calendar:
        time = time.replace(tzinfo=zone).astimezone(UTC).astimezone(zone)
    start = time.replace(minute=time.minute // minutes * minutes)
    return start.isoformat(timespec="minutes") if calendar else f"{start:%H:%M}"


def plain_audiences(points, billboards, radius=100, timezone="UTC", minutes=5, calendar=False):
    """For each trajectory that is reached, its slots. Points are (id, latitude, longitude, time)."""
    names, *places = zip(*billboards, strict=True)
    latitudes, longitudes = map(np.array, places)
    seen = defaultdict(set)
    for person, latitude, longitude, time in points:
        for near in np.flatnonzero(metres(latitude, longitude, latitudes, longitudes) <= radius):
            seen[person].add(f"{names[near]}@{label(time, timezone, minutes, calendar)}")
    return sorted(map(sorted, seen.values()))


def slot_ids(dataset, zone):
    return [dataset.inventory.slot_id(*slot) for slot in zip(zone.billboard.tolist(), zone.start.tolist(), strict=True)]


def audiences(dataset):
    seen = defaultdict(list)
    for zone in dataset.audience.zones:
        for slot, (start, stop) in zip(slot_ids(dataset, zone), itertools.pairwise(zone.exposures.indptr), strict=True):
            for person in zone.people[zone.exposures.trajectory[start:stop]]:
                seen[person].append(slot)
    assert sorted(seen) == list(range(dataset.audience.trajectories))
    return sorted(map(sorted, seen.values()))


def table(rows, *columns):
    return [dict(zip(columns or ("id", "latitude", "longitude", "time"), row, strict=False)) for row in rows]
