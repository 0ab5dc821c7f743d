"""A line's price, and whether a salesperson may give it."""

from dataclasses import dataclass, replace
from decimal import Decimal

from slotwise.errors import Code, InputError
from slotwise.model.demands import RATE_GOALS
from slotwise.network.line_checks import checked
from slotwise.network.lines import Line
from slotwise.network.rate_card import RateCard, card_price
from slotwise.network.state import Network
from slotwise.network.statements import net_price
from slotwise_web.network.models import NetworkRow
from slotwise_web.orders.models import PricedLine
from slotwise_web.screens.services import rate_card


@dataclass(frozen=True, eq=False)
class Pricer:
    network: Network
    card: RateCard
    unit: Decimal
    discount_limit: float

    @classmethod
    def of(cls, row: NetworkRow, network: Network) -> "Pricer":
        return cls(network, rate_card(network), row.money_unit, row.discount_limit)

    def priced(self, given: PricedLine, sold_as: PricedLine | None = None, needs_price: bool = True) -> PricedLine:
        """`sold_as` is the line before an amendment. It keeps the rates on which that was sold."""
        line, pricing = replace(given.line, price=Decimal(0)), given.pricing
        pricing = pricing.model_copy(update={"list_price": self._list_price(checked(self.network, line), sold_as)})
        if pricing.cpm is not None:
            gross = Decimal(repr(pricing.cpm)) * Decimal(repr(line.amount)) / 1000
        elif (amount := pricing.list_price if pricing.is_by_card else pricing.payment) is not None:
            gross = Decimal(repr(amount))
        elif needs_price:
            cause = "the rate card has no price for its screens and days. Give it a cpm or a payment"
            raise InputError(cause, Code.MISSING, field="payment")
        else:
            gross = Decimal(0)
        line = replace(line, price=net_price(gross, pricing.discount, self.unit))
        checked(self.network, line)
        return given._replace(line=line, pricing=pricing)

    def is_past_limit(self, priced: PricedLine, sold_as: PricedLine | None = None) -> bool:
        """A price below the list price is a discount too. An amendment may keep one that the line already has."""
        allowed = max(self.discount_limit, _discount(sold_as, Decimal(0)) if sold_as else 0)
        return _discount(priced, self.unit) > allowed + 1e-9

    def money(self, amount: float) -> Decimal:
        return net_price(Decimal(repr(amount)), unit=self.unit)

    def _list_price(self, line: Line, sold_as: PricedLine | None) -> float | None:
        today = card_price(self.network.capacity.horizon, self.card, line)
        if sold_as is None or (earlier := sold_as.pricing.list_price) is None:
            return today and today / self._part_on_card(line)
        was = card_price(self.network.capacity.horizon, self.card, sold_as.line)
        if today is None or not was:
            return earlier * (1 if line.goal in RATE_GOALS else line.amount / sold_as.line.amount)
        return earlier * (1 + self._part_on_card(sold_as.line) * (today / was - 1))

    def _part_on_card(self, line: Line) -> float:
        """The card prices time only on the days of the horizon. An amount is priced whole."""
        days = self.network.capacity.horizon.grid.days
        within = range(max(days.start, line.flight.start), min(days.stop, line.flight.stop))
        return len(within) / len(line.flight) if line.goal in RATE_GOALS else 1.0


def _discount(priced: PricedLine, rounding: Decimal) -> float:
    stated, list_price = priced.pricing.discount, priced.pricing.list_price
    return max(stated, 1 - float(priced.line.price + rounding) / list_price) if list_price else stated
