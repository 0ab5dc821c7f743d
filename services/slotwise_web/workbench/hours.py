"""Outages, with whom they would hurt, and events."""

from django import forms
from django.http import HttpRequest, HttpResponse

from slotwise_web.accounts.models import Role
from slotwise_web.orders.notices import orders_of
from slotwise_web.screens import events as event_services
from slotwise_web.screens import outages as outage_services
from slotwise_web.screens.models import AudienceEvent, Outage
from slotwise_web.workbench.pages import (
    MomentField,
    PageForm,
    TextField,
    body_of,
    done,
    number_in,
    page,
    page_of,
    sent,
    show,
)
from slotwise_web.workbench.screens import ids_in

_HARMS = 20


class _OutageForm(PageForm):
    screen = TextField("Screen")
    start = MomentField("Dark from", required=False, help_text="Empty for now.")
    end = MomentField("Until", required=False, help_text="Empty if it is not known.")


class _EventForm(PageForm):
    name = TextField("Name")
    start = MomentField("From")
    end = MomentField("Until")
    factor = forms.FloatField(
        label="Times the usual audience", required=False, help_text="Empty to learn it from a past event of this name."
    )
    screens = TextField("Screens", 100_000, required=False, help_text="Empty for all.")


@page(Role.VIEWER, Role.PLANNER)
def outages(request: HttpRequest) -> HttpResponse:
    if "delete" in request.POST:
        outage_services.delete_outage(request.user, number_in(request.POST["delete"]))
        return done(request, "The outage has been deleted.", "outages")
    if "ended" in request.POST:
        outage_services.end_outage(request.user, number_in(request.POST["ended"]))
        return done(request, "The screen is back on air.", "outages")
    form, harms, checked = _OutageForm(sent(request), initial={"screen": request.GET.get("screen")}), None, ""
    if form.is_valid():
        with form.refusals():
            given = body_of(outage_services.NewOutage, **form.cleaned_data)
            # It is saved only as it was when its effect was shown.
            if request.POST.get("checked") == (checked := given.model_dump_json()):
                outage_services.add_outages(request.user, [given.outage(request.network)])
                return done(
                    request, f"The outage of {given.screen} has been saved, and the schedule follows it.", "outages"
                )
            harms = outage_services.harm_by(given)
    orders = orders_of(one.contract.line.id for one in (harms or [])[:_HARMS])
    return show(
        request,
        "outages",
        form=form,
        checked=checked,
        at_risk=sum(one.chance_after < request.network.confidence <= one.chance_before for one in harms or []),
        harm_count=None if harms is None else len(harms),
        harms=[(one, orders[one.contract.line.id]) for one in (harms or [])[:_HARMS]],
        page=page_of(request, Outage.objects.select_related("screen").order_by("-start", "pk")),
        for_ever=outage_services.FOR_EVER,
    )


@page(Role.VIEWER, Role.PLANNER)
def events(request: HttpRequest) -> HttpResponse:
    if "delete" in request.POST:
        event_services.delete_event(request.user, number_in(request.POST["delete"]))
        return done(request, "The event has been deleted. The forecast follows in a moment.", "events")
    form = _EventForm(sent(request))
    if form.is_valid():
        with form.refusals():
            values = form.cleaned_data | {"screens": ids_in(form.cleaned_data["screens"])}
            event_services.add_event(request.user, body_of(event_services.NewEvent, **values))
            return done(request, "The event has been saved. The forecast follows in a moment.", "events")
    return show(request, "events", form=form, page=page_of(request, AudienceEvent.objects.order_by("-start", "pk")))
