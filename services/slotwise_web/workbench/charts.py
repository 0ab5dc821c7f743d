"""The geometry of the pages' charts and maps, which their templates draw as SVG."""

import math
from collections.abc import Sequence
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from slotwise.model.clock import day_of
from slotwise.network.lines import Contract
from slotwise_web.screens.models import Screen

_MAP_WIDTH, _MAP_HEIGHT, _MAP_MARGIN = 800, 440, 28
ZONE_COLOURS = 8


class Bar(NamedTuple):
    day: date
    value: float
    kind: str
    """A class of the style sheet."""
    height: float = 0.0
    """Of 100."""

    @property
    def top(self) -> float:
        return round(100 - self.height, 1)


class Bars(NamedTuple):
    bars: list[Bar]
    highest: float


class Dot(NamedTuple):
    screen: Screen
    x: float
    y: float
    colour: int


class Map(NamedTuple):
    dots: list[Dot]
    radius: int
    zones: list[str]
    """In the order of their colours, unless there are too many to tell apart."""


def bars(first_day: date, values: Sequence[float], kinds: Sequence[str]) -> Bars:
    highest = float(np.nanmax([0, *values]))
    return Bars(
        [
            Bar(
                first_day + timedelta(at),
                np.nan_to_num(value),
                kind,
                round(100 * np.nan_to_num(value) / (highest or 1), 1),
            )
            for at, (value, kind) in enumerate(zip(values, kinds, strict=True))
        ],
        highest,
    )


def delivery_bars(contract: Contract) -> Bars:
    """A bar for each day of the flight."""
    goal, days = contract.line.goal, [contract.aired.get(day) for day in contract.line.flight]
    kinds = ["estimated" if sums and sums.estimated_toward(goal) else "counted" for sums in days]
    return bars(day_of(contract.line.flight.start), [sums.toward(goal) if sums else 0 for sums in days], kinds)


def map_of(screens: Sequence[Screen]) -> Map | None:
    """North is up, and distances are true in both directions. None if no screen has a place."""
    if not (placed := [one for one in screens if one.latitude is not None]):
        return None
    points = np.array([(one.longitude, -one.latitude) for one in placed])
    points[:, 0] *= math.cos(math.radians(points[:, 1].mean()))
    room = np.array([_MAP_WIDTH, _MAP_HEIGHT])
    scale = ((room - 2 * _MAP_MARGIN) / np.maximum(np.ptp(points, axis=0), 1e-6)).min()
    points = ((points - (points.min(axis=0) + points.max(axis=0)) / 2) * scale + room / 2).round(1)
    names, zone = np.unique([one.zone for one in placed], return_inverse=True)
    dots = [
        Dot(one, x, y, at % ZONE_COLOURS)
        for one, (x, y), at in zip(placed, points.tolist(), zone.tolist(), strict=True)
    ]
    radius = 8 if len(dots) < 150 else 5 if len(dots) < 700 else 3
    return Map(dots, radius, names.tolist() if len(names) <= ZONE_COLOURS else [])
