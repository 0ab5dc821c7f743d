"""Quotes, and the nearest yes. Neither changes anything, so neither takes the lock."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from slotwise.model.offers import Change
from slotwise.network import offers, sales
from slotwise.network.answers import LineQuote
from slotwise_web.network.book import current, network_row
from slotwise_web.orders.answers import Contender, QuotedLine
from slotwise_web.orders.budgets import read_with_budgets
from slotwise_web.orders.keys import LineKeys, faults_of_line
from slotwise_web.orders.models import PricedLine
from slotwise_web.orders.notices import orders_of
from slotwise_web.orders.pricing import Pricer


class Alternative(NamedTuple):
    change: Change
    priced: PricedLine
    quote: QuotedLine


def quote(client: str | None, lines: Sequence[LineKeys]) -> list[QuotedLine]:
    row = network_row()
    pricer = Pricer.of(row, current(row))
    priced = new_lines(pricer, client, lines, needs_price=False)
    return quoted(pricer, priced, sales.quote(pricer.network, [one.line for one in priced]))


def most(client: str | None, line: LineKeys) -> float:
    """The largest demand that is available with the line's other keys."""
    row = network_row()
    pricer = Pricer.of(row, current(row))
    return offers.most(pricer.network, new_lines(pricer, client, [line], needs_price=False)[0].line)


def alternatives(client: str | None, line: LineKeys) -> list[Alternative]:
    """For a line that is refused: the changes with which it is available."""
    row = network_row()
    pricer = Pricer.of(row, current(row))
    (asked,) = new_lines(pricer, client, [line], needs_price=False)
    found = []
    if not sales.quote(pricer.network, [asked.line])[0].is_available:
        for offer in offers.nearest_yes(pricer.network, asked.line):
            payment = asked.pricing.payment and float(
                pricer.money(asked.pricing.payment * offer.line.amount / asked.line.amount)
            )
            offered = asked._replace(line=offer.line, pricing=asked.pricing.model_copy(update={"payment": payment}))
            offered = pricer.priced(offered, needs_price=False)
            found.append(Alternative(Change(offer.change), offered, quoted(pricer, [offered], [offer.quote])[0]))
    return found


def new_lines(pricer: Pricer, client: str | None, lines: Sequence[LineKeys], needs_price: bool) -> list[PricedLine]:
    """Their ids are those of no line in the book."""
    priced = []
    for at, one in enumerate(read_with_budgets(pricer, [line.cells() for line in lines], client)):
        with faults_of_line(at):
            one = one._replace(line=replace(one.line, id=f"new-{at + 1}"))
            priced.append(pricer.priced(one, needs_price=needs_price))
    return priced


def quoted(
    pricer: Pricer, lines: Sequence[PricedLine], quotes: Sequence[LineQuote], sold: Sequence[PricedLine] = ()
) -> list[QuotedLine]:
    """`sold` are the lines before an amendment."""
    sold_as = {one.line.id: one for one in sold}
    orders = orders_of(one.line_id for answer in quotes for one in answer.contenders)
    answers = []
    for priced, answer in zip(lines, quotes, strict=True):
        list_price, floor_price = priced.pricing.list_price, pricer.money(answer.floor_price)
        has_price = list_price is not None or not priced.pricing.is_by_card
        answers.append(
            QuotedLine(
                **answer.model_dump(exclude={"floor_price", "contenders"}),
                goal=priced.line.goal,
                demand=priced.line.amount,
                price=priced.line.price if has_price else None,
                list_price=None if list_price is None else pricer.money(list_price),
                floor_price=floor_price,
                needs_approval=has_price
                and (priced.line.price < floor_price or pricer.is_past_limit(priced, sold_as.get(priced.line.id))),
                contenders=[Contender(**dict(one), order_id=orders.get(one.line_id)) for one in answer.contenders],
            )
        )
    return answers
