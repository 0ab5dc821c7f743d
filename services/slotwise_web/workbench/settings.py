"""The admin's pages: the network's settings, users and tokens."""

import zoneinfo
from functools import cache
from typing import Any

from babel import numbers
from django import forms
from django.http import HttpRequest, HttpResponse

from slotwise_web.accounts import services as accounts
from slotwise_web.accounts.models import Role, Token, User
from slotwise_web.network import services as network
from slotwise_web.problems import forbidden
from slotwise_web.workbench.pages import PageForm, TextField, body_of, done, number_in, page, page_of, sent, show

_ROLES = {role.value: role.title() for role in Role}
_PERCENTAGES = ("confidence", "discount_limit")
_AT_FIRST = ("timezone", "currency", "loop", "holidays")


@cache
def _timezones() -> dict[str, str]:
    names = sorted(name for name in zoneinfo.available_timezones() if "/" in name and not name.startswith("Etc/"))
    return {name: name.replace("_", " ") for name in (*names, "UTC")}


@cache
def _currencies() -> dict[str, str]:
    territories = numbers.get_global("territory_currencies")
    in_use = {code for territory in territories for code in numbers.get_territory_currencies(territory)}
    return {code: f"{code}, {numbers.get_currency_name(code, locale='en')}" for code in sorted(in_use)}


class _SettingsForm(PageForm):
    timezone = forms.ChoiceField(label="Time zone")
    currency = forms.ChoiceField(label="Currency")
    loop = forms.IntegerField(label="Spots in a loop", help_text="For screens that state none.")
    holidays = TextField(
        "Public holidays",
        required=False,
        help_text="A code such as GB-ENG or AU-VIC, or none. Empty for the country's.",
    )
    confidence = forms.FloatField(
        label="Confidence, %", min_value=50, max_value=99, help_text="The chance with which every promise must be kept."
    )
    discount_limit = forms.FloatField(
        label="Discount limit, %", min_value=0, max_value=100, help_text="A deeper discount needs a planner."
    )
    horizon_days = forms.IntegerField(label="Days on sale")
    published_days = forms.IntegerField(label="Days published")
    night_hour = forms.IntegerField(
        label="Hour of the nightly run", help_text="From 0 to 23, after the day's counts have come."
    )


class _UserForm(PageForm):
    email = forms.EmailField(label="Email")
    role = forms.ChoiceField(label="Role", choices=_ROLES, initial=Role.SALES.value)


class _UserChange(PageForm):
    role = forms.ChoiceField(choices=_ROLES)


class _TokenForm(PageForm):
    email = forms.ChoiceField(label="For")


def settings_form(request: HttpRequest, is_first: bool = False) -> tuple[PageForm, bool]:
    """The form, and whether it has just been saved."""
    now: dict[str, Any] = network.settings_of(request.network)
    initial = now | {name: round(100 * now[name], 6) for name in _PERCENTAGES} | ({"loop": 6} if is_first else {})
    form = _SettingsForm(sent(request), initial=initial)
    for name, known in (("timezone", _timezones()), ("currency", _currencies())):
        form.fields[name].choices = ({now[name]: now[name]} if now[name] else {"": "Choose"}) | known
    if is_first:
        form.fields = {name: form.fields[name] for name in _AT_FIRST}
    if form.is_valid():
        with form.refusals():
            if not request.user.has_role(Role.ADMIN):
                raise forbidden("only an admin can set up the network")
            given = {name: value / 100 if name in _PERCENTAGES else value for name, value in form.cleaned_data.items()}
            network.set_up(
                request.user, body_of(network.SettingsBody, **given | {"holidays": given["holidays"] or None})
            )
            return form, True
    return form, False


@page(Role.ADMIN, Role.ADMIN)
def settings(request: HttpRequest) -> HttpResponse:
    form, is_saved = settings_form(request)
    return (
        done(request, "The settings have been saved.", "settings") if is_saved else show(request, "settings", form=form)
    )


@page(Role.ADMIN, Role.ADMIN)
def users(request: HttpRequest) -> HttpResponse:
    form, change, invited = _UserForm(sent(request, "add")), _UserChange(sent(request, "role")), None
    action, user_id = request.POST.get("action"), number_in(request.POST.get("user", ""))
    if form.is_valid():
        with form.refusals():
            invited = accounts.add_user(request.user, form.cleaned_data["email"], Role(form.cleaned_data["role"]))
            form = _UserForm()
    elif action == "link":
        invited = accounts.user_numbered(user_id)
    elif change.is_valid() or action in ("disable", "enable"):
        role = Role(change.cleaned_data["role"]) if change.is_valid() else None
        user = accounts.change_user(request.user, user_id, role, None if role else action == "enable")
        return done(request, f"{user.email} has been changed.", "users" if user != request.user else "today")
    link = invited and accounts.password_link(invited)
    return show(
        request,
        "users",
        form=form,
        roles=_ROLES,
        invited=invited,
        link=link,
        page=page_of(request, User.objects.order_by("email")),
    )


@page(Role.ADMIN, Role.ADMIN)
def tokens(request: HttpRequest) -> HttpResponse:
    if "revoke" in request.POST:
        accounts.revoke_token(request.user, number_in(request.POST["revoke"]))
        return done(request, "The token no longer works.", "tokens")
    form, text = _TokenForm(sent(request)), None
    form.fields["email"].choices = {
        one.email: f"{one.email} ({one.role})" for one in User.objects.filter(is_active=True).order_by("email")
    }
    if form.is_valid():
        with form.refusals():
            _, text = accounts.add_token(request.user, accounts.user_named(form.cleaned_data["email"]))
    return show(
        request,
        "tokens",
        form=form,
        text=text,
        page=page_of(request, Token.objects.select_related("user").order_by("-pk")),
    )
