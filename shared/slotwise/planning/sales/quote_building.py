"""From the tables of a quote's job to the answer for each campaign."""

from collections.abc import Collection

import numpy as np

from slotwise.algorithms.scheduling.sales.offers import REASONS
from slotwise.arrays import Arrays, Floats, Longs
from slotwise.model.brief import PlanningBrief
from slotwise.model.demands import GOALS, POSITION_GOALS
from slotwise.model.inventory import Inventory
from slotwise.model.offers import Availability, Priority
from slotwise.model.plan import Plan
from slotwise.model.regret import MET
from slotwise.planning.sales.whole_flight import for_whole_flight
from slotwise.reporting.quotes import Contender, Quote, ZoneQuote
from slotwise.rounds.work import within
from slotwise.wording import counted

_NEGLIGIBLE = 1e-4
"""A holder that only moves gains or loses about this share of its demand or of the sale, and is no contender."""


class QuoteBuilder:
    """`brief` is the one that was quoted, and `earlier` the plan that it was quoted on."""

    def __init__(
        self, tables: Arrays, inventory: Inventory, brief: PlanningBrief, earlier: Plan, quoted: Collection[int]
    ) -> None:
        self._inventory, self._earlier, self._quoted = inventory, earlier, list(quoted)
        self._brief, self._book, self._demands = brief, brief.book, brief.book.demands
        self._offers, self._effects = within("offers", tables), within("effects", tables)
        self._old_number = earlier.brief.book.numbers()
        rows = len(self._demands)
        self._row, self._other = (self._effects.get(name, np.zeros(0)).astype(np.int64) for name in ("row", "other"))
        self._seller = self._demands.advertiser[self._row]
        self._is_on_others = self._seller != self._demands.advertiser[self._other]
        self._regret, self._rest = np.zeros(rows), {"costs": np.zeros(rows), "loses": np.zeros(rows)}
        """By demand: its regret without what other sales cost it, and what changed for it that no sale recorded."""
        if others := within("others", tables):
            touched = others["row"].astype(np.int64)
            self._regret[touched] = others["regret"]
            self._regret -= self._by_other("costs", self._is_on_others)
            is_booked = ~np.isin(self._demands.advertiser[touched], self._quoted)
            for name, rest in self._rest.items():
                rest[touched] = np.where(is_booked, others[name] - self._by_other(name, self._is_on_others)[touched], 0)
        self._cause = self._causes()

    def quote(self, advertiser: int, is_priced: bool) -> Quote:
        """Without a payment, a campaign has no regret of its own."""
        name, rows = self._book.ids[advertiser], self._demands.rows_of(advertiser)
        is_sale, is_rest = self._is_on_others & (self._seller == advertiser), self._cause == advertiser
        costs, loses = (self._by_other(name, is_sale) + self._rest[name] * is_rest for name in ("costs", "loses"))
        old, own_before = self._earlier.demands, {}
        if name in self._old_number:
            scope_name = self._earlier.dataset.inventory.scope_name
            own_before = {
                scope_name(old.scope_of(row)): float(self._earlier.regret[row])
                for row in old.rows_of(self._old_number[name])
            }
        zones = tuple(self._zone(row, is_priced, own_before) for row in rows)
        own_after = self._regret[rows.start : rows.stop].sum() if is_priced else 0.0
        whole = for_whole_flight(zones, advertiser, self._brief, self._inventory)
        statuses = {zone.status for zone in whole} or {Availability.AVAILABLE}
        payment, period_payment = self._brief.ordered.payment[advertiser], self._book.payment[advertiser]
        return Quote(
            advertiser_id=name,
            status=statuses.pop() if len(statuses) == 1 else Availability.PARTLY_AVAILABLE,
            regret_change=costs.sum() + (own_after - sum(own_before.values())),
            floor_price=costs.sum(),
            payment=payment if is_priced else None,
            period_payment=period_payment if is_priced else None,
            is_change=name in self._old_number,
            zones=whole,
            contenders=self._contenders(costs, loses, is_sale, dict(zip(rows, zones, strict=True))),
            alternatives=(),
        )

    def _zone(self, row: int, is_priced: bool, own_before: dict[str, float]) -> ZoneQuote:
        place = int(np.flatnonzero(self._offers["row"] == row)[0])
        offer = {name: float(values[place]) for name, values in self._offers.items()}
        demand, is_own_effect = self._demands.amount[row], self._is_on_others & (self._row == row)
        # Twelve digits leave out the rounding of the sums.
        from_free, keeping, most = (float(f"{offer[name]:.12g}") for name in ("from_free", "keeping_promises", "most"))
        if offer["is_met"]:
            status = Availability.AVAILABLE
            keeping = demand if keeping == most else keeping
            most = max(most, demand)
            if displaced := int(offer["displaced"]):
                reason = f"it is guaranteed, and displaces {counted(displaced, 'pre-emptible campaign')}"
            elif from_free >= demand * MET:
                is_even = self._book.evenly_paced()[row]
                has_losers = (self._effects["loses"][is_own_effect] > 0).any()
                reason = "slots move, so that its pacing is even" if is_even and has_losers else "free slots suffice"
            else:
                reason = "slots move, and every promise is kept"
        elif offer["was_met"]:
            status = Availability.UNAVAILABLE
            reason = "a guaranteed campaign later in the file takes its place"
            from_free = keeping = 0.0
        else:
            status = Availability.PARTLY_AVAILABLE if 0 < most < demand * MET else Availability.UNAVAILABLE
            reason = REASONS[int(offer["reason"])]
            if most >= demand * MET:  # There is room, but the slots are too coarse.
                from_free = keeping = 0.0
        zone = self._inventory.scope_name(self._demands.scope_of(row))
        own_after = self._regret[row] if is_priced else 0.0
        return ZoneQuote(
            zone=zone,
            status=status,
            reason=reason,
            demand=demand,
            period_demand=demand,
            from_free=min(from_free, demand),
            by_reshuffling=min(keeping, demand),
            most=most,
            regret_change=self._effects["costs"][is_own_effect].sum() + own_after - own_before.get(zone, 0.0),
            goal=GOALS[self._demands.goal[row]],
        )

    def _contenders(
        self, costs: Floats, loses: Floats, is_sale: np.ndarray, zones: dict[int, ZoneQuote]
    ) -> tuple[Contender, ...]:
        """Those who are in the way come first, options at their head. Then come those whom the sale costs most."""
        book, demands = self._book, self._demands
        needed, asked = np.zeros(len(book)), sum(zone.demand for zone in zones.values())
        for row, zone in zones.items():
            holds = book.sum_by_advertiser(self._by_other("holds", is_sale & (self._row == row)))
            lacking = np.inf if zone.goal in POSITION_GOALS else max(zone.demand - zone.most, 0)
            needed += np.minimum(holds, lacking) * (zone.most < zone.demand)
        is_loss = (loses > _NEGLIGIBLE * np.minimum(demands.amount, asked)) & (costs >= 0)
        lost, cost, is_option = book.sum_by_advertiser(loses * is_loss), book.sum_by_advertiser(costs), book.options()
        order = np.lexsort((-lost, -cost, -needed, ~(is_option & (needed > 0))))
        order = order[(lost + needed)[order] > 0]
        signed = np.where(book.guaranteed, Priority.GUARANTEED, Priority.PRE_EMPTIBLE)
        return Contender.from_columns(
            advertiser_id=[book.ids[other] for other in order],
            priority=np.where(is_option, Priority.OPTION, signed)[order].tolist(),
            hold_until=[book.terms[other].hold_until for other in order],
            in_the_way=(needed[order] != 0).tolist(),
            loses=(lost + needed)[order],
            regret_change=cost[order],
        )

    def _by_other(self, column: str, chosen: np.ndarray) -> Floats:
        """By demand: the sum of a column over the chosen effects on it."""
        values = self._effects.get(column, np.zeros(0))
        return np.bincount(self._other[chosen], values[chosen], len(self._demands)).astype(np.float64)

    def _causes(self) -> Longs:
        """By demand: the campaign that is charged with what no sale recorded, such as the use of slots that came free.

        That is a changed order that was in the demand's zone if there is one, and otherwise the last campaign there.
        """
        names, old, cause = self._inventory.zone_names, self._earlier.demands, dict[str, int]()
        for advertiser in self._quoted:
            cause |= {names[zone]: advertiser for zone in self._demands.zones_of(advertiser)}
        anywhere = self._quoted[-1]
        for advertiser in self._quoted:
            if (was := self._old_number.get(self._book.ids[advertiser])) is not None:
                cause |= {self._earlier.dataset.inventory.zone_names[zone]: advertiser for zone in old.zones_of(was)}
                anywhere = advertiser
        return np.array([cause.get(name, anywhere) for name in names], np.int64)[self._demands.first_zone]
