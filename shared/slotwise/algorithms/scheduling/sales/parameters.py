"""The tuning constants of sales, with their reasons. Judge a change by `make bench ONLY=sales`."""

from dataclasses import dataclass

from slotwise.algorithms.search.parameters import CoolingStage, Smoothing


@dataclass(frozen=True)
class SalesParameters:
    """Work is counted as in `SchedulingParameters`."""

    supply_multiples: tuple[float, ...] = (0.25, 0.5, 1, 1.5, 2.5, 5, 12, 40)
    """Prices are tried at which holders offer these multiples of what is lacking, since bands rule some of it out."""
    chain_multiples: tuple[float, ...] = (1, 4, 16)
    """The same for chains, which take longer."""
    price_step: float = 1.1
    """Prices closer than this ratio count as one. Telling them apart would save little and cut bookings short."""
    least_of_fair_share: float = 0.58
    """An even demand first takes this much of every part, whatever it costs there: a little inside its lower band."""
    chain_work: float = 4e7
    """For passing spare cells along chains to one demand at an effort of 1: all of a small market, and 0.2 s."""
    reach_work: float = 4.0
    """A slot takes this many times as long to visit where reach is counted person by person."""
    reach_efficiency: float = 0.6
    """A sale of reach first takes the cells that add this much for each impression, so that it takes fewer."""
    least_effort: float = 0.25
    """Less would not follow even a small market's chains, and would turn sales away to save next to nothing."""
    longest_chain: int = 4
    """Longer ones pass on next to nothing."""
    chain_repeats: int = 3
    """A holder that has passed its spare cells on can often find more."""
    last_cells: int = 8
    """Single cells that are sought by a search of their own at the end, which matters only in a coarse market."""
    coarse_cells: int = 300
    """A demand that has more cells than this gains next to nothing by those."""
    most_margin: float = 0.995
    """On a forecast, this share of the exact amount is offered, since a plan works with a table of amounts."""

    # Making room by annealing. Lengths are proposals for each slot.
    most_annealed: int = 1_500_000
    """Slots times demands in a market. With more, annealing takes seconds for a sale, and dealing nearly matches it."""
    move_costs: tuple[float, ...] = (0.2, 0.02, 0.002)
    """What moving a slot costs, in the regret that a typical slot saves. The next is tried if one finds no way."""
    moving_few: tuple[Smoothing, ...] = (
        Smoothing(0.33, 3, 0.5, 1e4),
        Smoothing(0.05, 0.3, 0.05, 1e3),
        Smoothing(0.02, 0.01, 0.003, 3),
    )
    """At the start, middle and end. Temperatures are shares of the move cost, above which slots move at random."""
    moving_length: int = 60
    """At the first move cost. Few slots are meant to move, so little is needed."""
    moving_growth: float = 0.35
    """The length grows with this power of the fall in the move cost, so each attempt is about twice the last."""
    filling: tuple[Smoothing, ...] = (
        Smoothing(0.15, 15, 0.3, 1e4),
        Smoothing(0.015, 0.3, 0.05, 1e3),
        Smoothing(0.002, 0.01, 0.003, 3),
    )
    """Finding the most for one demand starts hot and rounded, since moves are free and only the fit counts."""
    filling_length: int = 150
    """That finds about 98% of what ever larger sales do."""
    first_raise: float = 0.02
    """What it found is then raised by this share, and by twice as much each time, until that fails."""
    largest_raise: float = 0.08
    """It is seldom further than this from the most."""
    cooling_stages: tuple[CoolingStage, ...] = (CoolingStage(0.6, 8), CoolingStage(0.2, 4))
    """The rest is a long descent, which sends back the slots that need not have moved."""
    least_slots: int = 1_000
    """A smaller market is annealed for as long as one of this size, which takes a few milliseconds."""
    most_exact_slots: int = 24
    """With more, finding out that a market is too large to solve exactly would take longer than the annealing."""
    exact_raises: int = 12
    """The first usually proves that annealing has found the most."""
    least_raise: float = 1e-6
    """The share of all that a demand could have by which two amounts count as different."""
