"""Making a proposal, or amending an order, with the book's answer beside each line."""

import json
from contextlib import suppress
from datetime import timedelta
from decimal import Decimal
from typing import Any, NamedTuple

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from slotwise.errors import InputError
from slotwise.model.clock import WEEK
from slotwise_web.accounts.models import Role
from slotwise_web.network.book import locked
from slotwise_web.network.models import AnsweredRequest
from slotwise_web.orders import quotes, services
from slotwise_web.orders.amendments import LineChange
from slotwise_web.orders.answers import QuotedLine
from slotwise_web.orders.keys import MOST_LINES
from slotwise_web.orders.models import Client, Order
from slotwise_web.problems import Problem, ServiceCode, not_found
from slotwise_web.screens.services import all_screens
from slotwise_web.workbench import charts
from slotwise_web.workbench.line_form import NEW_LINE, LineForm, split, values_of
from slotwise_web.workbench.pages import done, page, sentence, show
from slotwise_web.workbench.proposal_form import Proposal

_SAVING = {
    "draft": "saved as a draft",
    "print": "saved as a draft",
    "hold": "held",
    "book": "booked",
    "amend": "amended",
}
_OFFERED = ("size", "size_is", "start_date", "end_date", "hours", "rate")
_RECENT_CLIENTS = 200


class Row(NamedTuple):
    form: LineForm
    answer: QuotedLine | None


@page(Role.SALES, Role.SALES)
def proposal(request: HttpRequest, order_id: int | None = None) -> HttpResponse:
    order = services.order_numbered(order_id) if order_id else None
    if order:
        services.check_may_change(request.user, order)
    if request.method != "POST":
        return _show(request, _first(request, order))
    typed, (action, _, argument) = Proposal(request, order, request.POST), request.POST.get("action", "").partition(":")
    if "HX-Request" in request.headers:
        return _show(request, typed, "parts/answers")
    if action in _SAVING:
        return _save(request, typed, action)
    return _show(request, _edited(request, typed, action, argument))


@page(Role.SALES, Role.SALES)
def nearest_yes(request: HttpRequest, at: int) -> HttpResponse:
    typed = Proposal(request, None, request.POST)
    if not (change := typed.changes(is_final=False).get(at)):
        raise not_found("line")
    offers = [
        (one, f"take:{at}:{json.dumps({name: values_of(one.priced)[name] for name in _OFFERED}, default=str)}")
        for one in quotes.alternatives(typed.client, change.keys)
    ]
    return show(request, "parts/nearest_yes", offers=offers)


@page(Role.VIEWER)
def picker(request: HttpRequest) -> HttpResponse:
    screens = all_screens()
    return show(request, "parts/picker", screens=screens, map=charts.map_of(screens))


def _first(request: HttpRequest, order: Order | None) -> Proposal:
    if order:
        lines = [values_of(row.priced) for row in order.lines.all()]
        return Proposal.of_values(request, order, {"client": order.client.name, "version": order.version}, lines, [])
    today = request.network.today
    monday = today + timedelta(WEEK - today.weekday())
    line = NEW_LINE | {"start_date": monday, "end_date": monday + timedelta(2 * WEEK - 1)}
    line |= {name: request.GET[name] for name in ("place", "screens", "start_date", "end_date") if name in request.GET}
    return Proposal.of_values(request, None, {}, [line], [])


def _edited(request: HttpRequest, typed: Proposal, action: str, argument: str) -> Proposal:
    """After a button that adds, removes, splits or changes a line."""
    lines, removed = [form.values() for form in typed.lines], list(typed.removed)
    place, _, offer = argument.partition(":")
    at = int(place) if place in map(str, range(len(lines))) else 0
    old = typed.lines[at].old
    if action == "add" and len(lines) < MOST_LINES:
        lines.append(NEW_LINE | {name: lines[-1][name] for name in ("start_date", "end_date")})
    elif action == "remove" and len(lines) > 1:
        del lines[at]
        removed += [old.line.id] if old else []
    elif action == "take":
        with suppress(ValueError, TypeError, KeyError):
            lines[at] |= {name: str(json.loads(offer)[name] or "") for name in _OFFERED}
    elif action == "split" and old and len(lines) < MOST_LINES and typed.lines[at].is_valid():
        with typed.lines[at].refusals():
            lines[at], later = split(
                old, typed.lines[at].cleaned_data["split_on"] or request.network.today + timedelta(1)
            )
            lines.append(later)
        if typed.lines[at].errors:
            return typed
    return Proposal.of_values(request, typed.order, typed.head_values(), lines, removed)


def _save(request: HttpRequest, typed: Proposal, action: str) -> HttpResponse:
    changes = typed.changes(is_final=True)
    if action == "hold" and not typed.head.errors and not typed.head.cleaned_data["until"]:
        typed.head.add_error("until", "Choose the hold's last day.")
    if typed.head.errors or len(changes) < len(typed.lines):
        messages.error(request, "Nothing has been saved. Correct what is marked below.")
        return _show(request, typed, is_final=True)
    try:
        order_id, outcome = _amend(request, typed, changes) if typed.order else _create(request, typed, changes, action)
    except InputError as error:
        typed.refuse(error, changes)
        messages.error(request, "Nothing has been saved. Correct what is marked below.")
    except Problem as problem:
        messages.error(request, _why_not(request, problem))
        if problem.body.code == ServiceCode.STALE and typed.order:
            head = typed.head_values() | {"version": typed.order.version}
            typed = Proposal.of_values(
                request, typed.order, head, [form.values() for form in typed.lines], typed.removed
            )
    else:
        return (
            redirect("printed", order_id)
            if action == "print"
            else done(request, f"Order {order_id} {outcome}.", "order", order_id)
        )
    return _show(request, typed, is_final=True)


def _create(request: HttpRequest, typed: Proposal, changes: dict[int, LineChange], action: str) -> tuple[int, str]:
    """A refusal leaves no draft behind."""
    given = typed.head.cleaned_data
    with locked():
        if earlier := AnsweredRequest.objects.filter(key=given["nonce"]).first():
            return int(earlier.body), "had been saved already"
        order = services.create(request.user, given["client"], [change.keys for change in changes.values()]).order
        AnsweredRequest.objects.create(key=given["nonce"], status=201, headers={}, body=str(order.pk))
        asked = services.Request(request.user, order.pk)
        try:
            if action == "hold":
                services.hold(asked, given["until"])
            elif action == "book":
                services.book(asked)
        except Problem as problem:
            if problem.body.code != ServiceCode.APPROVAL_NEEDED:
                raise
            services.ask_for_approval(asked)
            return order.pk, "waits for a planner to approve its price, and holds nothing until then"
    return order.pk, f"has been {_SAVING[action]}"


def _amend(request: HttpRequest, typed: Proposal, changes: dict[int, LineChange]) -> tuple[int, str]:
    assert typed.order
    asked = services.Request(request.user, typed.order.pk, typed.head.cleaned_data["version"] or 0)
    services.amend(asked, typed.client, None, typed.with_removals(changes))
    return typed.order.pk, "has been amended"


def _why_not(request: HttpRequest, problem: Problem) -> str:
    body = problem.body
    if body.code == ServiceCode.STALE:
        kept = "What you typed is still here, and saving it again replaces their change."
        return f"Somebody else changed this order while you were typing. {kept}"
    if body.code == ServiceCode.NOT_AVAILABLE and str(body.line) in request.POST.getlist("was_available"):
        return f"Somebody else was quicker: {body.detail} Nothing has been saved, and what you typed is still here."
    return f"{sentence(body.detail)} Nothing has been saved."


def _show(request: HttpRequest, typed: Proposal, template: str = "proposal", is_final: bool = False) -> HttpResponse:
    typed.ask(is_final)
    rows = [Row(form, typed.answers.get(at)) for at, form in enumerate(typed.lines)]
    context: dict[str, Any] = {"head": typed.head, "rows": rows, "order": typed.order, "total": _total(rows)}
    context["removed"] = [typed.old[line_id].line for line_id in typed.removed]
    context["first_open_day"] = typed.network.first_open_day
    context["was"] = sum(one.line.price for one in typed.old.values())
    context["clients"] = Client.objects.order_by("-pk").values_list("name", flat=True)[:_RECENT_CLIENTS]
    return show(request, template, **context)


def _total(rows: list[Row]) -> Decimal | None:
    prices = [
        answer.price if answer else form.old.line.price if form.old and not form.errors else None
        for form, answer in rows
    ]
    return None if None in prices else sum(filter(None, prices), Decimal(0))
