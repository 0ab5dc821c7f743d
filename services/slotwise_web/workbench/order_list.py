"""Finding orders, and exporting their lines."""

from typing import Any

import polars as pl
from django import forms
from django.db.models import Exists, OuterRef, Q
from django.http import HttpRequest, HttpResponse

from slotwise.names import folded
from slotwise.network.state import Network
from slotwise_web.accounts.models import Role
from slotwise_web.network.book import current
from slotwise_web.orders.models import Order, OrderLine, OrderState
from slotwise_web.orders.replies import LineReply
from slotwise_web.workbench import exports
from slotwise_web.workbench.order_figures import OrderFigures
from slotwise_web.workbench.pages import DayField, PageForm, TextField, page, page_of, show

_STATES = {"": "Any", **{state.value: state.title() for state in OrderState}, "approval": "Awaiting approval"}
_EXPORTED = {
    **dict.fromkeys(("goal", "zone", "screens", "days", "hours", "priority"), pl.String),
    **dict.fromkeys(("start_date", "end_date", "cancelled_from"), pl.Date),
    **dict.fromkeys(("demand", "promised", "delivered", "estimated", "chance"), pl.Float64),
}


class _Filters(PageForm):
    search = TextField("Search", required=False, widget=forms.SearchInput({"placeholder": "Client or order number"}))
    state = forms.ChoiceField(label="State", choices=_STATES, required=False)
    owner = forms.ChoiceField(label="Owner", choices={"": "Anybody", "me": "Me"}, required=False)
    first = DayField("On air from", required=False)
    last = DayField("To", required=False)


@page(Role.VIEWER)
def orders(request: HttpRequest) -> HttpResponse:
    form = _Filters(request.GET)
    form.is_valid()
    found = (
        _matching(request, form.cleaned_data)
        .select_related("client", "owner")
        .prefetch_related("lines")
        .order_by("-pk")
    )
    if (suffix := request.GET.get("export", "")) in exports.SUFFIXES:
        return _export(request, found, suffix)
    shown = page_of(request, found)
    listed, network = list(shown), current()
    rows = [OrderFigures(order, network) for order in listed]
    return show(request, "orders", form=form, page=shown, rows=rows, is_filtered=any(form.cleaned_data.values()))


def _matching(request: HttpRequest, given: dict[str, Any]) -> Any:
    found = Order.objects.all()
    if search := given.get("search"):
        by_number = Q(pk=int(number)) if (number := search.lstrip("#")).isdecimal() and len(number) < 10 else Q()
        found = found.filter(
            Q(client__folded_name__contains=folded(search)) | Q(reference__icontains=search) | by_number
        )
    if state := given.get("state"):
        found = found.filter(needs_approval=True) if state == "approval" else found.filter(state=state)
    if given.get("owner"):
        found = found.filter(owner=request.user)
    on_air = Q(end_date__gte=given["first"]) if given.get("first") else Q()
    on_air &= Q(start_date__lte=given["last"]) | Q(start_date=None) if given.get("last") else Q()
    return found.filter(Exists(OrderLine.objects.filter(on_air, order=OuterRef("pk")))) if on_air else found


def _export(request: HttpRequest, found: Any, suffix: str) -> HttpResponse:
    listed = list(found.iterator(chunk_size=500))
    network, unit = current(), pl.Decimal(38, -request.network.money_unit.as_tuple().exponent)
    schema: dict[str, Any] = {
        "order": pl.Int64,
        "line": pl.String,
        "client": pl.String,
        "state": pl.String,
        "owner": pl.String,
    }
    schema |= _EXPORTED | {"price": unit, "invoiced": unit}
    rows = [_row(order, row, network) for order in listed for row in order.lines.all()]
    table = pl.DataFrame([[row[name] for name in schema] for row in rows], schema, orient="row")
    return exports.download("orders", suffix, {"Lines": table}, ("price", "invoiced"))


def _row(order: Order, row: OrderLine, network: Network) -> dict[str, Any]:
    of_order = {
        "order": order.pk,
        "line": str(row.pk),
        "client": order.client.name,
        "state": order.state,
        "owner": order.owner.email,
    }
    return dict(LineReply.of(row, network)) | of_order
