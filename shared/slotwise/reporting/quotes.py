"""The answer to a quote."""

from datetime import date

from slotwise.answers import Answer
from slotwise.model.demands import Goal
from slotwise.model.offers import Availability, Change, Priority
from slotwise.model.readings import Reading


class ZoneQuote(Answer):
    """What can be done for one demand of a campaign."""

    zone: str
    """The name of its scope."""
    status: Availability
    """It is unavailable if none can be had, or if the slots are so coarse that meeting it costs more than it earns."""
    reason: str
    """Why, in words."""
    demand: float
    """The amount that it asks for. This and the three amounts below are for its whole flight."""
    period_demand: float
    """The part of it that falls within the plan's period. Only that part is checked."""
    from_free: float
    """How much of the demand it can have from the slots that nobody holds."""
    by_reshuffling: float
    """How much of the demand it can have if others' slots are moved too, without breaking a promise."""
    most: float
    """The largest demand that would be called available. It does not depend on the amount that was asked."""
    regret_change: float
    """What selling it adds to the total regret, its own included."""
    goal: Goal
    """What the demand and the other amounts count. A share or a takeover is a fraction."""


class Contender(Answer):
    """A campaign that loses audience to a sale, or that holds what the sale needs and cannot have."""

    advertiser_id: str
    """Its id in the book."""
    priority: Priority
    """How firmly it holds its inventory."""
    hold_until: date | None
    """The last day of an option, or null."""
    in_the_way: bool
    """Whether it holds what is needed."""
    loses: float
    """The audience that it gives up and, if it is in the way, the impressions that it holds of what is lacking."""
    regret_change: float
    """What the sale adds to its regret."""


class Alternative(Answer):
    """A change with which a campaign is available."""

    change: Change
    """What is changed."""
    demands: dict[str, float]
    """The campaign's amounts after the change, by scope."""
    start_date: date | None
    """Its first day after the change, or null if it has none."""
    end_date: date | None
    """Its last day."""
    hours: str | None
    """Its hours, as a book writes them, or null for all."""
    floor_price: float | None
    """That of the changed campaign, or null if it was not worked out."""


class Quote(Answer):
    """The answer for one new campaign or changed order."""

    advertiser_id: str
    """Its id in the file."""
    status: Availability
    """That of its zones, or `partly available` if they differ."""
    regret_change: float
    """The floor price and the change in its own regret. Without a payment, it has none of its own."""
    floor_price: float
    """The rise in the others' regret if it is booked as it is. Below that, the sale loses. Negative if they gain."""
    payment: float | None
    """For its whole flight. Null if the file gives none."""
    period_payment: float | None
    """The part of it that falls within the plan's period, to which the floor price and the regret belong."""
    is_change: bool
    """Whether the plan already has the campaign, with another order."""
    zones: tuple[ZoneQuote, ...]
    """One for each of its demands."""
    contenders: tuple[Contender, ...]
    """Those who are in the way, and then those whom the sale costs most."""
    alternatives: tuple[Alternative, ...]
    """If it is not available: the nearest yes of each kind."""


class QuoteAnswer(Answer):
    """Whether campaigns fit on top of a plan. Each is quoted as if those before it had been sold."""

    run_id: str | None = None
    """The run that was quoted on. Only for a stored plan."""
    regret_change: float
    """The change in the total regret if all the campaigns are sold."""
    quotes: tuple[Quote, ...]
    """One for each new campaign or changed order, as they come in the file."""
    solve_seconds: float
    """How long the quotes took, without start-up or compilation."""
    readings: tuple[Reading, ...] = ()
    """What was understood of each table that was read for it."""
