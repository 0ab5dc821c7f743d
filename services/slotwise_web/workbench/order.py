"""One order: its page and its buttons, its cancellation, its printed proposal, and its client's own page."""

from datetime import timedelta
from http import HTTPStatus

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from slotwise.errors import Code, InputError
from slotwise.network.outlook import parts_expected
from slotwise_web.accounts.models import Role
from slotwise_web.history.models import Change, Notice
from slotwise_web.network.book import current
from slotwise_web.orders import services
from slotwise_web.orders.models import Order
from slotwise_web.problems import Problem, ServiceCode, not_found
from slotwise_web.workbench import wording
from slotwise_web.workbench.order_figures import OrderFigures
from slotwise_web.workbench.pages import DayField, PageForm, done, number_in, page, page_of, sent, sentence, show

_NOTICES = 5


class _Action(PageForm):
    version = forms.IntegerField(widget=forms.HiddenInput)
    until = DayField("Hold until", required=False)


class _Cancellation(PageForm):
    first_day = DayField("Nothing airs from")

    def field_for(self, name: str | None) -> str | None:
        return "first_day" if name == "from" else None


@page(Role.VIEWER, Role.SALES)
def order(request: HttpRequest, order_id: int) -> HttpResponse:
    form = _Action(sent(request))
    if form.is_valid():
        try:
            return done(request, _act(request, order_id, form), "order", order_id)
        except InputError as error:
            form.refuse(error)
        except Problem as problem:
            if problem.body.status == HTTPStatus.NOT_FOUND:
                raise
            is_stale = problem.body.code == ServiceCode.STALE
            messages.error(
                request,
                "Somebody else changed this order first. This is how it stands now." if is_stale else sentence(problem),
            )
            return redirect("order", order_id)
    found = services.order_numbered(order_id)
    figures, may_change = OrderFigures(found, current()), services.may_change(request.user, found)
    until = max(figures.hold_until or request.network.today + timedelta(7), request.network.today)
    history = page_of(request, Change.objects.filter(subject="order", subject_id=str(order_id)).order_by("-pk"), 20)
    return show(
        request,
        "order",
        order=found,
        figures=figures,
        form=form if form.is_bound else _Action(initial={"version": found.version, "until": until}),
        may_change=may_change,
        link=services.client_link(found) if may_change else None,
        statements=list(figures.statements()),
        notices=Notice.objects.filter(order=found).order_by("-pk")[:_NOTICES],
        history=history,
        changes=[(change, list(wording.differences(change.before, change.after))) for change in history],
    )


@page(Role.SALES, Role.SALES)
def cancel(request: HttpRequest, order_id: int) -> HttpResponse:
    found = services.order_numbered(order_id)
    services.check_may_change(request.user, found)
    network = current()
    form = _Cancellation(sent(request) or request.GET or {"first_day": network.first_open_day})
    if form.is_valid() and form.cleaned_data["first_day"] < network.first_open_day:
        form.add_error("first_day", "That day has begun, so it can no longer change.")
    if request.method == "POST" and form.is_valid():
        with form.refusals():
            version = number_in(request.POST.get("version", ""))
            services.cancel(services.Request(request.user, order_id, version), form.cleaned_data["first_day"])
            return done(request, f"Order {order_id} has been cancelled.", "order", order_id)
    figures, effects = OrderFigures(found, network), []
    if form.is_valid() and figures.order.state == "booked":
        contracts = [one.contract for one in figures.lines if one.contract]
        parts = parts_expected(network, contracts, form.cleaned_data["first_day"]).tolist()
        effects = [
            (one.line, float(one.line.price) * part, float(one.line.price) * (1 - part))
            for one, part in zip(contracts, parts, strict=True)
        ]
    totals = {"billed": sum(one[1] for one in effects), "lost": sum(one[2] for one in effects)}
    return show(
        request,
        "parts/cancel_effect" if "HX-Request" in request.headers else "cancel",
        order=found,
        form=form,
        effects=effects,
        **totals,
    )


@page(Role.VIEWER)
def printed(request: HttpRequest, order_id: int) -> HttpResponse:
    return show(request, "printed", figures=OrderFigures(services.order_numbered(order_id), current()))


@page(None)
def client(request: HttpRequest, secret: str) -> HttpResponse:
    if not (found := Order.objects.filter(link_secret=secret).first()):
        raise not_found("page. Ask your contact for a new link")
    network = current()
    figures = OrderFigures(found, network)
    statements = [row for row in figures.statements() if row[1]]
    response = show(request, "client", figures=figures, statements=statements, until=network.today - timedelta(1))
    response["X-Robots-Tag"] = "noindex"
    return response


def _act(request: HttpRequest, order_id: int, form: _Action) -> str:
    """Returns what was done."""
    asked, action = services.Request(request.user, order_id, form.cleaned_data["version"]), request.POST.get("action")
    if action in ("share", "revoke"):
        services.share(asked, is_shared=action == "share")
        return "The client's link is ready." if action == "share" else "The client's link no longer works."
    if action == "approve":
        services.approve(asked)
        return "The price is approved."
    try:
        if action == "book":
            services.book(asked)
            return f"Order {order_id} has been booked."
        if action != "hold" or not form.cleaned_data["until"]:
            raise InputError("choose the hold's last day", Code.MISSING, field="until")
        services.hold(asked, form.cleaned_data["until"])
        return f"Order {order_id} is held."
    except Problem as problem:
        if problem.body.code != ServiceCode.APPROVAL_NEEDED:
            raise
        services.ask_for_approval(asked)
        return f"{sentence(problem)} The planners have been asked."
