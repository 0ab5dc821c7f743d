"""Clients, their orders, and the orders' lines."""

from decimal import Decimal
from enum import StrEnum
from typing import NamedTuple

from django.db import models

from slotwise.network.lines import Line
from slotwise.planning.jobs.stored_network import StoredLine
from slotwise.storage.records import StoredFields
from slotwise_web.moments import now


class OrderState(StrEnum):
    DRAFT = "draft"
    HELD = "held"
    BOOKED = "booked"
    CANCELLED = "cancelled"
    LAPSED = "lapsed"


class Pricing(StoredFields):
    """How a line's price came about. With neither a `cpm` nor a `payment`, it is the list price less the discount."""

    cpm: float | None = None
    payment: float | None = None
    discount: float = 0.0
    list_price: float | None = None
    """By the rate card on which the line was sold, or None if that has no rate for it."""

    @property
    def is_by_card(self) -> bool:
        return self.cpm is None and self.payment is None


class PricedLine(NamedTuple):
    line: Line
    pricing: Pricing
    name: str | None = None
    """The owner's own."""


class Client(models.Model):
    name = models.TextField()
    folded_name = models.TextField(unique=True)


class Order(models.Model):
    client = models.ForeignKey(Client, models.PROTECT)
    owner = models.ForeignKey("User", models.PROTECT, related_name="+")
    state = models.CharField(max_length=16, default=OrderState.DRAFT.value, db_index=True)
    version = models.IntegerField(default=1)
    """Rises with every change. It is the ETag."""
    reference = models.TextField(null=True, db_index=True)
    """For an order that came from a file: its name there."""
    needs_approval = models.BooleanField(default=False)
    """Whether it is not yet sold, and has a price that waits for a planner."""
    approved_by = models.ForeignKey("User", models.PROTECT, null=True, related_name="+")
    """An approval is of the lines as they are, and ends with any amendment."""
    link_secret = models.TextField(null=True, unique=True)
    """That of the client's own page, or null if there is none."""
    created_at = models.BigIntegerField(default=now)

    @property
    def is_sold(self) -> bool:
        return self.state in (OrderState.HELD, OrderState.BOOKED)


class OrderLine(models.Model):
    """Its number, as text, is the id of its line in the book."""

    order = models.ForeignKey(Order, models.PROTECT, related_name="lines")
    name = models.TextField(null=True)
    content = models.JSONField()
    start_date = models.DateField(null=True)
    """As in its content, like `end_date`. They are here for searching."""
    end_date = models.DateField(null=True)
    pricing = models.JSONField()
    invoiced = models.TextField(default="0")
    """By the closed statements. It is text because SQLite has no exact decimals."""

    accepted_shortfall = models.FloatField(default=0.0)
    """The part of its goal for which a credit has been agreed in place of a make-good."""

    class Meta:
        ordering = ("pk",)

    @property
    def priced(self) -> PricedLine:
        line = StoredLine.model_validate(self.content | {"id": str(self.pk)}).line()
        return PricedLine(line, Pricing.model_validate(self.pricing), self.name)

    def take(self, priced: PricedLine) -> None:
        self.content = StoredLine.of_line(priced.line).model_dump(mode="json", exclude={"id"})
        self.start_date, self.end_date = priced.line.terms.start_date, priced.line.terms.end_date
        self.pricing, self.name = priced.pricing.model_dump(mode="json"), priced.name

    def add_invoice(self, amount: Decimal) -> None:
        self.invoiced = str(Decimal(self.invoiced) + amount)
