"""A sweep's design: its settings, each of which is a problem, and the variants of algorithms that solve them all."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from slotwise.algorithms.declarations import unused_options, users_of
from slotwise.algorithms.options import Options
from slotwise.errors import Code, InputError
from slotwise.model.regret import Rules
from slotwise.study.generator import GeneratorSettings, Split

Exchange = Literal["zone", "whole"]

PAPER_DELTAS = (0.4, 0.6, 0.8, 1.0, 1.2)
PAPER_LAMBDAS = (0.01, 0.02, 0.05, 0.1, 0.2)
PAPER_GAMMAS = (0.0, 0.25, 0.5, 0.75, 1.0)
PAPER_EPSILONS = (0.01, 0.05, 0.1, 0.15, 0.2)
PAPER_RADII = (25.0, 50.0, 100.0, 125.0, 150.0)
PAPER_SEEDS = (0, 1, 2)
USUAL_LAMBDA, USUAL_GAMMA, USUAL_EPSILON, USUAL_RADIUS = 0.05, 0.5, 0.01, 100.0

_MOST_RUNS = 100_000
"""A larger grid is more likely a mistake than a study, and would run for days."""


@dataclass(frozen=True)
class Variant:
    """An algorithm, and for `rae` also its kind of exchange."""

    algorithm: str
    exchange: Exchange | None = None
    """For `rae` alone."""

    @property
    def label(self) -> str:
        return f"{self.algorithm} whole" if self.exchange == "whole" else self.algorithm


@dataclass(frozen=True)
class Setting:
    """One point of the grid."""

    dataset: str
    demand_ratio: float
    advertiser_share: float
    gamma: float
    epsilon: float
    seed: int
    """Draws the advertisers, and seeds the algorithm."""


@dataclass(frozen=True)
class SweepDesign:
    """The values of each parameter. Each has a *usual* value, at which figures hold it while they vary another."""

    datasets: Sequence[str]
    """The usual one first."""
    variants: Sequence[Variant]
    deltas: Sequence[float] = PAPER_DELTAS
    lambdas: Sequence[float] = (USUAL_LAMBDA,)
    gammas: Sequence[float] = (USUAL_GAMMA,)
    epsilons: Sequence[float] = (USUAL_EPSILON,)
    seeds: Sequence[int] = (0,)
    split: Split = "supply"
    price: float = 1.0
    effort: float = 1.0
    one_at_a_time: bool = False
    """If true, a setting differs from the usual in at most one parameter besides δ and the seed.

    Otherwise the grid is full.
    """

    def __post_init__(self) -> None:
        """Refuse a bad value now, before any run is made."""
        count = len(self.variants) * len(self.deltas) * len(self.seeds)
        count *= len(self.datasets) * len(self.lambdas) * len(self.gammas) * len(self.epsilons)
        if count > _MOST_RUNS and not self.one_at_a_time:
            raise InputError(
                f"this sweep has {count:,} runs, and the limit is {_MOST_RUNS:,}: cut it into parts", Code.PAST_LIMIT
            )
        for setting in self.settings():
            self.generator_settings(setting)
            Rules(setting.gamma)
            Options(setting.seed, setting.epsilon, effort=self.effort)

    @property
    def usual(self) -> Setting:
        return Setting(
            dataset=self.datasets[0],
            demand_ratio=self.deltas[0],
            advertiser_share=USUAL_LAMBDA if USUAL_LAMBDA in self.lambdas else self.lambdas[0],
            gamma=USUAL_GAMMA if USUAL_GAMMA in self.gammas else self.gammas[0],
            epsilon=USUAL_EPSILON if USUAL_EPSILON in self.epsilons else self.epsilons[0],
            seed=self.seeds[0],
        )

    def settings(self) -> Iterator[Setting]:
        usual = self.usual
        centre = (usual.dataset, usual.advertiser_share, usual.gamma, usual.epsilon)
        for point in itertools.product(self.datasets, self.lambdas, self.gammas, self.epsilons):
            if not self.one_at_a_time or sum(a != b for a, b in zip(point, centre, strict=True)) <= 1:
                dataset, share, gamma, epsilon = point
                for delta, seed in itertools.product(self.deltas, self.seeds):
                    yield Setting(dataset, delta, share, gamma, epsilon, seed)

    def generator_settings(self, setting: Setting) -> GeneratorSettings:
        return GeneratorSettings(setting.demand_ratio, setting.advertiser_share, self.split, self.price, setting.seed)

    def options(self, setting: Setting, variant: Variant) -> Options:
        """The options of one run.

        Those that the variant does not use stay at their defaults, so that settings share the run.
        """
        options = Options(setting.seed, setting.epsilon, variant.exchange or "zone", self.effort)
        return replace(options, **{name: getattr(Options, name) for name in unused_options(variant.algorithm, options)})


def variants_of(algorithms: Sequence[str], exchanges: Sequence[Exchange]) -> list[Variant]:
    return [
        Variant(algorithm, exchange)
        for algorithm in algorithms
        for exchange in (exchanges if algorithm in users_of("exchange") else [None])
    ]


def paper_design(dataset: str, variants: Sequence[Variant]) -> SweepDesign:
    """The paper's Table 3 without the radius, which needs a dataset for each value."""
    return SweepDesign(
        [dataset],
        variants,
        lambdas=PAPER_LAMBDAS,
        gammas=PAPER_GAMMAS,
        epsilons=PAPER_EPSILONS,
        seeds=PAPER_SEEDS,
        split="random",
        one_at_a_time=True,
    )
