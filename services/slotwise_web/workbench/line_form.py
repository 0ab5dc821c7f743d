"""One line of a proposal as a form, and as the API's keys."""

import re
from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from typing import Any

from django import forms

from slotwise.errors import Code, InputError
from slotwise.model.demands import RATE_GOALS
from slotwise.network.state import Network
from slotwise.wording import hours_text
from slotwise_web.orders.keys import LineKeys, keys_of
from slotwise_web.orders.models import PricedLine
from slotwise_web.screens.models import Package
from slotwise_web.workbench.pages import DayField, PageForm, TextField, body_of

Values = dict[str, Any]
"""By field."""

_GOALS = {
    "impressions": "Impressions",
    "spots": "Spots in every loop",
    "takeover": "Takeover",
    "share": "Share of the loop",
    "plays": "Plays",
    "reach": "People reached",
}
_DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_FIELDS = {"demand": "size", "budget": "size", "zone": "place", "cpm": "rate", "payment": "rate"}
"""The keys whose field has another name."""
NEW_LINE: Values = {"goal": "impressions", "size_is": "demand", "price_by": "card", "priority": "guaranteed"}


class LineForm(PageForm):
    line_id = forms.CharField(required=False, max_length=20, widget=forms.HiddenInput)
    copy_of = forms.CharField(required=False, max_length=20, widget=forms.HiddenInput)
    """For a line that was split off: that whose other keys it has."""
    goal = forms.ChoiceField(label="Sell")
    size_is = forms.ChoiceField(label="Sized by", choices={"demand": "Amount", "budget": "Budget"})
    size = TextField("How much", required=False)
    place = forms.ChoiceField(label="Where", required=False)
    screens = TextField("Screens", 100_000, required=False, help_text="Their ids, with ; between them.")
    start_date = DayField("First day", required=False)
    end_date = DayField("Last day")
    days = forms.MultipleChoiceField(
        label="Only on", choices={day: day for day in _DAYS}, required=False, widget=forms.CheckboxSelectMultiple
    )
    hours = TextField("Only at", required=False, help_text="Such as 07:00-10:00; 16:00-19:00.")
    price_by = forms.ChoiceField(
        label="Price", choices={"card": "Rate card", "cpm": "Own CPM", "payment": "Fixed price"}
    )
    rate = TextField("CPM or price", required=False)
    discount = TextField("Discount, %", required=False)
    priority = forms.ChoiceField(label="Priority", choices={"guaranteed": "Guaranteed", "pre-emptible": "Pre-emptible"})
    separation = TextField("Keep apart from", required=False, help_text="A group of rivals, such as banks.")
    split_on = DayField("Change from", required=False)

    def __init__(
        self,
        *arguments: Any,
        network: Network,
        packages: Sequence[Package],
        lines: Mapping[str, PricedLine],
        **options: Any,
    ) -> None:
        super().__init__(*arguments, **options)
        self._packages = {package.name: package.screens for package in packages}
        self.old = lines.get(self["line_id"].value())
        self._original = old = self.old or lines.get(self["copy_of"].value())
        self.fields["goal"].choices = {
            goal: name for goal, name in _GOALS.items() if goal != "reach" or network.capacity.horizon.panel
        }
        zones = dict.fromkeys(
            [*network.inventory.zone_names, *(["+".join(old.line.zones)] if old and old.line.zones else [])]
        )
        groups = {
            "Zones": {f"zone:{name}": name for name in zones},
            "Packages": {f"package:{name}": name for name in self._packages},
        }
        self.fields["place"].choices = {"": "Anywhere", "screens": "Screens that I choose"} | {
            name: own for name, own in groups.items() if own
        }

    def field_for(self, name: str | None) -> str | None:
        if name in ("cpm", "payment") and self["price_by"].value() == "card":
            return "price_by"
        return super().field_for(_FIELDS.get(name or "", name))

    def values(self) -> Values:
        """As they were typed."""
        return {name: self[name].value() for name in self.fields}

    @property
    def is_unfinished(self) -> bool:
        """Whether something has still to be filled in before there can be an answer."""
        typed = self.values()
        needed = ["end_date", *["size"] * (typed["goal"] != "takeover"), *["rate"] * (typed["price_by"] != "card")]
        return not all(typed[name] for name in [*needed, *["screens"] * (typed["place"] == "screens")])

    @property
    def has_more(self) -> bool:
        """Whether one of the fields that are folded away has a value."""
        return self["priority"].value() != "guaranteed" or any(
            self[name].value() for name in ("days", "hours", "separation")
        )

    def keys(self) -> LineKeys:
        """Those of a valid form. For a line that is there, only those that have been changed."""
        keys = self._keys_of(self.cleaned_data)
        if self.old:
            before = self._keys_of(values_of(self.old))
            keys = {key: value for key, value in keys.items() if value != before[key]}
        elif self._original:
            keys = keys_of(self._original) | {"client": None} | keys
        return body_of(LineKeys, **keys)

    def _keys_of(self, values: Values) -> dict[str, Any]:
        kind, _, name = values["place"].partition(":")
        size, discount, goal = values["size"], values["discount"], values["goal"]
        for field, is_needed in (
            ("screens", kind == "screens"),
            ("rate", values["price_by"] != "card"),
            ("size", goal != "takeover"),
        ):
            if is_needed and not values[field]:
                raise InputError("this is needed", Code.MISSING, field=field)
        if goal == "share" and values["size_is"] == "demand":
            size = _as_percentage(size)
        sizes = {"demand": "1"} if goal == "takeover" else {values["size_is"]: size}
        keys = dict.fromkeys(("demand", "budget", "cpm", "payment")) | sizes
        if values["price_by"] != "card":
            keys[values["price_by"]] = values["rate"]
        return keys | {
            **{
                key: values[key] or None
                for key in ("goal", "start_date", "end_date", "days", "hours", "priority", "separation")
            },
            "zone": name if kind == "zone" else None,
            "screens": self._packages[name] if kind == "package" else values["screens"] if kind == "screens" else None,
            "discount": _as_percentage(discount) or None,
        }


def values_of(priced: PricedLine) -> Values:
    line, terms, pricing = priced.line, priced.line.terms, priced.pricing
    price_by = "card" if pricing.is_by_card else "payment" if pricing.cpm is None else "cpm"
    return NEW_LINE | {
        "line_id": line.id,
        "goal": line.goal,
        "size": f"{100 * line.amount:.10g}%" if line.goal == "share" else _typed(line.amount),
        "place": "screens" if terms.screens else f"zone:{'+'.join(line.zones)}" if line.zones else "",
        "screens": "; ".join(terms.screens),
        "start_date": terms.start_date,
        "end_date": terms.end_date,
        "days": [_DAYS[day] for day in terms.days],
        "hours": hours_text(terms.hours) or "",
        "price_by": price_by,
        "rate": "" if pricing.is_by_card else _typed(getattr(pricing, price_by)),
        "discount": f"{100 * pricing.discount:.10g}" if pricing.discount else "",
        "priority": "guaranteed" if line.guaranteed else "pre-emptible",
        "separation": terms.separation or "",
    }


def split(priced: PricedLine, first_day: date) -> tuple[Values, Values]:
    """A line that ends the day before, and a new one from that day. Each has its part of the amount and price."""
    line, terms = priced.line, priced.line.terms
    assert terms.start_date and terms.end_date
    if not terms.start_date < first_day <= terms.end_date:
        raise InputError("choose a day of the line, after its first", Code.OUT_OF_RANGE, field="split_on")
    earlier, later = (
        values_of(priced) | {"end_date": first_day - timedelta(1)},
        values_of(priced) | {"line_id": "", "copy_of": line.id, "start_date": first_day},
    )
    part = (first_day - terms.start_date).days / len(line.flight)
    totals = {"size": None if line.goal in RATE_GOALS else line.amount, "rate": priced.pricing.payment}
    for field, total in totals.items():
        if total:
            first = round(total * part, 2 if field == "rate" else 0)
            earlier[field], later[field] = _typed(first), _typed(total - first)
    return earlier, later


def _typed(number: float) -> str:
    return f"{number:,.6f}".rstrip("0").rstrip(".")


def _as_percentage(text: str) -> str:
    return f"{text}%" if re.fullmatch(r"[\d.]+", text) else text
