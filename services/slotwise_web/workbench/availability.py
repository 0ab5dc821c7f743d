"""What is left of the next twelve months by week, and who has a cell."""

from collections.abc import Sequence
from datetime import date, timedelta
from typing import NamedTuple
from urllib.parse import urlencode

from django import forms
from django.http import HttpRequest, HttpResponse

from slotwise.model.clock import WEEK
from slotwise.model.terms import Terms
from slotwise.network.avails import NetworkAvailsRow, avails
from slotwise.network.outlook import holders
from slotwise.network.state import Network
from slotwise_web.accounts.models import Role
from slotwise_web.network.book import current
from slotwise_web.orders.notices import orders_of
from slotwise_web.problems import not_found
from slotwise_web.screens.models import Package
from slotwise_web.templatetags.workbench import compact
from slotwise_web.workbench.pages import DayField, PageForm, TextField, page, page_of, show

_ROWS = {"zone": 25, "screen": 25, "package": 6}
"""On a page. Each package is summed by itself."""
_STEPS = 10
"""The style sheet has a class for each such part of a cell's bar."""


class _View(PageForm):
    rows = forms.ChoiceField(label="Rows", choices={name: f"{name.title()}s" for name in _ROWS}, required=False)
    unit = forms.ChoiceField(label="Show", choices={"impressions": "Impressions", "spots": "Spots"}, required=False)
    search = TextField("Name contains", required=False)


class _CellAddress(PageForm):
    kind = forms.ChoiceField(choices={name: name for name in _ROWS})
    name = TextField("Name")
    week = DayField("Week")


class Cell(NamedTuple):
    week: str
    text: str
    classes: str
    meaning: str


@page(Role.VIEWER)
def availability(request: HttpRequest) -> HttpResponse:
    network, form = current(request.network), _View(request.GET)
    chosen = form.cleaned_data if form.is_valid() else {}
    kind, unit, search = chosen.get("rows") or "zone", chosen.get("unit") or "impressions", chosen.get("search", "")
    names = page_of(request, [one for one in _names(network, kind) if search.casefold() in one.casefold()], _ROWS[kind])
    monday = network.first_open_day - timedelta(network.first_open_day.weekday())
    weeks = [
        max(monday + timedelta(days), network.first_open_day)
        for days in range(0, (network.last_open_day - monday).days + 1, WEEK)
    ]
    found = _by_week(network, kind, names.object_list)
    rows = [
        (name, urlencode({"kind": kind, "name": name}), [_cell(found.get((name, week)), week, unit) for week in weeks])
        for name in names
    ]
    return show(request, "availability", form=form, kind=kind, unit=unit, weeks=weeks, rows=rows, names=names)


@page(Role.VIEWER)
def cell(request: HttpRequest) -> HttpResponse:
    network, address = current(request.network), _CellAddress(request.GET)
    if not address.is_valid() or not network.today <= address.cleaned_data["week"] <= network.last_open_day:
        raise not_found("week on sale")
    kind, name, first = (address.cleaned_data[key] for key in ("kind", "name", "week"))
    if name not in _names(network, kind):
        raise not_found(kind)
    last = min(first + timedelta(WEEK - 1 - first.weekday()), network.last_open_day)
    zones, screens = _place(network, kind, name)
    terms = Terms(start_date=first, end_date=last, screens=screens)
    sums = next(iter(avails(network, (), zones, terms).rows()), None)
    lines = page_of(request, holders(network, zones, terms), 20)
    orders = orders_of(contract.line.id for contract, _ in lines)
    place = {"place": "screens", "screens": name} if kind == "screen" else {"place": f"{kind}:{name}"}
    return show(
        request,
        "cell",
        name=name,
        first=first,
        last=last,
        sums=sums,
        sold=sums and sums.guaranteed + sums.pre_emptible,
        page=lines,
        lines=[(contract.line, orders[contract.line.id], impressions) for contract, impressions in lines],
        proposal=urlencode(place | {"start_date": first, "end_date": last}),
    )


def _names(network: Network, kind: str) -> Sequence[str]:
    if kind == "package":
        return list(Package.objects.order_by("name").values_list("name", flat=True))
    return network.inventory.zone_names if kind == "zone" else network.inventory.billboards.ids


def _place(network: Network, kind: str, name: str) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Its zones and its screens."""
    if kind == "package":
        return (), tuple(Package.objects.get(name=name).screens)
    return ((name,), ()) if kind == "zone" else ((), (name,))


def _by_week(
    network: Network, kind: str, names: Sequence[str]
) -> dict[tuple[str | None, date | None], NetworkAvailsRow]:
    if kind == "package":
        found = {name: avails(network, ("week",), (), Terms(screens=_place(network, kind, name)[1])) for name in names}
        return {(name, row.week): row for name, own in found.items() for row in own.rows()}
    if not names:
        return {}
    zones, terms = (tuple(names), Terms()) if kind == "zone" else ((), Terms(screens=tuple(names)))
    return {(getattr(row, kind), row.week): row for row in avails(network, (kind, "week"), zones, terms).rows()}


def _cell(row: NetworkAvailsRow | None, week: date, unit: str) -> Cell:
    if row is None:
        return Cell(str(week), "–", "closed", "Not in service")
    sold, held = (row.guaranteed + row.pre_emptible) / row.supply, row.held / row.supply
    left, is_full = (
        (str(row.free_spots), not row.free_spots)
        if unit == "spots"
        else (compact(row.sellable), row.sellable < 0.01 * row.supply)
    )
    steps = [max(round(_STEPS * part), part > 0.001) for part in (sold, held)]
    classes = f"sold{min(steps[0], _STEPS - steps[1])} held{steps[1]}" + " full" * is_full
    return Cell(str(week), left, classes, f"{sold:.0%} sold, {held:.0%} held")
