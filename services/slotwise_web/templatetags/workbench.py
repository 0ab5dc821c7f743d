"""How the pages write figures, dates and lines."""

import math
from datetime import date
from decimal import Decimal

from django import template
from django.urls import reverse
from django.utils.html import format_html

from slotwise_web.accounts.models import Role, User
from slotwise_web.workbench import wording
from slotwise_web.workbench.formats import FORMATS

register = template.Library()
for _function in (
    wording.what,
    wording.where,
    wording.when,
    wording.remedy,
    wording.unit_of,
    wording.amount,
    wording.plainly,
    wording.role,
):
    register.filter(_function)


@register.filter
def money(amount: Decimal | float | None) -> str:
    return "–" if amount is None else FORMATS.get().money(amount)


@register.filter
def whole_money(amount: Decimal | float) -> str:
    return FORMATS.get().money(amount, is_whole=True)


@register.filter
def count(amount: float | None) -> str:
    return "–" if amount is None else f"{round(amount):,}"


@register.filter
def compact(amount: float) -> str:
    """Rounded down to two or three digits, so that no more is shown than there is."""
    for size, letter in ((1e9, "bn"), (1e6, "M"), (1e3, "k")):
        if amount >= size:
            return (
                f"{math.floor(amount / size * 10) / 10:g}{letter}"
                if amount < 10 * size
                else f"{amount // size:.0f}{letter}"
            )
    return f"{math.floor(amount)}"


@register.filter
def percent(part: float | None) -> str:
    """It is 100% only if nothing is lacking."""
    return "–" if part is None else f"{min(round(100 * part), 100 if part >= 1 else 99)}%"


@register.filter
def day(value: date | None, skeleton: str = "yMMMd") -> str:
    return FORMATS.get().day(value, skeleton) if value else "–"


@register.filter
def moment(seconds: int | None) -> str:
    return FORMATS.get().moment(seconds) if seconds else "–"


@register.filter
def at_least(user: User, role: str) -> bool:
    return user.is_authenticated and user.has_role(Role(role))


@register.filter
def days(first: date, last: date) -> str:
    return FORMATS.get().days(first, last)


@register.filter
def shortfall(part: float) -> str:
    return f"{math.ceil(100 * part)}%"


@register.simple_tag(takes_context=True)
def link(context: template.Context, name: str, label: str, others: str = "") -> str:
    """To a page, which is marked if it is the present one, or that is one of the others."""
    is_current = context["request"].resolver_match.url_name in (name, *others.split())
    return format_html(
        '<a href="{}" aria-current="page">{}</a>' if is_current else '<a href="{}">{}</a>', reverse(name), label
    )


@register.simple_tag(takes_context=True)
def page_address(context: template.Context, number: int, name: str) -> str:
    query = context["request"].GET.copy()
    query[name] = number
    return f"?{query.urlencode()}"


@register.filter
def spaced(text: str) -> str:
    return text.replace(";", ", ")
