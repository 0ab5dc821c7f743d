"""Today: what needs somebody's attention, and mending a line at risk."""

from datetime import timedelta
from typing import Any, NamedTuple

from django.http import HttpRequest, HttpResponse

from slotwise.model.clock import day_of
from slotwise.network.lines import Line
from slotwise.network.night_report import LineAtRisk, MakeGood, lines_at_risk, warning_of
from slotwise.network.outlook import parts_expected
from slotwise.network.state import Network
from slotwise.network.statements import Month
from slotwise.runs.records import RunState
from slotwise_web.accounts.models import Role
from slotwise_web.jobs.models import Job, JobKind
from slotwise_web.network.book import current
from slotwise_web.nights import last_night
from slotwise_web.orders import make_goods
from slotwise_web.orders.models import Order, OrderLine, OrderState
from slotwise_web.orders.notices import orders_of
from slotwise_web.orders.services import Request
from slotwise_web.playout.creatives import kept_creatives, lines_without_creative
from slotwise_web.playout.models import CreativeState
from slotwise_web.playout.players import silent_players
from slotwise_web.screens.models import Outage, Screen
from slotwise_web.screens.outages import FOR_EVER
from slotwise_web.statements.services import first_to_close, statement_of
from slotwise_web.workbench import wording
from slotwise_web.workbench.order_figures import OrderFigures
from slotwise_web.workbench.pages import body_of, done, page, page_of, show

_SHOWN = 6
_SOON = timedelta(3)
_CREATIVE_NOTICE = timedelta(7)
_WORSE = 0.02
"""A line for which a credit was agreed comes back if its shortfall grows by this much of its goal."""


class Risk(NamedTuple):
    line: Line
    order_id: int
    warning: LineAtRisk

    @property
    def cause(self) -> str:
        return wording.RISK_CAUSES[self.warning.cause]


@page(Role.VIEWER)
def today(request: HttpRequest) -> HttpResponse:
    row, found = request.network, last_night.found()
    network, month = current(row), Month.of(row.today)
    assert found
    # A salesperson sees their own orders, and everybody else all.
    own = {"owner": request.user} if request.user.role == Role.SALES else {}
    orders = Order.objects.filter(**own).select_related("client", "owner")
    holds = orders.filter(state=OrderState.HELD.value, lines__content__terms__hold_until__lte=str(row.today + _SOON))
    dark = Outage.objects.filter(start__lte=row.moment, stop__gt=row.moment).select_related("screen").order_by("start")
    ids, dead = network.inventory.billboards.ids, found.dead_counters(network)
    changes = [one for one in found.report.changes if one.line_id in network.contracts]
    changed = orders_of(one.line_id for one in changes[:_SHOWN])
    night = Job.objects.filter(kind=JobKind.NIGHT, ended_at__isnull=False).defer("result").order_by("pk").last()
    bare = lines_without_creative(row.today, _CREATIVE_NOTICE).filter(order__in=orders)
    unapproved = kept_creatives().filter(state=CreativeState.PENDING.value, line__order__in=orders)
    last_counted, to_close = found.last_counted(), first_to_close(network)
    return show(
        request,
        "today",
        risks=_risks(request, network, found, own),
        holds=_orders(request, holds.distinct(), "holds"),
        approvals=_orders(request, orders.filter(needs_approval=True), "approvals"),
        dark=page_of(request, dark, _SHOWN, "dark"),
        for_ever=FOR_EVER,
        silent=page_of(request, silent_players(network), _SHOWN, "silent"),
        bare=page_of(request, bare.select_related("order__client"), _SHOWN, "bare"),
        unapproved=page_of(request, unapproved.select_related("line__order__client"), _SHOWN, "unapproved"),
        proposed=len(found.report.proposed),
        has_rates=Screen.objects.exclude(rate_cpm=None, rate_weekly=None).exists(),
        dead=page_of(request, [(ids[screen], found.last_counted(screen)) for screen in dead], _SHOWN, "dead"),
        are_counts_late=not last_counted or (network.today - last_counted).days > 2,
        last_counted=last_counted,
        changes=[(one, network.contracts[one.line_id].line, changed[one.line_id]) for one in changes[:_SHOWN]],
        change_count=len(changes),
        failed_night=night if night and night.state == RunState.FAILED else None,
        to_close=to_close and day_of(to_close.days.start),
        earned=statement_of(month).figures.total,
        **_outlook(network, month),
    )


@page(Role.SALES, Role.SALES)
def make_good(request: HttpRequest, line_id: int) -> HttpResponse:
    line = make_goods.line_numbered(line_id)
    if request.method == "POST":
        values: dict[str, Any] = {key: request.POST.get(key) or None for key in ("remedy", "end_date")}
        chosen = body_of(MakeGood, **values, zones=request.POST.getlist("zone"))
        make_goods.apply(Request(request.user, line.order_id), line_id, chosen)
        return done(
            request,
            f"Line {line_id} has been made good with {'a ' * (chosen.remedy == 'credit')}{chosen.remedy}.",
            "order",
            line.order_id,
        )
    return show(
        request, "make_good", risk=Risk(line.priced.line, line.order_id, make_goods.find(line_id)), order=line.order
    )


def _orders(request: HttpRequest, orders: Any, name: str) -> Any:
    shown = page_of(request, orders.prefetch_related("lines").order_by("pk"), _SHOWN, name)
    shown.object_list = [OrderFigures(order, current(request.network)) for order in shown.object_list]
    return shown


def _risks(request: HttpRequest, network: Network, found: last_night.NightFindings, own: dict[str, Any]) -> Any:
    """A page of them. The night has tried more days and screens for the dearest, and those offers are shown."""
    at_risk = lines_at_risk(network.capacity)
    lines = OrderLine.objects.filter(**{f"order__{key}": value for key, value in own.items()})
    rows = lines.only("order_id", "accepted_shortfall").in_bulk([int(contract.line.id) for contract, _ in at_risk])
    open_ones = [
        (contract, shortfall, row)
        for contract, shortfall in at_risk
        if (row := rows.get(int(contract.line.id))) and not 0 < row.accepted_shortfall >= shortfall - _WORSE
    ]
    offers = {one.line_id: one.make_goods[:-1] for one in found.report.at_risk}
    shown = page_of(request, open_ones, _SHOWN, "risks")
    shown.object_list = [
        Risk(contract.line, row.order_id, warning_of(network, contract, shortfall, offers.get(contract.line.id, ())))
        for contract, shortfall, row in shown.object_list
    ]
    return shown


def _outlook(network: Network, month: Month) -> dict[str, float]:
    """The money that this month and the next should bring, and that which is only held."""
    booked, held = [], 0.0
    for contract in network.contracts.values():
        if contract.live_days and contract.live_days.stop > month.days.start:
            if contract.line.terms.hold_until:
                held += float(contract.line.price) * (
                    contract.live_days.stop > network.capacity.horizon.grid.days.start
                )
            elif contract.live_days.start < month.moved(1).days.stop:
                booked.append(contract)
    prices = [float(contract.line.price) for contract in booked]
    start, middle, end = (
        float(parts_expected(network, booked, day_of(month.moved(at).days.start)) @ prices) for at in range(3)
    )
    return {"expected": middle - start, "next_month": end - middle, "held": held}
