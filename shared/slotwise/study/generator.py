"""Synthetic advertisers, made as in the paper's experiments, and their table, which `ctl submit` reads back."""

import math
import random
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np
import polars as pl

from slotwise.answers import Answer
from slotwise.arrays import Floats
from slotwise.errors import Code, InputError
from slotwise.model.audience import Measure
from slotwise.model.book import Book
from slotwise.model.dataset import Dataset
from slotwise.model.demands import Demands
from slotwise.model.influence import own_influence
from slotwise.option_names import option_error
from slotwise.tables.readers.book_columns import ROLES
from slotwise.tables.roles import name_key

Split = Literal["supply", "random", "blind"]
"""How an advertiser's demand is spread over zones.

`supply`: in proportion to each zone's supply. `random`: to the supply times a random factor for each advertiser and
zone. `blind`: to those factors alone.
"""

_MOST_ADVERTISERS = 10_000
"""A hundred times the paper's largest book. A smaller λ is more likely a mistake."""


@dataclass(frozen=True)
class GeneratorSettings:
    """The parameters of a synthetic book."""

    demand_ratio: float = 0.8
    """The paper's δ: total demand over supply."""
    advertiser_share: float = 0.05
    """The paper's λ: one advertiser's share of total demand."""
    split: Split = "supply"
    price: float = 1.0
    """The mean payment for a unit of influence."""
    seed: int = 0

    def __post_init__(self) -> None:
        if not 1e-6 <= self.demand_ratio <= 100:
            cause = f"must lie between 0.0001% and 10,000%, not {100 * self.demand_ratio:g}%"
            raise option_error("delta", cause, Code.OUT_OF_RANGE)
        if not 1 / _MOST_ADVERTISERS <= self.advertiser_share <= 1:
            least = f"{1 / _MOST_ADVERTISERS:.2%} ({_MOST_ADVERTISERS:,} advertisers)"
            cause = f"must lie between {least} and 100% (one advertiser), not {100 * self.advertiser_share:g}%"
            raise option_error("lambda", cause, Code.OUT_OF_RANGE)
        if not 1e-9 <= self.price <= 1e9:
            raise option_error("price", f"must lie between 1e-09 and 1e+09, not {self.price:g}", Code.OUT_OF_RANGE)
        if not 0 <= self.seed < 2**63:
            raise option_error("seed", f"must be a whole number from 0 to 2^63 - 1, not {self.seed}", Code.OUT_OF_RANGE)

    @property
    def count(self) -> int:
        """1/λ, to the nearest whole advertiser."""
        return round(1 / self.advertiser_share)


def zone_supply(dataset: Dataset) -> Floats:
    return np.array([own_influence(zone.exposures).sum() for zone in dataset.audience.zones])


def generate_advertisers(supply: Floats, measure: Measure, settings: GeneratorSettings) -> Book:
    """Each advertiser demands an equal share of the total times U(0.8, 1.2), and pays its demand times U(0.9, 1.1).

    The draws depend on the seed alone, so settings that differ in δ, price or split give comparable advertisers. Nobody
    has a demand in a zone without supply.
    """
    if not supply.sum() > 0:
        raise InputError("the dataset has no supply, so no demand can be made from it", Code.EMPTY, field="dataset")
    # Python promises the same numbers from `random()` in every release; NumPy's distributions do not.
    sizes, zones = random.Random(f"sizes {settings.seed}"), random.Random(f"zones {settings.seed}")
    draws = np.array([(sizes.random(), sizes.random()) for _ in range(settings.count)])
    demand = settings.demand_ratio * supply.sum() / settings.count * (0.8 + 0.4 * draws[:, 0])
    payment = settings.price * demand * (0.9 + 0.2 * draws[:, 1])
    weights = np.sign(supply)[None, :] if settings.split == "blind" else supply[None, :]
    if settings.split != "supply":
        # Exponential factors, taken alone, make every way of sharing out the demand equally likely.
        weights = weights * np.array([[-math.log(1 - zones.random()) for _ in supply] for _ in demand])
    ids = [f"a{number}" for number in range(1, settings.count + 1)]
    by_zone = demand[:, None] * weights / weights.sum(axis=1, keepdims=True)
    return Book.plain(ids, payment, Demands.from_grid(by_zone, measure))


class GeneratedBook(Answer):
    """Synthetic advertisers."""

    dataset: str
    """The dataset that they were made for."""
    advertiser_count: int
    """How many there are."""
    supply: float
    """That of the whole dataset."""
    demand: float
    """The sum of their demands."""
    payments: float
    """The sum of their payments."""
    output: Path | None
    """The file that was written, or null."""
    advertisers: list[dict[str, str | float]]
    """The rows of their table, by its columns."""


def advertisers_table(book: Book, zones: Sequence[str]) -> pl.DataFrame:
    """The wide form, with a column for each zone in demand; the long form if a zone's name could be misread."""
    demands = book.demands
    wanted = np.unique(demands.first_zone).tolist()
    if not any(name_key(zones[zone]) == name_key(role.name) for zone in wanted for role in ROLES):
        grid = np.zeros((len(zones), len(book)))
        grid[demands.first_zone, demands.advertiser] = demands.amount
        columns = {zones[zone]: grid[zone] for zone in wanted}
        return pl.DataFrame({"advertiser_id": book.ids, "payment": book.payment, **columns})
    who, where = demands.advertiser, demands.first_zone
    return pl.DataFrame(
        {
            "advertiser_id": [book.ids[advertiser] for advertiser in who.tolist()],
            "payment": book.payment[who],
            "zone": [zones[zone] for zone in where.tolist()],
            "demand": demands.amount,
        }
    )
