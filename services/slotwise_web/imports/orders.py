"""Importing an owner's book as orders. Each is sold in a transaction of its own, so other sales go on meanwhile."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.db import transaction

from slotwise.errors import Code, InputError, Place
from slotwise.model.clock import day_number, day_of
from slotwise.model.demands import RATE_GOALS
from slotwise.names import folded
from slotwise.network import sales
from slotwise.network.lines import Line, lines_of
from slotwise.network.state import Network
from slotwise.network.statements import net_price
from slotwise.rounds.progress import Progress
from slotwise.tables.readers.lines import read_lines
from slotwise.wording import counted, listed
from slotwise_web.bodies import LONGEST_NAME, is_name
from slotwise_web.imports.given import Misfit
from slotwise_web.imports.importing import Importing
from slotwise_web.imports.money import check_currency
from slotwise_web.jobs.services import note_progress, step_of
from slotwise_web.network.book import current
from slotwise_web.network.models import NetworkRow
from slotwise_web.orders.editing import Edit, add_order
from slotwise_web.orders.keys import as_ordered, cells_of, dataset_for_lines
from slotwise_web.orders.models import Order, OrderState, PricedLine
from slotwise_web.orders.pricing import Pricer
from slotwise_web.problems import Problem, wrong_state


class _FileOrder(NamedTuple):
    """The rows that have one name, and are one client's."""

    name: str
    client: str
    hold_until: date | None
    lines: list[PricedLine]
    place: Place


def import_orders(importing: Importing) -> None:
    """Done again after an interruption, it finds the orders that it has made, and leaves them as they are."""
    pricer = Pricer.of(importing.row, current())
    orders = _read(importing, pricer)
    for at, given in enumerate(orders):
        note_progress(importing.job, Progress("trying the orders in turn", at / len(orders)))
        if importing.is_preview:
            pricer = replace(pricer, network=_try(importing, given, pricer))
        else:
            with step_of(importing.job) as row:
                _take(importing, row, given, replace(pricer, network=current(row)))
    if not importing.is_preview:
        with importing.committing():
            pass


def _read(importing: Importing, pricer: Pricer) -> list[_FileOrder]:
    """A mistake in any row refuses the whole file, before any order is made."""
    network, result = pricer.network, importing.result
    dataset, hints = dataset_for_lines(network), importing.settings.hints
    table = read_lines([importing.upload.file], dataset, hints, importing.warn, result.readings.append, False)
    check_currency(importing.row, result.readings[-1].currency, importing.upload.name)
    orders: dict[tuple[str, str, date | None], _FileOrder] = {}
    over, begun = [], []
    for row, lines in zip(table.rows, lines_of(table.book, network.inventory), strict=True):
        for line in _with_whole_prices(lines, pricer.unit):
            terms, priced = line.terms, as_ordered(network, replace(line, id="new"), row)
            if (rest := _rest_of(priced, network.first_open_day)) is None or (
                terms.hold_until or date.max
            ) < network.today:
                over.append(row.name)
                continue
            if rest != priced:
                begun.append(row.name)
            try:
                pricer.priced(rest)
            except InputError as error:
                raise row.place.error(str(error).removeprefix("line new: "), error.code, error.field) from None
            key = (row.name, terms.client or row.name, terms.hold_until)
            if not all(map(is_name, key[:2])):
                cause = f"a name has at most {LONGEST_NAME} characters, and no line break or other control character"
                raise row.place.error(cause, Code.INVALID, "client")
            orders.setdefault(key, _FileOrder(*key, [], row.place)).lines.append(priced)
    if over:
        importing.warn(f"{counted(len(over), 'line')} left out, as over or lapsed: {listed(list(dict.fromkeys(over)))}")
    if begun:
        importing.warn(
            f"{counted(len(begun), 'line')} in flight: {listed(list(dict.fromkeys(begun)))}. "
            f"Of a new one, only the days from {network.first_open_day} are taken, "
            "with their part of its demand and payment"
        )
    if not orders:
        raise InputError(f"{importing.upload.name} has no line with a day left to sell", Code.EMPTY, field="end_date")
    return list(orders.values())


def _with_whole_prices(lines: Sequence[Line], unit: Decimal) -> Sequence[Line]:
    """A row with a demand in several zones has one payment, to which their rounded parts must add up."""
    if len(lines) == 1 or lines[0].price.is_nan():
        return lines
    totals = [
        net_price(total, unit=unit) for total in itertools.accumulate((one.price for one in lines), initial=Decimal(0))
    ]
    return [
        replace(line, price=after - before)
        for line, (before, after) in zip(lines, itertools.pairwise(totals), strict=True)
    ]


def _take(importing: Importing, row: NetworkRow, given: _FileOrder, pricer: Pricer) -> None:
    by, result, order = importing.job.by, importing.result, _earlier(given)
    try:
        _check_not_cancelled(order)
        if order is None:
            order = add_order(by, given.client, _merged(given, [], False, pricer), pricer, given.name)
            result.added += 1
        with transaction.atomic():
            edit = Edit(by, row, order, pricer)
            lines = _merged(given, edit.lines, order.is_sold, pricer)
            result.replaced += lines != edit.lines
            edit.amend(lines)
            if order.state != OrderState.BOOKED:
                edit.commit(given.hold_until)
            edit.save("imported")
    except (Problem, InputError) as error:
        result.misfits.append(
            Misfit(order_id=order and order.pk, name=given.name, line=given.place.line, reason=str(error))
        )


def _try(importing: Importing, given: _FileOrder, pricer: Pricer) -> Network:
    """What `_take` would do. Returns the book after it."""
    order, result = _earlier(given), importing.result
    old = [row.priced for row in order.lines.all()] if order else []
    is_sold = bool(order and order.is_sold)
    try:
        _check_not_cancelled(order)
        lines = _merged(given, old, is_sold, pricer)
        result.added += order is None
        result.replaced += bool(order) and lines != old
        sale = sales.sell(pricer.network, [one.line for one in lines if not (is_sold and one in old)])
        if sale.is_taken:
            return sale.network
        reason = next(one.reason for one in sale.quotes if not one.is_available)
    except (Problem, InputError) as error:
        reason = str(error)
    result.misfits.append(Misfit(order_id=order and order.pk, name=given.name, line=given.place.line, reason=reason))
    return pricer.network


def _earlier(given: _FileOrder) -> Order | None:
    """The order of an earlier file that this one corrects: it has the name and the client, and shares a day with it."""
    for order in Order.objects.filter(reference=given.name, client__folded_name=folded(given.client)).order_by("-pk"):
        old = [row.priced.line for row in order.lines.all()]
        if any(_share_days(line, one.line) for line in old for one in given.lines):
            return order
    return None


def _check_not_cancelled(order: Order | None) -> None:
    if order and order.state == OrderState.CANCELLED:
        raise wrong_state("it has been cancelled here, and stays so")


def _merged(given: _FileOrder, old: Sequence[PricedLine], is_sold: bool, pricer: Pricer) -> list[PricedLine]:
    """An order's lines with the file's rows, each of which corrects a line or is a new one."""
    lines, network = {one.line.id: one for one in old}, pricer.network
    for at, (new, earlier) in enumerate(_paired(given.lines, old)):
        line_id = earlier.line.id if earlier else f"new-{given.place.line}-{at}-{len(network.contracts)}"
        began = earlier.line.terms.start_date if earlier and is_sold else None
        rest = _rest_of(new, min(began or date.max, network.first_open_day))
        if rest is None:
            raise InputError("its last day has begun", Code.CONFLICT)
        line = replace(rest.line, id=line_id)
        if old:
            line = line.with_terms(client=old[0].line.terms.client, hold_until=old[0].line.terms.hold_until)
        rest = rest._replace(line=line.with_terms(start_date=line.terms.start_date or began))
        if not earlier or cells_of(earlier) != cells_of(rest._replace(name=earlier.name)):
            lines[line_id] = pricer.priced(rest, earlier if is_sold else None)
    return list(lines.values())


def _paired(new: Sequence[PricedLine], old: Sequence[PricedLine]) -> Iterator[tuple[PricedLine, PricedLine | None]]:
    """A row corrects a line with which it shares a day and its places, and best its times too.

    If the order has one line and the file one row for it, they need only share a day.
    """
    left = list(old)
    for one in new:
        places = (one.line.zones, one.line.terms.screens)
        candidates = [
            other
            for other in left
            if _share_days(one.line, other.line)
            and (len(new) == len(old) == 1 or (other.line.zones, other.line.terms.screens) == places)
        ]
        times = (one.line.goal, one.line.terms.days, one.line.terms.hours)
        found = max(
            candidates,
            key=lambda other: (other.line.goal, other.line.terms.days, other.line.terms.hours) == times,
            default=None,
        )
        if found:
            left.remove(found)
        yield one, found


def _share_days(one: Line, other: Line) -> bool:
    first = max(line.terms.start_date or date.min for line in (one, other))
    return first <= min(line.terms.end_date or date.max for line in (one, other))


def _rest_of(priced: PricedLine, first_day: date) -> PricedLine | None:
    """The line from this day on, with those days' part of its demand and payment. None if it has no such day."""
    line, terms = priced.line, priced.line.terms
    assert terms.end_date
    if terms.end_date < first_day or (terms.cancelled_from and terms.cancelled_from.date() <= first_day):
        return None
    if not terms.start_date or terms.start_date >= first_day:
        return priced
    days = [day for day in line.flight if not terms.days or day_of(day).weekday() in terms.days]
    if not (left := sum(day >= day_number(first_day) for day in days)):
        return None
    part, payment = left / len(days), priced.pricing.payment
    amount = line.amount if line.goal in RATE_GOALS else float(max(round(line.amount * part), 1))
    pricing = priced.pricing.model_copy(update={"payment": payment and round(payment * part, 4)})
    return PricedLine(replace(line.with_terms(start_date=first_day), amount=amount), pricing)
