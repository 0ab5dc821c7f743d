"""Every tuning constant of the scheduler, with its reason. docs/methods/scheduling.md explains the terms.

None affects whether a plan is valid or a bound is a proof. Judge a change by `make bench ONLY=scheduling`.
"""

from dataclasses import dataclass, field, replace

from slotwise.algorithms.scheduling.auction.parameters import AuctionParameters
from slotwise.algorithms.scheduling.sales.parameters import SalesParameters
from slotwise.algorithms.scheduling.steadying.parameters import SteadyingParameters
from slotwise.algorithms.search.parameters import SearchParameters


@dataclass(frozen=True)
class SchedulingParameters:
    """Work is counted in slots visited, and not in seconds, so that a plan does not depend on the machine."""

    auction: AuctionParameters = field(default_factory=AuctionParameters)
    """For goals of reach on a known audience."""
    sales: SalesParameters = field(default_factory=SalesParameters)
    """For quotes and planning again."""
    annealing: SearchParameters = field(default_factory=SearchParameters)
    """For the annealer's polish."""
    steadying: SteadyingParameters = field(default_factory=SteadyingParameters)
    """For few playout rows."""

    # Regret curves.
    position_levels: int = 32
    """The positions of a goal that counts them are priced in this many groups by size. More barely raise the bound."""

    nearly_least_regret: float = 1e-4
    """On a forecast, a margin is not widened to save less than this share of the stake, though excess may be free."""
    bonus_for_meeting: float = 2e-3
    """Of the stake. With a gamma of 1, the master problem would as soon leave a demand only just short as meet it."""
    surest_chance: float = 0.985
    """No margin is widened past this chance, or the confidence if that is higher. Rounding leaves it below 99%."""
    most_for_confidence: float = 0.01
    """Free positions bring a demand up to the confidence if that adds at most this share of its stake to its regret."""
    nearly_most_saving: float = 0.98
    """On a forecast, a demand counts as served from the last knot that saves this share of the most for each unit."""

    # Proportional fitting.
    momentum: float = 0.85
    """Demands that share full pools must all bid more together, which plain scaling does only slowly."""
    largest_log_weight: float = 60.0
    """Weights of demands that cannot be served grow without end, and must not overflow."""
    fitting_work: float = 1.2e9
    """Pools times demands on them, for one fit: about half a second."""
    fitting_iterations: tuple[int, int] = (30, 400)
    """The fewest and the most in one fit, whatever the work."""
    fitted: float = 2e-4
    """A fit is done when no demand lacks more than this share, which dealing makes up."""
    inner_bands: tuple[float, float] = (0.56, 1.85)
    """The multiples of a fair share that are aimed at, so that rounding to positions stays within the real bands."""
    most_lacking: float = 0.01
    """The share of its amount that a fit may leave a demand lacking, which repair makes up."""
    most_relaxed: float = 0.03
    """Bands give way for at most this share of the demands, or for two, before demands are given up instead."""
    relaxations: tuple[float, ...] = (0.25, 0.5, 1.0)
    """The shares of that number whose bands have given way in each further fit, so that no more do than need to."""
    rechoices: int = 4
    """How often the shares are chosen again with cuts that count the bands. Later cuts change little."""
    pacing_cut_levels: int = 12
    """The levels of congestion at which such cuts are tried, evenly spaced in its logarithm."""
    largest_log_pacing: float = 150.0
    """Well above `largest_log_weight`, so that bands that cannot be kept show as amounts that are lacking."""
    largest_log_leftover: float = 4.0
    """How much more than in an empty market a demand that is given up may bid, before it gives way to the others."""

    # The master problem.
    violation: float = 3e-4
    """A set of demands gets a cut if it wants this share more than its supply. Less is lost in the margins."""
    cuts_per_round: int = 150
    """More cuts in a round are mostly near copies of each other, and slow the linear programme."""
    cut_work: float = 3.0e10
    """The fitting work for all rounds of cuts in the relaxation: about a quarter of a minute."""
    cut_rounds: int = 40
    """Small markets need about ten."""
    choice_work: float = 0.25
    """Cuts for the whole-number choice get this share of `cut_work`, since most are known by then."""
    node_work: float = 4e6
    """Branch-and-bound nodes times the square of the demands: thousands for a small book, a few for a large one."""
    most_nodes: int = 3000
    """A second or so for a book of a hundred demands."""
    mip_gap: float = 5e-4
    """The share of the stake at which branch and bound stops."""
    margins: tuple[float, ...] = (0.0, 0.005)
    """One plan is made for each: the share that is added to every served demand, for the losses of dealing."""

    nearly_reserved: float = 0.9
    """Spots or a takeover are placed before all others if the master problem gives them this share of their amount."""

    # Dealing.
    wanted_levels: tuple[float, ...] = (0.5, 0.2, 0.0)
    """Passes take the hours where half a position is wanted, then a fifth, then any: a small demand wants less."""
    least_screens: int = 5
    """Runs are dealt so that a demand is on this many screens if it can be. Pacing needs four."""
    band_cap: float = 1.9
    """The multiple of a fair share up to which a part is topped up, a little within its band."""
    close_enough: float = 5e-4
    """The overshoot, as a share of the demand, that is not worth another booking to avoid."""
    close_enough_on_forecast: float = 3e-3
    """More, since it is small beside the error of any forecast."""
    evenly_trimmed: float = 0.95
    """A demand that keeps less than this share gives back evenly from its parts, and not just from the ends of runs."""
    reach_efficiencies: tuple[float, ...] = (0.9, 0.75, 0.6, 0.45, 0.3, 0.18, 0.1, 0.04)
    """Reach takes cells by falling new reach for each impression. Finer steps would only make bookings shorter."""
    play_quantiles: tuple[float, ...] = (0.7, 1.0, 1.4, 2.0, 4.0)
    """Plays take the weakest cells first: those below these multiples of what they need, as quantiles of size."""
    stack_headroom: float = 2.0
    """Rivals take enough of each loop that their group would fill only half of the slots."""
    longest_empty_gap: int = 18
    """A booking runs on through up to this many slots that reach nobody: a night, but not a day."""

    forecast_screen_cap: float = 1.2
    """On a forecast, the multiple of its fair share that a screen is dealt, so that errors and people are spread."""
    spare_margin: float = 0.01
    """On a forecast, the share of what it was dealt that a demand may give to another, at little cost to itself."""
    least_top_up: float = 2e-3
    """A served demand is not topped up by less than this share, which would save next to nothing."""

    # Repair.
    chain_attempts: int = 12
    """Chains that are tried for one demand. Each brings what one holder can spare."""
    chain_search_work: float = 1.5e7
    """Slots surveyed in looking for one chain: every demand of a small market, and a few dozen of a large one."""
    chain_extra: float = 1.05
    """Each link is asked for this multiple of what is needed, since not all of it can be passed on."""
    victims_tried: int = 4
    """Demands that are tried in turn as the one to give up for another."""
    balancing_rounds: int = 3
    """Mending one band moves the total, and with it the other bands."""
    cutting_rounds: int = 8
    """Cutting a short demand down to its bands lowers its total and so its bands. After this many, it gets nothing."""
    repair_work: float = 5e8
    """After this much, demands that were given up are no longer tried again: several seconds."""

    least_repair: float = 3e-3
    """On a new forecast, a demand keeps its bookings unless a change moves its regret by this share of its stake."""
    catch_up_work: float = 1.5e8
    """After this much in a night, a demand takes only what is free or spare. The next night tries again."""
    settling_work: float = 4e8
    """After this much, a short demand takes only the wide margins within its own terms. Chains seldom find more."""
    incumbent_bonus: float = 0.03
    """The share of its stake by which another choice must be better, before a demand that is served is given up."""
    still_served: float = 0.1
    """A demand has that bonus while it lacks at most this share, as it may after a few bad days."""
    most_proofs: int = 20
    """Proving that a promise could not be kept takes a fit, so it is tried for this many in a market."""
    round_time_share: float = 0.4
    """Under a time limit, a round may use this share of the time that is left, since others must follow it."""
    annealing_time_share: float = 0.7
    """The same for all the rounds of annealing, which the last proofs follow."""

    # Steps.
    large_market: int = 2_000_000
    """From this many cells, most tries at repair and polishing take long and fail, so they get half the work."""
    most_steps: int = 256
    """With more tasks than this in a round, a step takes several, so that messages do not cost more than the work."""

    # The objective, and polishing.
    breach_cost: float = 0.1
    """A breach of pacing weighs as this share of the demand's stake: more than any usual excess, less than a miss."""
    most_breach_cost_if_short: float = 0.002
    """A short demand's breach weighs at most this share of the market's stake, so that little is left idle for it."""
    guaranteed_step: float = 0.005
    """Guaranteed regret is compared in these shares of a stake, so that no other demand is given up to save less."""
    least_guaranteed_saving: float = 0.002
    """Of the guaranteed demands' stake. A whole plan that saves them less is judged by all its regret."""
    least_saving: float = 2e-4
    """A change is kept if it saves this share of the mean stake. Smaller ones only break bookings up."""
    telling_saving: float = 1e-5
    """A round of polishing that saves less than this share of the stake is not followed by another."""
    closed_gap: float = 1e-3
    """A market is not polished once its gap is below this share of the stake."""
    closed_gap_on_forecast: float = 5e-3
    """More, since it is small beside the error of any forecast."""
    polish_rounds: int = 2
    """At an effort of 1. Later rounds seldom find anything."""
    polish_rounds_on_forecast: int = 1
    """Margins leave room to fit, so a second round finds nothing."""
    polish_replicas: int = 2
    """Searches of a market in a round, of which the best is kept."""
    polish_failures: int = 80
    """A search stops after this many changes in a row that save nothing, at an effort of 1."""
    left_short: float = 0.2
    """The chance that a cleared demand is not met again, which tries another choice of whom to give up."""
    polish_work: float = 2.5e8
    """For one search at an effort of 1: about a second."""
    call_work: int = 100_000
    """What a call to a kernel costs apart from its slots, which is all that matters in a tiny market."""
    most_rebuilt: int = 4
    """The most demands that are cleared and dealt again together."""
    most_skipped: float = 0.6
    """The highest chance of passing over a cell when dealing again, which finds other sums in a coarse market."""
    coarse_market: int = 50_000
    """Demands of impressions are annealed in a market of up to this many cells. In a larger one, dealing fits them."""
    mostly_annealed: float = 0.9
    """A market in which annealing gets this share of the demands needs no other polish."""
    coarse_cells: int = 30
    """Cells are passed over only for a demand that this many of its largest would meet."""

    def for_market(self, cells: int) -> "SchedulingParameters":
        if cells < self.large_market:
            return self
        return replace(self, repair_work=self.repair_work / 2, polish_work=self.polish_work / 2)
