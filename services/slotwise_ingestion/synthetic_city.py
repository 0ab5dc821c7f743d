"""A small synthetic city: a grid of streets, commuters with rush hours, billboards at corners, and advertisers."""

import json
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl

from slotwise.arrays import Floats, Longs
from slotwise.model.clock import DAY_SECONDS
from slotwise.model.influence import max_reach, own_influence
from slotwise_ingestion.api import ingest
from slotwise_ingestion.earth import METRES_PER_DEGREE
from slotwise_ingestion.grouping import runs_of

FIRST_DAY = datetime(2025, 3, 3)
"""A Monday."""
DAYS = 14
SLOT = "30m"

_SOUTH_WEST = (47.0, 8.0)
_BLOCK_METRES = 250
_BLOCKS = 16
_PEOPLE = 400
"""With `_BILLBOARDS`: enough for a plan that is not trivial, and few enough for a demo of seconds."""
_BILLBOARDS = 48
_SECONDS_A_FIX = 60
_ZONES = {"Harbour": (0, 0), "Market": (1, 0), "Old Town": (0, 1), "University": (1, 1)}
"""Each zone's quarter of the grid."""
_LOADS = {"Harbour": 0.7, "Market": 0.95, "Old Town": 1.2, "University": 0.9}
"""Demand over supply."""
_MEDIA = {"Poster": (6, 0.02), "Screen": (12, 0.04), "Spectacular": (36, 0.07)}
"""The size and the probability of each kind of billboard."""
_TRADES = "Airline Bakery Bank Bookshop Cinema Dairy Festival Florist Gym Insurer Museum Optician"


class City(NamedTuple):
    """The files that were written. The advertisers' demands suit slots of the length `SLOT`."""

    trajectories: Path
    billboards: Path
    zones: Path
    advertisers: Path


def write_city(folder: Path | str, seed: int = 0) -> City:
    """Write two weeks of a city from `FIRST_DAY` on, in local time. The same seed gives the same files."""
    names = ("trajectories.csv", "billboards.csv", "zones.geojson", "advertisers.csv")
    city = City(*(Path(folder) / name for name in names))
    Path(folder).mkdir(parents=True, exist_ok=True)
    random = np.random.default_rng(seed)
    _trajectories(random).write_csv(city.trajectories, datetime_format="%Y-%m-%d %H:%M:%S")
    _billboards(random).write_csv(city.billboards)
    city.zones.write_text(json.dumps(_zones(), indent=1))
    _advertisers(random, city).write_csv(city.advertisers)
    return city


def _degrees(blocks: Floats) -> dict[str, Floats]:
    east, north = (blocks * _BLOCK_METRES / METRES_PER_DEGREE).T
    south, west = _SOUTH_WEST
    return {"latitude": (south + north).round(5), "longitude": (west + east / np.cos(np.radians(south))).round(5)}


def _corners(random: np.random.Generator, count: int, spread: float) -> Floats:
    """Street corners, more of them towards the centre."""
    return random.normal(_BLOCKS / 2, spread, (count, 2)).round().clip(0, _BLOCKS)


def _trips(random: np.random.Generator) -> tuple[Longs, Floats, Floats, Floats]:
    """Who goes from where to where, and when: to work and back on weekdays, and on errands."""
    home, work = _corners(random, _PEOPLE, 5.5), _corners(random, _PEOPLE, 2.5)
    person, day = (grid.ravel() for grid in np.indices((_PEOPLE, DAYS)))
    works = (day % 7 < 5) & (random.random(len(day)) < 0.7)
    goes_out = works | (random.random(len(day)) < 0.4)
    goal = np.where(works[:, None], work[person], _corners(random, len(day), 4))
    usual = random.normal(8, 0.7, _PEOPLE)[person] + random.normal(0, 0.25, len(day))
    leaves = np.where(works, usual, random.uniform(9, 19, len(day)))
    returns = leaves + np.where(works, random.normal(9.3, 0.6, len(day)), random.uniform(1, 3.5, len(day)))
    when = np.concatenate([day * DAY_SECONDS + hour * 3600 for hour in (leaves, returns)])
    taken = np.tile(goes_out, 2)
    return (
        np.tile(person, 2)[taken],
        np.vstack([home[person], goal])[taken],
        np.vstack([goal, home[person]])[taken],
        when[taken],
    )


def _trajectories(random: np.random.Generator) -> pl.DataFrame:
    person, origin, goal, when = _trips(random)
    way = goal - origin
    blocks_a_fix = random.uniform(0.7, 1.4, len(person))
    fixes = (np.abs(way).sum(axis=1) / blocks_a_fix).astype(np.int64) + 2
    trip, fix = runs_of(np.zeros_like(fixes), fixes)
    # Each trip runs along one street and then along one across it.
    first_street = np.eye(2)[random.integers(2, size=len(person))]
    later = (1 - first_street) * (np.abs(way) * first_street).sum(axis=1, keepdims=True)
    gone = ((fix * blocks_a_fix[trip])[:, None] - later[trip]).clip(0, np.abs(way)[trip])
    place = origin[trip] + np.sign(way)[trip] * gone + random.normal(0, 0.03, gone.shape)
    seconds = (when[trip] + fix * _SECONDS_A_FIX).astype("timedelta64[s]")
    return pl.DataFrame(
        {
            "trajectory_id": [f"P{number:03d}" for number in person[trip]],
            **_degrees(place),
            "time": np.datetime64(FIRST_DAY, "ms") + seconds,
            "weight": random.integers(60, 140, _PEOPLE)[person[trip]],
        }
    ).sort("trajectory_id", "time", maintain_order=True)


def _billboards(random: np.random.Generator) -> pl.DataFrame:
    quarter = np.arange(_BILLBOARDS) % len(_ZONES)
    side = np.array(list(_ZONES.values()))[quarter] * 2 - 1
    away = np.abs(_corners(random, _BILLBOARDS, 3.5) - _BLOCKS / 2) + random.uniform(0.04, 0.2, (_BILLBOARDS, 2))
    media = random.choice(list(_MEDIA), _BILLBOARDS, p=[0.5, 0.35, 0.15])
    return pl.DataFrame(
        {
            "billboard_id": [f"B{number + 1:02d}" for number in range(_BILLBOARDS)],
            **_degrees(_BLOCKS / 2 + side * away),
            "zone": np.array(list(_ZONES))[quarter],
            "media": media,
            "size": [_MEDIA[kind][0] for kind in media],
            "probability": [_MEDIA[kind][1] for kind in media],
        }
    )


def _zones() -> dict[str, object]:
    square = np.array([(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)])
    features = []
    for name, quarter in _ZONES.items():
        ring = _degrees((square + quarter) * (_BLOCKS / 2 + 1) - 1)
        outline = {"type": "Polygon", "coordinates": [np.column_stack([ring["longitude"], ring["latitude"]]).tolist()]}
        features.append({"type": "Feature", "properties": {"zone": name}, "geometry": outline})
    return {"type": "FeatureCollection", "features": features}


def _advertisers(random: np.random.Generator, city: City) -> pl.DataFrame:
    """Some zones have slots to spare, and one is oversold."""
    trades = _TRADES.split()
    size = random.uniform(0.5, 1.6, len(trades))
    demands = {}
    dataset = ingest(city.trajectories, city.billboards, slot=SLOT)
    for number, (name, zone) in enumerate(zip(dataset.inventory.zone_names, dataset.audience.zones, strict=True)):
        wants = (random.random(len(trades)) < 0.7) | (np.arange(len(trades)) % len(_ZONES) == number)
        share = size * wants * random.uniform(0.7, 1.3, len(trades))
        demand = _LOADS[name] * own_influence(zone.exposures).sum() * share / share.sum()
        demands[name] = np.minimum(demand, 0.6 * max_reach(zone.exposures)).round(-1).astype(np.int64)
    payment = (sum(demands.values()) * random.uniform(0.4, 0.6, len(trades))).round(-1).astype(np.int64)
    return pl.DataFrame({"advertiser_id": trades, "payment": payment, **demands})
