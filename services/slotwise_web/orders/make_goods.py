"""Lines that will fall short, and mending them: with more days, with more screens, or by agreeing on a credit."""

from dataclasses import replace
from datetime import date

from slotwise.errors import Code, InputError
from slotwise.network import offers
from slotwise.network.lines import Contract
from slotwise.network.night_report import LineAtRisk, MakeGood, as_make_good, lines_at_risk, warning_of
from slotwise.network.offers import Remedy
from slotwise.network.state import Network
from slotwise_web.history.services import record
from slotwise_web.network.book import current
from slotwise_web.orders.models import OrderLine
from slotwise_web.orders.services import Outcome, Request, editing
from slotwise_web.problems import not_found, wrong_state


def line_numbered(line_id: int) -> OrderLine:
    if not (line := OrderLine.objects.select_related("order__client").filter(pk=line_id).first()):
        raise not_found("line")
    return line


def find(line_id: int) -> LineAtRisk:
    network = current()
    contract, shortfall = _at_risk(network, line_id)
    return warning_of(network, contract, shortfall, list(map(as_make_good, offers.make_goods(network, contract))))


def apply(request: Request, line_id: int, make_good: MakeGood) -> Outcome:
    """Only a line at risk can have one, so nothing is given away to a line that does not need it."""
    with editing(request, f"made good with {make_good.remedy}") as edit:
        contract, shortfall = _at_risk(edit.network, line_id)
        line = contract.line
        if make_good.remedy is Remedy.CREDIT:
            OrderLine.objects.filter(pk=line_id).update(accepted_shortfall=shortfall)
            record(
                request.by, "order", edit.order.pk, "agreed a credit", None, {"line": line.id, "shortfall": shortfall}
            )
        elif make_good.remedy is Remedy.MORE_DAYS:
            if (
                not make_good.end_date
                or make_good.end_date <= (line.terms.end_date or date.max)
                or line.goal == "share"
            ):
                raise InputError(
                    "more days need a later end_date, and a share cannot have them", Code.INVALID, field="end_date"
                )
            edit.make_good(line.with_terms(end_date=make_good.end_date))
        else:
            if make_good.zones is None or line.is_reservation or line.goal == "share":
                raise InputError("more screens need zones, and a goal that is an amount", Code.INVALID, field="zones")
            edit.make_good(replace(line.with_terms(screens=(), near=(), require=()), zones=make_good.zones))
    return Outcome(edit.order, edit.network)


def _at_risk(network: Network, line_id: int) -> tuple[Contract, float]:
    for contract, shortfall in lines_at_risk(network.capacity):
        if contract.line.id == str(line_id):
            return contract, shortfall
    raise wrong_state("the line is not at risk")
