"""An order's figures, for its own page, its row in a list and its client's page."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from functools import cached_property

from slotwise.model.clock import day_of
from slotwise.network.state import Network
from slotwise.network.statements import Month, StatementLine
from slotwise_web.nights.ledger import delivery_by_screen
from slotwise_web.orders.models import Order, OrderLine, OrderState
from slotwise_web.playout.models import CreativePlays
from slotwise_web.statements.services import statements_for
from slotwise_web.workbench import charts


class LineFigures:
    def __init__(self, row: OrderLine, network: Network) -> None:
        self.row, self.line, self._network = row, row.priced.line, network
        self.list_price, self.discount = row.pricing["list_price"], row.pricing["discount"]
        self.contract = network.contracts.get(self.line.id)

    @property
    def part(self) -> float:
        return self.contract.part_of_goal(self.contract.delivered) if self.contract else 0.0

    @cached_property
    def chance(self) -> float | None:
        """None unless it is sold, and has days to come."""
        if not self.contract or self.line.terms.cancelled_from or self.contract.lapsed_on or self.is_over:
            return None
        return self._network.capacity.chance_of(self.contract)

    @property
    def is_over(self) -> bool:
        return (self.line.terms.end_date or date.max) < self._network.today

    @property
    def is_at_risk(self) -> bool:
        return self.chance is not None and self.chance < self._network.settings.confidence

    @property
    def chart(self) -> charts.Bars | None:
        return charts.delivery_bars(self.contract) if self.contract and self.contract.aired else None

    @cached_property
    def screens(self) -> list[tuple[str, str, float, float]]:
        """From the one with most: its id and zone, and the line's plays and impressions there."""
        inventory = self._network.inventory
        billboards, plays = inventory.billboards, inventory.plays_per_position
        rows = [
            (billboards.ids[at], inventory.zone_names[billboards.zone[at]], positions * plays[at], impressions)
            for at, (positions, impressions, _) in delivery_by_screen(self.row.pk).items()
            if at < len(plays)
        ]
        return sorted(rows, key=lambda row: -row[3])

    @cached_property
    def proof(self) -> list[CreativePlays]:
        """What the screens' players have reported, from the latest day."""
        return list(
            CreativePlays.objects.filter(creative__line=self.row)
            .select_related("creative")
            .order_by("-day", "creative")
        )

    @property
    def reported_plays(self) -> int:
        return sum(one.plays for one in self.proof)


class OrderFigures:
    def __init__(self, order: Order, network: Network) -> None:
        self.order, self._network = order, network
        self.lines = [LineFigures(row, network) for row in order.lines.all()]
        self.price = sum((one.line.price for one in self.lines), Decimal(0))
        self.invoiced = sum((Decimal(one.row.invoiced) for one in self.lines), Decimal(0))
        self.hold_until = self.lines[0].line.terms.hold_until
        self.first_day = min(one.line.terms.start_date or network.first_open_day for one in self.lines)
        self.last_day = max(one.line.terms.end_date or date.min for one in self.lines)

    @property
    def part(self) -> float:
        """Of its goals, weighted by their prices."""
        weights = [float(one.line.price) if self.price else 1.0 for one in self.lines]
        return sum(weight * one.part for weight, one in zip(weights, self.lines, strict=True)) / sum(weights)

    @property
    def is_at_risk(self) -> bool:
        return any(one.is_at_risk for one in self.lines)

    @property
    def has_begun(self) -> bool:
        return any(one.contract and one.contract.aired for one in self.lines)

    @property
    def state(self) -> str:
        """A booked order is also said to be on air, or to have ended."""
        if self.order.needs_approval:
            return "awaiting approval"
        if self.order.state != OrderState.BOOKED or self._network.today < self.first_day:
            return str(self.order.state)
        return "ended" if self.last_day < self._network.today else "on air"

    def statements(self) -> Iterator[tuple[date, bool, StatementLine, str]]:
        """For each month of each line: its first day, whether it is closed, the figures, and the goal."""
        goals = {one.line.id: one.line.goal for one in self.lines}
        for figures, is_closed in statements_for(self._network, [one.contract for one in self.lines if one.contract]):
            for line in figures.lines:
                yield day_of(Month.named(figures.month).days.start), is_closed, line, goals[line.line_id]
