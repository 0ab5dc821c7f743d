"""What an owner sets for a network, and every tuning constant with its reason."""

from dataclasses import dataclass, field, replace

from slotwise.algorithms.scheduling.parameters import SchedulingParameters
from slotwise.algorithms.scheduling.steadying.parameters import AnnealingParameters, MoveOdds
from slotwise.errors import Code
from slotwise.model.regret import Rules
from slotwise.model.uncertainty.delivery_errors import WIDEST_SPREAD
from slotwise.option_names import option_error

MOST_HORIZON_DAYS = 730
MOST_PUBLISHED_DAYS = 62
_ANNEALING = AnnealingParameters(
    sweeps=30,
    temperatures=(0.7, 0.1),
    stiffnesses=(10.0, 1000.0),
    changed_row=10.0,
    changed_slot=3.0,
    odds=MoveOdds(one_day=0.2),
)
"""What is published may have gone out to the screens already, so a change costs far more than in a period's plan."""


@dataclass(frozen=True)
class NetworkParameters:
    """Work is counted in pools visited, so that no answer depends on the machine. Judge by `make bench ONLY=replay`."""

    scheduling: SchedulingParameters = field(
        default_factory=lambda: SchedulingParameters(
            least_screens=WIDEST_SPREAD, close_enough=3e-3, chain_attempts=6, inner_bands=(0.66, 1.6)
        )
    )
    """A line is spread as on any forecast. A day's chains are short, and the next night tries again.

    Sales keep narrower bands than even pacing asks, so that a forecast can fall a little before any is breached.
    """

    # The forecast and the ledger.
    history_days: int = 1092
    """The forecast learns from the latest three years, so that a night takes no longer as the network ages."""
    late_days: int = 400
    """Counts and logs that come up to so many days late still correct the ledger."""
    panel_days: int = 56
    """Reach is worked out on the people of at most so many days. A longer flight is promised no more."""

    # Margins.
    reserve_days: int = 21
    """The reserve covers the error of so many days together: about a flight, within which the repair evens it out."""
    level_days: int = 7
    """By a line's last night, the repair has seen the level of so many days before it."""
    surest_chance: float = 0.99
    """Positions that nobody needs bring the last day of a line up to this chance. No greater chance is given."""
    least_ratio: float = 0.25
    """However thin an audience is, this share of its forecast is counted on, so that a margin stays finite."""
    reach_margin: float = 0.1
    """Of the impressions that a reach needs, for the error of the panel's curve."""
    positions_audience: float = 0.99
    """A share or plays claim this much of their part of the audience, so that shares that add up to 100% fit."""

    # Fitting shares.
    slack: float = 0.005
    """A fit aims this far above each amount, so that it gets there in few iterations."""
    newcomer_slack: float = 0.004
    """A line that is planned anew must have this much above its need, so that a later fit finds the same room."""
    most_breach: float = 0.005
    """The share of its amount that a line may have outside its pacing bands, which dealing makes up."""
    most_surplus: float = 0.02
    """A fit that frees capacity goes on until nobody has more than this above its amount."""
    sale_work: float = 1.2e8
    """For one fit of a sale: about 60 ms."""
    night_work: float = 2e10
    """For one fit of the whole horizon."""
    iterations: tuple[int, int] = (12, 400)
    """The fewest and the most in one fit, whatever the work."""
    patience: int = 25
    """A fit is given up if so many iterations have not lowered what is lacking by `least_progress`."""
    least_progress: float = 0.03
    window_slots: int = 1_000_000
    """A sale may move others' shares to days beside its flight, as far as the fit then has at most so many slots."""
    most_days_beside: int = 28
    loosenings: tuple[float, ...] = (0.9, 0.8, 0.65, 0.4, 0.0)
    """The strengths of the bands that a night tries in turn. The first two are still within even pacing."""
    cutting_rounds: int = 5
    """Fits that are tried in turn while lines give way. Each cuts what the one before lacked."""
    cut_extra: float = 1.02
    """Lines give up this multiple of what is lacking, since not all of it can be passed on."""
    thin_day: float = 3.0
    """A day's fair share gives way once reservations leave it less than one in so many of the usual supply."""

    # Publishing.
    lead: float = 1.15
    """A line is dealt this multiple of its share from free positions, so that little depends on its last days."""
    dealt_bands: tuple[float, float] = (0.6, 1.8)
    """The multiples of a day's fair share within which a line runs ahead and then slows down."""
    steady_range: tuple[float, float] = (0.85, 1.25)
    """A published day is left alone while a line has between these multiples of what it would be dealt afresh."""
    night_chain_work: float = 4e8
    """After this much on one day, in slots visited, a line takes only what is free or spare: about two seconds."""
    sale_chain_work: float = 5e6
    """The same for a sale. A small network never comes near it, and in a large one the night does the rest."""

    # Steadying the published days. Moves are those of the annealer, of which a core makes two million a second.
    annealings: tuple[AnnealingParameters, ...] = (_ANNEALING, replace(_ANNEALING, stiffnesses=(500.0, 5000.0)))
    """The second, which saves less, is used if the first leaves over `most_lacking` of the impressions lacking."""
    most_lacking: float = 0.005
    lags: tuple[float, ...] = (0.03, 0.15)
    """The share by which a line may stay behind what it was dealt. The second is for a night that changes too much."""
    most_changed: float = 0.04
    """That is more than this share of the published rows."""
    lag_days: tuple[int, int] = (3, 10)
    """A line that ends within the first of these may not lag at all, and one with the second may in full."""
    most_ahead: float = 0.15
    """The share by which a line may stay ahead of what it was dealt."""
    steady_bands: tuple[float, float] = (0.55, 1.85)
    """The multiples of a day's or a quarter's fair share within which delivery may be moved."""
    least_of_new_day: float = 0.97
    """A new day keeps this share of what it was dealt. Less would have to be made up by changes on later nights."""
    steady_moves: tuple[int, int] = (100, 3000)
    """The fewest and the most for each line and screen, whatever the moves in all."""
    night_moves: float = 7e5
    sale_moves: float = 2e5
    """In all, at night and for a sale or an outage."""
    most_cells_at_once: int = 200_000
    """A sale or an outage that touches days with more positions than this is not steadied, since it would be slow."""

    # Offers.
    most_precision: float = 0.01
    """`most` is found to within this share."""
    later_weeks: int = 26
    """The nearest yes looks so far ahead for other dates."""
    more_days: tuple[int, ...] = (1, 2, 4, 7, 14, 28)
    """The extensions that are tried as a make-good."""
    mended_lines: int = 24
    """A night tries more days and screens for so many of the lines at risk, the dearest first."""
    most_contenders: int = 10


@dataclass(frozen=True)
class NetworkSettings:
    confidence: float = Rules.confidence
    """The chance with which every promise must be kept."""
    horizon_days: int = 365
    """A flight may end so many days after today."""
    published_days: int = 14
    """So many days from today are dealt to positions."""
    parameters: NetworkParameters = field(default_factory=NetworkParameters, repr=False)

    def __post_init__(self) -> None:
        Rules(confidence=self.confidence)
        for name, most in (("horizon_days", MOST_HORIZON_DAYS), ("published_days", MOST_PUBLISHED_DAYS)):
            if not 1 <= getattr(self, name) <= most:
                raise option_error(name, f"it must be from 1 to {most}", Code.OUT_OF_RANGE, getattr(self, name))
        if self.published_days > self.horizon_days:
            cause = f"it must be at most the {self.horizon_days} days of the horizon"
            raise option_error("published_days", cause, Code.CONFLICT, self.published_days)
