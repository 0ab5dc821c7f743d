"""A quote is worked out for the period's part of a flight, and given in the amounts of the whole order."""

from collections.abc import Sequence

from slotwise.model.brief import PlanningBrief
from slotwise.model.contracts import Contracts
from slotwise.model.demands import GOALS, RATE_GOALS
from slotwise.model.inventory import Inventory
from slotwise.model.offers import Availability
from slotwise.reporting.quotes import ZoneQuote


def for_whole_flight(
    zones: Sequence[ZoneQuote], advertiser: int, brief: PlanningBrief, inventory: Inventory
) -> tuple[ZoneQuote, ...]:
    """One for each of the advertiser's ordered demands. `zones` are those for its demands in the period."""
    if not (contracts := brief.contracts):
        return tuple(zones)
    demands, in_period, whole = contracts.book.demands, {zone.zone: zone for zone in zones}, []
    for row in demands.rows_of(advertiser):
        name = inventory.scope_name(demands.scope_of(row))
        if brief.book.terms[advertiser].cancelled_from:
            whole.append(_without_sale(contracts, row, name, Availability.AVAILABLE, "it is cancelled"))
        elif name in in_period:
            whole.append(_scaled(contracts, row, in_period[name]))
        elif contracts.carried.delivered[row] >= demands.amount[row]:
            whole.append(_without_sale(contracts, row, name, Availability.AVAILABLE, "it has been delivered"))
        else:
            reason = "its flight has no audience within the plan's period"
            whole.append(_without_sale(contracts, row, name, Availability.UNAVAILABLE, reason))
    return tuple(whole)


def _scaled(contracts: Contracts, row: int, zone: ZoneQuote) -> ZoneQuote:
    """Each amount becomes the order of which it would be the period's part."""
    ordered, delivered = float(contracts.book.demands.amount[row]), float(contracts.carried.delivered[row])
    if zone.goal in RATE_GOALS or ordered == zone.demand:
        return zone
    rest = ordered * (1 - float(contracts.earlier_part[row]))

    def whole(amount: float) -> float:
        if amount == zone.demand:
            return ordered
        return amount and ordered * (delivered + rest * amount / zone.demand) / (delivered + rest)

    amounts = {name: whole(getattr(zone, name)) for name in ("demand", "from_free", "by_reshuffling", "most")}
    return zone.model_copy(update=amounts)


def _without_sale(contracts: Contracts, row: int, name: str, status: Availability, reason: str) -> ZoneQuote:
    demands = contracts.book.demands
    offered = float(demands.amount[row]) if status is Availability.AVAILABLE else 0.0
    return ZoneQuote(
        zone=name,
        status=status,
        reason=reason,
        demand=demands.amount[row],
        period_demand=0.0,
        from_free=offered,
        by_reshuffling=offered,
        most=offered,
        regret_change=0.0,
        goal=GOALS[demands.goal[row]],
    )
