"""The pages of ad operations: creatives, the filler, and the hand-over to another playout system."""

from pathlib import Path

import polars as pl
from django import forms
from django.contrib import messages
from django.db.models import Sum
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from slotwise.reporting.exports.published import changed_contracts
from slotwise_web.accounts.models import Role
from slotwise_web.network.book import current
from slotwise_web.network.services import require_approval
from slotwise_web.nights import last_night
from slotwise_web.nights.services import approve_changes
from slotwise_web.orders.make_goods import line_numbered
from slotwise_web.orders.notices import orders_of
from slotwise_web.orders.services import may_change
from slotwise_web.playout import creatives, hand_over
from slotwise_web.playout.models import HandOver
from slotwise_web.problems import Problem
from slotwise_web.workbench import exports
from slotwise_web.workbench.pages import DayField, PageForm, done, number_in, page, page_of, sent, sentence, show

_LINES, _ROWS = 10, 30
"""On a page, and of each line. The files have all."""


class _CreativeForm(PageForm):
    file = forms.FileField(label="Image or video", help_text="JPEG, PNG, WebP, GIF, MP4 or WebM.")
    start_date = DayField("First day", required=False)
    end_date = DayField("Last day", required=False)


@page(Role.VIEWER, Role.SALES)
def creatives_of(request: HttpRequest, line_id: int | None = None) -> HttpResponse:
    """Without a line, it is the page of the filler."""
    line = line_numbered(line_id) if line_id else None
    if "approve" in request.POST:
        creatives.approve(request.user, number_in(request.POST["approve"]))
        return done(request, "The creative is approved, and reaches the players within five minutes.", request.path)
    if "remove" in request.POST:
        creatives.remove(request.user, number_in(request.POST["remove"]))
        return done(request, "The creative has been removed.", request.path)
    form = _CreativeForm(sent(request), request.FILES or None)
    if form.is_valid():
        with form.refusals():
            file, dates = form.cleaned_data["file"], [form.cleaned_data[name] for name in ("start_date", "end_date")]
            creatives.add_creative(request.user, line_id, Path(file.temporary_file_path()), file.name, *dates)
            return done(request, "The creative has been added. It plays once a planner has approved it.", request.path)
    return show(
        request,
        "creatives",
        row=line,
        line=line and line.priced.line,
        form=form,
        spot_seconds=creatives.spot_seconds_of(line),
        may_change=may_change(request.user, line.order) if line else request.user.has_role(Role.PLANNER),
        page=page_of(
            request, creatives.kept_creatives().filter(line=line).annotate(plays=Sum("creativeplays__plays")), 12
        ),
    )


@page(Role.VIEWER)
def creative_file(request: HttpRequest, creative_id: int) -> HttpResponse:
    return creatives.file_of(request, creatives.creative_numbered(creative_id))


@page(Role.PLANNER, Role.PLANNER)
def handing_over(request: HttpRequest) -> HttpResponse:
    if request.method == "POST":
        return _act(request)
    network, shows_all = current(), request.GET.get("show") == "bookings"
    rows_of = hand_over.bookings if shows_all else hand_over.changes
    if (suffix := request.GET.get("export", "")) in exports.SUFFIXES:
        name = "bookings" if shows_all else "changes"
        return exports.download(f"{name}-{request.network.today}", suffix, {name.title(): rows_of(network)})
    days = hand_over.open_days(network)
    changed = changed_contracts(hand_over.handed_over(), days)
    on_air = {number for one in days for number in one.numbers[one.expected > 0].tolist()}
    shown = page_of(request, sorted(on_air if shows_all else changed), _LINES)
    rows, lines = rows_of(network, list(shown)), [network.capacity.contracts[number].line for number in shown]
    orders, found = orders_of(line.id for line in lines), last_night.found()
    groups = [(line, orders[line.id], rows.filter(pl.col("line_id") == line.id)) for line in lines]
    return show(
        request,
        "hand_over",
        shows_all=shows_all,
        page=shown,
        groups=[(line, order_id, len(own), own.head(_ROWS).to_dicts()) for line, order_id, own in groups],
        changed=len(changed),
        last=HandOver.objects.select_related("by").first(),
        version=hand_over.version_of(network),
        proposed=[(one, network.contracts[one.line_id].line) for one in found.report.proposed] if found else [],
    )


def _act(request: HttpRequest) -> HttpResponse:
    action = request.POST.get("action")
    if action in ("require", "release"):
        require_approval(request.user, action == "require")
        return done(
            request,
            "From the next night, its changes " + ("wait for a planner." if action == "require" else "go out at once."),
            "hand_over",
        )
    if action == "approve":
        approve_changes(request.user)
        return done(request, "The changes are approved, and go out as soon as the plan has been repaired.", "nights")
    try:
        hand_over.mark(request.user, request.POST.get("version", ""))
        messages.success(request, "Changes are now counted from these bookings.")
    except Problem as problem:
        messages.error(request, sentence(problem))
    return redirect("hand_over")
