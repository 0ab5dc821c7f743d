"""The screens on a map and in a list, one screen's page, and packages."""

from datetime import timedelta

import numpy as np
from django import forms
from django.db.models import Q
from django.http import HttpRequest, HttpResponse

from slotwise.model.inventory import LONGEST_LOOP
from slotwise.network.state import Network
from slotwise_web.accounts.models import Role
from slotwise_web.network.book import book_of
from slotwise_web.nights import last_night
from slotwise_web.nights.models import COUNTED_DAYS
from slotwise_web.playout import players
from slotwise_web.screens import services
from slotwise_web.screens.models import Outage, Package, Screen
from slotwise_web.screens.outages import FOR_EVER
from slotwise_web.workbench import charts, wording
from slotwise_web.workbench.pages import DayField, PageForm, TextField, body_of, done, page, page_of, sent, show

_MONTH = 28


class _Search(PageForm):
    search = TextField("Search", required=False, widget=forms.SearchInput({"placeholder": "Screen or zone"}))


class _ScreenForm(PageForm):
    rate_cpm = forms.FloatField(label="CPM", required=False, min_value=0)
    rate_weekly = forms.FloatField(label="One spot for a week", required=False, min_value=0)
    loop = forms.IntegerField(
        label="Spots in the loop",
        required=False,
        min_value=1,
        max_value=LONGEST_LOOP,
        help_text="Empty for the network's.",
    )
    opening_hours = TextField(
        "Opening hours", 1000, required=False, help_text="Such as Mon-Sat 06:00-23:00. Empty for always."
    )
    live_from = DayField("Live from", required=False)
    live_until = DayField("Live until", required=False)


class _RatesForm(PageForm):
    rate_cpm = forms.FloatField(label="CPM", required=False, min_value=0)
    rate_weekly = forms.FloatField(label="One spot for a week", required=False, min_value=0)


class _PackageForm(PageForm):
    name = TextField("Name")
    screens = TextField("Screens", 100_000, help_text="Their ids, with ; between them.")


@page(Role.VIEWER, Role.PLANNER)
def screens(request: HttpRequest) -> HttpResponse:
    row, form, rates = request.network, _Search(request.GET), _RatesForm(sent(request))
    search = form.cleaned_data["search"] if form.is_valid() else ""
    found = list(Screen.objects.filter(Q(name__icontains=search) | Q(zone__icontains=search)).order_by("number"))
    if rates.is_valid():
        with rates.refusals():
            given = {name: rate for name, rate in rates.cleaned_data.items() if rate is not None}
            services.change_screens(request.user, [one.name for one in found], body_of(services.ScreenChange, **given))
            return done(request, "The rates have been set. Orders that are sold keep theirs.", request.get_full_path())
    shown, night, book = page_of(request, found), last_night.found(), book_of(row)
    dark = set(Outage.objects.filter(start__lte=row.moment, stop__gt=row.moment).values_list("screen", flat=True))
    dead = set(night.dead_counters(book.network)) if night and book else set()
    silent = {one.pk for one in players.silent_players(book.network.at(row.moment))} if book else set()
    statuses = dict.fromkeys(dead, "no counts") | dict.fromkeys(silent, "silent") | dict.fromkeys(dark, "dark")
    rows = []
    for one in shown:
        past, coming = _daily(night, book.network, one.number) if night and book else ([], [])
        rows.append((one, _mean(past[-_MONTH:]), _mean(coming[:_MONTH]), statuses.get(one.number)))
    return show(
        request, "screens", form=form, rates=rates, page=shown, rows=rows, map=charts.map_of(found), search=search
    )


@page(Role.VIEWER, Role.PLANNER)
def screen(request: HttpRequest, name: str) -> HttpResponse:
    found = services.screen_named(name)
    if sent(request, "revoke"):
        players.revoke(request.user, found)
        return done(request, "The old addresses no longer work. Give the screen its new one.", "screen", name)
    player = players.player_of(found)
    addresses = players.addresses_of(player) if request.user.has_role(Role.PLANNER) else None
    form = _ScreenForm(
        sent(request), initial=services.facts_of(found) | {"opening_hours": wording.opening_hours(found.opening_hours)}
    )
    if form.is_valid():
        with form.refusals():
            given = {field: form.cleaned_data[field] for field in form.changed_data}
            services.change_screens(request.user, [name], body_of(services.ScreenChange, **given))
            return done(request, f"{name} has been saved.", "screen", name)
    night, book, chart = last_night.found(), book_of(request.network), None
    past, coming = _daily(night, book.network, found.number) if night and book else ([], [])
    if night and coming:
        kinds = ["counted"] * len(past) + ["forecast"] * len(coming)
        chart = charts.bars(night.report.today - timedelta(len(past)), [*past, *coming], kinds)
    outages = page_of(request, found.outage_set.order_by("-start"), 10)
    means = {"counted": _mean(past[-_MONTH:]), "forecast": _mean(coming[:_MONTH])}
    return show(
        request,
        "screen",
        player=player,
        is_silent=players.is_silent(player),
        addresses=addresses,
        screen=found,
        form=form,
        chart=chart,
        page=outages,
        for_ever=FOR_EVER,
        **means,
    )


@page(Role.VIEWER, Role.PLANNER)
def packages(request: HttpRequest) -> HttpResponse:
    if name := request.POST.get("delete"):
        services.delete_package(request.user, name.replace("\0", ""))
        return done(request, "The package has been deleted. Orders keep their screens.", "packages")
    edited = Package.objects.filter(name=request.GET.get("edit")).first()
    form = _PackageForm(sent(request), initial=edited and {"name": edited.name, "screens": "; ".join(edited.screens)})
    if form.is_valid():
        with form.refusals():
            services.save_package(request.user, form.cleaned_data["name"], ids_in(form.cleaned_data["screens"]))
            return done(request, "The package has been saved.", "packages")
    return show(request, "packages", form=form, page=page_of(request, Package.objects.order_by("name")))


def ids_in(text: str) -> list[str]:
    return [name.strip() for name in text.split(";") if name.strip()]


def _daily(night: last_night.NightFindings, network: Network, number: int) -> tuple[list[float], list[float]]:
    """A screen's impressions on the days before the last night, and those that are forecast for as many after it."""
    horizon = network.capacity.horizon
    if number >= min(len(night.counts), len(horizon.size)):
        return [], []
    coming = (
        np.add.reduceat(horizon.size[number], horizon.grid.day_edges[:-1]) * network.inventory.billboards.loop[number]
    )
    return night.counts[number].tolist(), coming[:COUNTED_DAYS].tolist()


def _mean(values: list[float]) -> float | None:
    known = [value for value in values if not np.isnan(value)]
    return sum(known) / len(known) if known else None
