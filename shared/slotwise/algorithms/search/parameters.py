"""Every tuning constant of `search`, with its reason. docs/methods/search.md explains the terms that are used here.

Those that kernels compile in stand beside the kernels. The values were found by experiment, and none affects whether a
plan is valid or a bound is a proof. Judge a change by `make bench ONLY=search`. Users scale the work with `effort`.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

Range = tuple[float, float]
"""The lowest and highest value of a random draw."""


class Smoothing(NamedTuple):
    """A temperature, and how far the annealed cost is from the true regret. All four fall geometrically in cooling."""

    temperature: float
    """In units of the regret that a typical slot saves."""
    rounding: float
    """The shortfall, in typical slots, below which the cost curves smoothly to 0 instead of meeting it at an angle."""
    ramp_width: float
    """The drop in regret at the demand becomes a ramp over this share of the demand."""
    jump_divisor: float
    """The drop divided by this is still charged for any shortfall, however small. At 1, the whole drop is."""


class CoolingStage(NamedTuple):
    """A part of a cooling schedule."""

    share: float
    """Of the trial's proposals."""
    levels: int
    """How many temperatures it passes through."""


@dataclass(frozen=True)
class SearchParameters:
    """Work is counted in proposals on slots with one exposure each, so that a run does not depend on a clock."""

    # The budget.
    rounds: int = 8
    """At effort 1. Each round regroups the advertisers and moves work to the open gaps, but costs a merge."""
    work_per_round: float = 9e6
    """For all zones together: about half a second of one core, so that a small problem takes a few seconds."""
    least_work_per_slot: tuple[int, int] = (300, 40)
    """In a round of searching, and in one of polishing. With less, a search does not recover from heating, so large
    zones get more than their share."""
    most_work_per_pair: int = 1_500
    """In a round, for each pair of a slot and an advertiser. A small zone has no use for more."""
    work_per_step: float = 2.25e6
    """About a tenth of a second. More is split among groups and replicas, so that more workers can share it."""
    work_per_choice: float = 5e6
    """The same for a step that tries one of the bound's choices, which fits only after slow cooling."""
    steps_per_round: int = 32
    """A round with more work than so many steps have gets longer steps, since long trials find more."""
    most_steps: int = 160
    """With more tasks than this, a step takes several, so that messages do not cost more than the work."""
    zones_per_round: int = 200
    """A trial takes some milliseconds in any zone, so thousands of zones take turns, the widest gaps first."""
    always_thorough: int = 64
    """Up to this many zones all get the full bound. More zones share `work_for_bounds`."""
    work_for_bounds: float = 2.5e8
    """About fifteen seconds. The zones that it does not cover get the quick bound."""
    bound_work: tuple[int, float, float] = (10, 1e4, 2e6)
    """What a full bound takes, roughly: with up to so many slots for each demand, and otherwise for the zone."""
    time_for_bounds: float = 0.4
    """Of a time limit. A zone whose bound has not begun by then gets the quick one, so that time is left for plans."""
    cores_under_time_limit: int = 2
    """A time limit is shared among steps as if they had only this many cores, since the true number is unknown."""
    seconds_per_work: float = 6e-8
    """A slow machine's speed, so that a trial that is sized for the rest of a time limit ends within it."""
    proposal_work: tuple[float, float] = (0.55, 0.45)
    """A proposal's fixed work, and its work for each square root of a slot's exposures: many of them are merged."""
    setup_work: int = 200_000
    """Charged for each trial, because its set-up in Python takes about as long as this many proposals."""
    cells_per_work: int = 4
    """Also charged for each trial: filling this many cells of its table of trajectories takes one proposal's time."""

    # When a zone stops. Gaps and savings are shares of the zone's stake, divided by the effort.
    closed_gap: float = 2e-6
    """Twice what a bound gives up for the solver's tolerance, so a smaller gap may not be real."""
    closed_share_of_least_stake: float = 0.01
    """A gap is not closed while it exceeds this share of any one stake, however large the others are."""
    slight_gap: float = 1e-3
    """Below this gap, a zone that has stalled gives its work to the others."""
    stalled_saving: float = 2e-5
    """A round that saves less has stalled: at this pace, a slight gap would take fifty rounds to close."""
    stalled_rounds: int = 2
    """One round without a saving can be bad luck."""
    wide_gap: float = 0.02
    """Fitting slots seldom leaves more than this, so a wider gap suggests that the wrong demands are being met."""
    least_saving: float = 1e-10
    """Of a neighbourhood's regret. A trial that saves less differs only by rounding, and must use less audience."""

    # Groups of advertisers in a large zone.
    largest_group: int = 128
    """Up to this many advertisers can stay together, so that any two of them can trade."""
    usual_group: int = 40
    """The size of groups when there are more. In a larger group, fewer random proposals are useful."""
    smallest_group: int = 12
    """A zone with many slots is not split into smaller groups than this, which would have too few partners."""
    smallest_round_group: tuple[int, int] = (24, 8)
    """Where a round has work for more steps than groups, early and later. Early groups settle who is met."""
    slots_to_split: int = 6
    """For each demand. With fewer, a demand needs one slot in particular, which another group would mostly have."""
    slots_per_group: int = 6_000
    """A zone with more is split, so that its steps are short and its tables fit a processor's cache."""
    matching_slots: int = 1_000
    """A zone with fewer slots than this and than advertisers is a matching problem, which groups would cut apart."""
    most_cells: int = 30_000_000
    """Advertisers times trajectories in a group. At 16 bytes each, a step stays under 500 MB."""
    fewest_in_group: int = 3
    """Saving memory stops here, because a smaller group can hardly trade."""

    # Choosing a trial's neighbourhood and length. Lengths are proposals for each slot.
    early_share: float = 0.25
    """The part of the budget that counts as early."""
    whole_group_shares: tuple[float, float, float] = (0.8, 0.35, 0.0)
    """The work on whole groups, early and later. They settle who is met, and subsets are better at fitting.
    The last is for a large zone with many terms, where the scheduler has settled it."""
    whole_group_length: Range = (300, 4_000)
    """No one length suits every problem, so each trial draws its own."""
    shortest_whole_group_length: int = 50
    """When less work than this is left for the whole group, it goes to subsets."""
    subset_length: Range = (200, 2_000)
    """Shorter than for a whole group, since each slot has fewer places to go."""
    subset_size: Range = (3, 12)
    """Advertisers. Three allow a circular trade, and a dozen still make a quick trial."""
    spare_slots_weight: float = 0.5
    """How much more often a subset takes a short advertiser for what it holds, since others may use that better."""
    free_slots_in_subset: tuple[int, int] = (50, 2)
    """A fixed number, and a number for each slot held. More free slots would take up most of the proposals."""
    last_trial_share: float = 0.7
    """A trial that would use more of the remaining work uses it all, since the rest would be too short to use."""
    short_trial: tuple[int, int] = (12, 40)
    """A trial is short below this length for each advertiser, up to this many. A reheated plan then seldom recovers."""
    polish_chances: tuple[float, float] = (0.5, 0.1)
    """How often a short trial, and any other, polishes instead of reheating."""
    polish_share: float = 0.5
    """Of a trial that is not short. Polishing has little to undo, so it needs less time."""

    # Choosing the targets: the demands that a trial tries to meet.
    bound_choices: int = 2
    """How many of the bound's best sets of demands are tried. Each takes most of a step."""
    bound_choice_share: float = 0.8
    """Of such a step's work. These sets only just fit the supply, so they need one long trial."""
    near_miss: float = 8e-3
    """A set that lacked no more than this share of its demand may well be met by another trial."""
    most_retries: int = 10
    """A set that was nearly met this often probably does not fit."""
    retry_length: int = 3
    """How many times longer the steps are after a near miss. Slower cooling packs more tightly."""
    retry_cost: float = 0.2
    """The extra rounds that a round of retries counts as: few, so that some are left to polish what it finds."""
    keep_targets_chance: float = 0.4
    """How often a trial starts from the demands that are met now. The knapsack is bolder, but only estimates."""
    add_target_chance: float = 0.6
    """How often it then adds one, since meeting one more demand is where most regret can be saved."""
    drop_target_chance: float = 0.5
    """How often it drops another to make room. Whether there is room is not known beforehand."""
    usable_free_share: Range = (0.3, 1)
    """How much of the free slots' influence the knapsack counts on. Some slots are free because they fit nobody."""
    supply_noise: float = 0.3
    """The most that its estimate of the supply is blurred, in average demands, so that trials try different sets."""
    guarantee_value: float = 16.0
    """A guaranteed demand is this many times as valuable, so that a guarantee outweighs the regret of keeping it."""
    price_scales: tuple[float, ...] = (0.0, *2 ** np.linspace(-7, 1.5, 28), 4, 16, 64, 1e4)
    """The knapsack's prices of supply, over the mean stake: close together below 3, and a few to forbid overselling."""
    price_curve_points: int = 96
    """Enough to follow a smooth curve, and few enough to store with every round."""
    least_price: float = 0.05
    """Of a typical demand's price. Free supply would let the knapsack meet every demand."""
    knapsack_temperature: float = 0.1
    """In mean stakes: warm enough to exchange one demand for another."""

    # The smoothed cost. A ramp is a `ramp_width` and a `jump_divisor`.
    soft_ramp: tuple[float, float] = (0.5, 1e4)
    """Wide and without a jump, so that slots flow to where they overlap least."""
    firm_ramp: tuple[float, float] = (0.05, 1e3)
    """Narrow enough to hold targets close to their demands, while they can still trade."""
    nearly_exact: tuple[float, float, float] = (0.01, 0.003, 3)
    """The rounding and the ramp at the end of cooling, from which the descent has little left to repair."""
    exact: Smoothing = Smoothing(1e-4, 1e-6, 1e-3, 1.0)  # noqa: RUF009
    """The true regret, for the descent. Only a cost that is above 0 can be divided by."""
    rounding_unit_share: float = 0.01
    """A typical slot counts as at most this share of a demand, so that rounding cannot swallow a small demand."""
    target_pull: float = 0.3
    """A target's ramp is at least this share of its stake high, so that it still has one when γ is near 1."""
    guarantee_pull: float = 4.0
    """A guaranteed demand's ramp is this many times as steep, so that the others give way."""
    favourite_rate: float = 0.5
    """When only some advertisers' shortfall counts, each counts at this share of the typical rate, whatever it pays."""
    lift_gain: float = 0.3
    """How much of a target's shortfall is added to its aim after each level. More would make the aim oscillate."""

    # Using less audience.
    spare_supply: float = 0.1
    """If this share of a group's supply is free, nothing else keeps a demand from taking slots that add little."""
    close_fit: float = 0.02
    """Only a demand whose regret is below this share of its stake is then charged for the audience that it holds."""
    sparing_slots: int = 10
    """And only one that takes at least so many slots. A smaller one may need overlap to fit its demand."""
    audience_cost: float = 30
    """The charge, over the temperature: enough that chance seldom keeps a slot of which a tenth is wasted."""
    most_audience_cost: float = 0.25
    """Of what a unit is worth to the demand, so that it stays worth meeting."""

    # The schedule `reheat`.
    reheat_temperature: Range = (0.02, 0.3)
    """From a slight shake to a new arrangement. Which is needed is not known beforehand."""
    reheat_rounding: Range = (1, 20)
    """Heavy overlap needs much rounding before slots flow, and coarse slots need little."""
    reheat_cooling: tuple[int, int] = (5, 4)
    """What each of the two stages divides the temperature by. Most of the gain comes in the first."""
    reheat_sharpening: int = 10
    """What the first stage divides the rounding by, in step with the ramp's width."""
    reselections: int = 3
    """How often the knapsack chooses again while hot, since its estimate improves as the slots spread out."""
    reselection_share: float = 0.1
    """Of the proposals, for each of those. They count towards the first stage's share."""
    reheat_stages: tuple[CoolingStage, ...] = (CoolingStage(0.75, 10), CoolingStage(0.2, 5))
    """Soft to firm decides who holds what, so it has most of the proposals. Firm to nearly exact only fits."""
    reheat_descent: float = 0.05
    """The rest of the proposals."""

    # The schedule `polish`.
    polish_temperature: Range = (0.002, 0.03)
    """A tenth of a reheat's, so that the plan keeps its shape."""
    polish_start: tuple[float, float, float] = (0.1, 0.01, 1e3)
    """The first rounding and ramp: narrow, so that no met demand drifts far."""
    polish_cooling: int = 10
    """What its one stage divides the temperature by."""
    polish_stage: CoolingStage = CoolingStage(0.8, 6)  # noqa: RUF009
    """Few levels, since the range of temperatures is small."""
    polish_descent: float = 0.2
    """More than after a reheat, because small repairs are the purpose."""

    # The schedule `meet_targets`.
    packing_soft: Smoothing = Smoothing(0.01, 15, 0.3, 1e4)  # noqa: RUF009
    """Much rounding at a low temperature packs slots with the least overlap, which is what a tight fit needs."""
    packing_temperature: float = 0.15
    """Where it starts: hot enough to forget the present plan, which meets other demands."""
    packing_firm: Smoothing = Smoothing(0.005, 0.03, 0.3, 1e4)  # noqa: RUF009
    """Hardly rounded, so that what is still lacking shows."""
    packing_reheats: tuple[float, ...] = (0.02, 0.03, 0.02)
    """The temperatures of up to three attempts at the fit. They are low, so that the packing survives."""
    tiny_miss: float = 6e-4
    """Another attempt follows at once if the targets lack no more than this share of their demand."""
    packing_last: Smoothing = Smoothing(0.005, 1e-3, 0.03, 300)  # noqa: RUF009
    """After a tiny miss: a steeper ramp, to close the last fraction of a slot."""
    packing_stages: tuple[CoolingStage, ...] = (CoolingStage(0.7, 24), CoolingStage(0.22, 12), CoolingStage(0.05, 4))
    """Packing, each attempt, and closing a tiny miss. The shares exceed 1 only where success is near."""
    packing_lift: float = 0.3
    """Aims are raised by this share of the rounding, because a rounded cost would leave every target just short."""
    packing_descent: float = 0.07
    """Hands the slots that are left over to the other advertisers."""

    # The descent that ends every trial.
    descent_passes: int = 6
    """Enough to give up nine in ten of the targets that are short, a part at a time."""
    descent_pass_share: float = 0.25
    """Of the descent's proposals. Most descents need only one or two passes."""
    give_up_divisor: int = 3
    """A pass gives up one in this many of the short targets. Their slots may be enough for the others."""

    # Proposals.
    swap_shares: tuple[float, float] = (0.15, 0.67)
    """While the cost is well rounded, moves do the work of swaps for less. Later only swaps keep a demand met."""
    well_rounded: float = 2
    """The rounding, in slots, above which a move of one slot hardly bends the cost."""
    advertisers_per_free_target: int = 8
    """Moves to the free slots are proposed once more for this many advertisers, so that excess can still be shed."""
