"""The answer for a plan, as `submit`, `score`, `report` and `wait` give it."""

from datetime import date
from typing import Literal

from slotwise.answers import Answer
from slotwise.forecast.accuracy import ForecastAccuracy
from slotwise.model.audience import Measure
from slotwise.model.readings import Reading
from slotwise.reporting.advertiser_figures import AdvertiserFigures
from slotwise.reporting.changes import ChangesWithMoves
from slotwise.reporting.in_flight.plays import PlayLogFigures
from slotwise.reporting.zone_figures import ZoneFigures


class SharedBound(Answer):
    """The one lower bound of zones that a scope, `min_screens` or a separation distance ties together."""

    zones: tuple[str, ...]
    """Their names."""
    lower_bound: float
    """No plan has less regret in them together."""


class LapsedOption(Answer):
    """An option that was not signed in time."""

    advertiser_id: str
    """Its id in the book."""
    hold_until: date
    """The last day on which it held its inventory."""


class ForecastFacts(Answer):
    """The forecast that a plan was made on."""

    first_unknown_day: date
    """The days before it have their actual audience."""
    accuracy: ForecastAccuracy
    """How wrong such forecasts were."""
    warnings: tuple[str, ...]
    """What it had to assume."""


class PlanFacts(Answer):
    """What a plan's report and a back-test both say: how the plan was made, its rules, and what is on offer."""

    run_id: str | None = None
    """Only for a stored run."""
    state: Literal["succeeded"] | None = None
    """Only for a stored run."""
    dataset: str | None = None
    """The dataset's name, if it has one."""
    algorithm: str | None = None
    """What made the plan. Not from `score`."""
    options: dict[str, int | float | str | None] | None = None
    """The algorithm's `seed`, `epsilon`, `exchange`, `effort` and `time_limit`. Not from `score`."""
    solve_seconds: float | None = None
    """From the first step to the last, without start-up or compilation. Not from `score`."""
    gamma: float
    """The share of a pro-rata payment that an advertiser who is short still makes."""
    excess_weight: float
    """Scales the cost of over-delivery."""
    zone_payment: Literal["whole", "prorated"]
    """Whether each demand puts the whole payment at stake, or its share by demand."""
    confidence: float
    """On a forecast: the chance at which a demand counts as met, as a fraction."""
    separation_distance: float | None
    """The metres within which rivals are not shown at the same time, or null."""
    at_stake: float
    """The regret of allocating nothing."""
    payments: float
    """All that the signed campaigns pay in this period if every demand is met."""
    billed_low: float
    """The 10th percentile of the billing, or its expectation if that is lower. Errors hit every campaign at once."""
    billed_high: float
    """The 90th percentile. On a known audience, both are what is billed."""
    readings: tuple[Reading, ...] = ()
    """What was understood of each table that was read for it."""


class PlanAnswer(PlanFacts):
    """A plan's figures. On a forecast, regret, billing and delivery are expectations."""

    label: str | None = None
    """What the planner called the run. Only if it has a label."""
    from_run: str | None = None
    """The run that it started from. Only with `--from`."""
    currency: str | None = None
    """Only from `report --currency`."""
    total_regret: float
    """That of every demand, released advertisers included."""
    unsatisfied_regret: float
    """The part that comes from delivering too little."""
    excessive_regret: float
    """The part that comes from delivering too much."""
    retained_regret: float
    """Leaves the released advertisers out, for comparison with the paper."""
    lower_bound: float
    """No plan has less regret, on this audience or given this forecast."""
    gap: float
    """The most that any other plan could save."""
    gap_given_priorities: float
    """The most that a plan could save that serves the guaranteed as well as this one. It is at most `gap`."""
    billed: float
    """What the signed campaigns pay under this plan."""
    unbilled: float
    """The money that is not billed: `payments` less `billed`."""
    given_away: float
    """The value of what signed campaigns get above their demands, at their own prices. It is no money."""
    option_payments: float
    """What the options would pay if they were signed and met. It is not in `payments` or `billed`."""
    advertiser_count: int
    """The campaigns that are live: not cancelled, lapsed or of another period."""
    satisfied_advertisers: int
    """How many have every demand met."""
    at_risk_advertisers: int
    """How many can expect enough, but have a chance below the confidence."""
    released_advertisers: int
    """How many the algorithm gave up on."""
    measure: Measure
    """What a demand counts if it states no goal."""
    period: tuple[date, date] | None
    """The dataset's first and last day, or null."""
    forecast: ForecastFacts | None
    """Null unless the dataset is a forecast."""
    as_of: str | None
    """The local time at which the past ends, such as `2014-03-17T00:00+11:00`. Null if the plan is not in flight."""
    final: bool
    """Whether the period is over, so that this is its final account."""
    play_log: PlayLogFigures | None
    """Null without play logs."""
    allocated_slots: int
    """The slots in which any position has an owner."""
    allocated_positions: int
    """The positions that have an owner. Without loops, positions are slots."""
    bookings: int
    """The number of rows that `--merge` gives."""
    pacing_breaches: int
    """How many parts of demands lie outside their bands."""
    min_screens_breaches: int
    """How many campaigns are shown on fewer than their `min_screens`."""
    shared_bounds: tuple[SharedBound, ...]
    """The sets of zones that have one lower bound."""
    zones: tuple[ZoneFigures, ...]
    """Each zone of the dataset."""
    advertisers: tuple[AdvertiserFigures, ...]
    """Each advertiser, in the book's order, but for lapsed options."""
    lapsed_options: tuple[LapsedOption, ...]
    """The options that lapsed with this plan."""
    changes: ChangesWithMoves | None
    """What differs from the earlier plan. Null without `--from`."""
