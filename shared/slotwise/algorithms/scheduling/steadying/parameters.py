"""The tuning constants of steadying, with their reasons."""

from dataclasses import dataclass, field
from typing import NamedTuple


class MoveOdds(NamedTuple):
    """The chances of the kinds of move, each given that none before it was chosen."""

    any_taker: float = 0.15
    earlier_taker: float = 0.4
    one_day: float = 0.0
    """A day that is unlike its neighbours needs rows of its own, and is slow to anneal away again."""
    one_week: float = 0.01
    all_days: float = 0.4
    whole_row: float = 0.8
    """A row saves nothing until its last hour has gone."""


@dataclass(frozen=True)
class AnnealingParameters:
    """Costs are in playout rows. A *block* is the impressions of an average position and hour on all days."""

    starts_empty: bool = False
    """Whether the demands that move begin with nothing. The scraps of a dealt plan are slow to anneal away."""
    sweeps: int = 80
    """Screens make up for each other only from one sweep to the next. More than this gain nothing."""
    temperatures: tuple[float, float] = (0.7, 0.15)
    """Of the first sweep and the last."""
    stiffnesses: tuple[float, float] = (0.6, 80.0)
    """The same for the cost of a block outside a demand's limits. Rows can merge only while it is low."""
    greed: float = 0.35
    """The value of an impression counts for at most this share of the stiffness, so that the limits hold."""
    row_growth: float = 0.15
    """A row costs its number of hours to this power."""
    edge: float = 0.5
    """The cost of an hour that differs from the next, which keeps bookings long."""
    crowding: float = 0.06
    """The cost of each position beyond half of a loop, with which a campaign would follow itself."""
    changed_row: float = 3.0
    changed_slot: float = 0.25
    """With `changed_row`: the cost of differing from an earlier plan."""
    screen_cap: float = 1.5
    """The multiple of its fair share that a screen may have. More would save rows, but add to the forecast's error."""
    odds: MoveOdds = field(default_factory=MoveOdds)


@dataclass(frozen=True)
class Leeway:
    """By how much a delivery on a forecast may change. The lesser of the two counts."""

    of_delivery: float
    of_stake: float
    """What it may add to the demand's regret."""


@dataclass(frozen=True)
class SteadyingParameters:
    """For a period's plan. Moves are counted for each demand and screen. Judge by `make bench ONLY=steadiness`."""

    fresh: AnnealingParameters = AnnealingParameters(starts_empty=True)
    tidying: AnnealingParameters = AnnealingParameters(
        sweeps=30, temperatures=(0.3, 0.1), stiffnesses=(100.0, 3000.0), odds=MoveOdds(one_day=0.2)
    )
    """It starts from the dealt plan, and is so stiff that it hardly leaves the limits."""
    repair: AnnealingParameters = AnnealingParameters(
        sweeps=30, temperatures=(0.45, 0.08), stiffnesses=(3.0, 400.0), odds=MoveOdds(one_day=0.03)
    )
    """It starts from the repaired plan. A changed row costs far more than the temperature, so little else moves."""
    mending: AnnealingParameters = AnnealingParameters(
        sweeps=30,
        temperatures=(0.15, 0.1),
        stiffnesses=(30.0, 3000.0),
        greed=0.01,
        screen_cap=2.5,
        odds=MoveOdds(one_day=0.1),
    )
    """A small demand lacks only a small part of a block, so the limits must be stiff to be worth a row."""
    tries: tuple[tuple[int, float], ...] = ((1500, 2.5), (6000, 2.5), (20000, 2.5), *[(20000, 2.85)] * 3)
    """Each has its moves, and is made if the plan still has more than its rows for each demand and screen.

    In a market that is sold out, how much a try needs mending varies widely, so the best of several is kept.
    """
    tries_if_known: int = 2
    """A known audience leaves no leeway, so the later tries seldom succeed where these have not."""
    repair_moves: int = 1500
    mending_moves: int = 3000
    most_moves: float = 2e7
    """For all tries in a whole market, at an effort of 1: several seconds."""
    most_mending_moves: float = 2e6
    """The same for one repair or mending."""
    most_rows: float = 2.85
    """Positions stay idle if giving them out would leave more rows than this for each demand and screen."""
    row_price: float = 2e-3
    """The share of the stake that one row for each demand and screen is worth."""
    leeway: Leeway = Leeway(0.02, 0.008)
    spare_margin: float = 0.15
    """A demand that is met has `leeway`, but keeps all but this share of its margin above the confidence."""
    leeway_if_short: Leeway = Leeway(0.2, 0.02)
    bands: tuple[float, float] = (0.53, 1.9)
    """The multiples of a fair share that are aimed at. A market that is sold out needs nearly the whole band."""
    most_regret: float = 4.8e-3
    """On a forecast, the share of the book's stake that steadying may cost."""
    most_regret_if_known: float = 5e-4
    """Less, since no error of a forecast outweighs it."""
    repair_latitude: float = 0.1
    """A repair has this share of the leeway and of the regret, since it comes every night."""
