"""A proposal as it stands in the browser: its client and lines, and the book's answer to each."""

import secrets
from datetime import timedelta
from typing import Any

from django import forms
from django.http import HttpRequest, QueryDict

from slotwise.errors import InputError
from slotwise_web.network.book import current
from slotwise_web.orders import quotes, services
from slotwise_web.orders.amendments import LineChange
from slotwise_web.orders.answers import QuotedLine
from slotwise_web.orders.keys import MOST_LINES, LineKeys
from slotwise_web.orders.models import Order
from slotwise_web.screens.models import Package
from slotwise_web.workbench.line_form import LineForm, Values
from slotwise_web.workbench.pages import DayField, PageForm, TextField

_USUAL_HOLD = timedelta(7)


class OrderForm(PageForm):
    client = TextField("Client", widget=forms.TextInput({"list": "clients", "autocomplete": "off"}))
    until = DayField("Hold until", required=False)
    version = forms.IntegerField(required=False, widget=forms.HiddenInput)
    nonce = forms.RegexField(r"^[0-9a-f]{32}\Z", widget=forms.HiddenInput)
    """A form that is sent twice makes one order."""
    count = forms.IntegerField(min_value=1, max_value=MOST_LINES, widget=forms.HiddenInput)


class Proposal:
    """With an order, it is an amendment of that."""

    def __init__(self, request: HttpRequest, order: Order | None, data: Any) -> None:
        self.user, self.order, self.network = request.user, order, current(request.network)
        self.old = {str(row.pk): row.priced for row in order.lines.all()} if order else {}
        self.head = OrderForm(data)
        self.head.is_valid()
        packages = list(Package.objects.order_by("name"))
        self.lines = [
            LineForm(data, prefix=f"l{at}", network=self.network, packages=packages, lines=self.old)
            for at in range(self.head.cleaned_data.get("count", 1))
        ]
        self.removed = [line_id for line_id in dict.fromkeys(data.getlist("removed")) if line_id in self.old]
        self.answers: dict[int, QuotedLine] = {}

    @classmethod
    def of_values(
        cls, request: HttpRequest, order: Order | None, head: Values, lines: list[Values], removed: list[str]
    ) -> "Proposal":
        usual = {"nonce": secrets.token_hex(16), "until": request.network.today + _USUAL_HOLD}
        values = usual | head | {"count": len(lines), "removed": removed}
        values |= {f"l{at}-{name}": value for at, line in enumerate(lines) for name, value in line.items()}
        data = QueryDict(mutable=True)
        for name, value in values.items():
            data.setlist(name, value if isinstance(value, list) else ["" if value is None else str(value)])
        return cls(request, order, data)

    @property
    def client(self) -> str | None:
        return self.head.cleaned_data.get("client")

    def head_values(self) -> Values:
        return {name: self.head[name].value() for name in self.head.fields}

    def changes(self, is_final: bool) -> dict[int, LineChange]:
        """By place, for the lines that can be read. Until it is final, a line that is unfinished has no errors."""
        changes = {}
        for at, form in enumerate(self.lines):
            if form.is_unfinished and not is_final:
                form.errors.clear()
            elif form.is_valid():
                with form.refusals():
                    changes[at] = LineChange(form.old and form.old.line.id, form.keys())
        return changes

    def with_removals(self, changes: dict[int, LineChange]) -> list[LineChange]:
        """Every line of the order is named, so that none is taken for another by its place."""
        given = [*changes.values(), *(LineChange(line_id, LineKeys(), is_removed=True) for line_id in self.removed)]
        named = {change.line_id for change in given}
        return [*given, *(LineChange(line_id, LineKeys()) for line_id in self.old if line_id not in named)]

    def refuse(self, error: InputError, changes: dict[int, LineChange]) -> int | None:
        """Put an error beside its field, and return the place of its line."""
        if not error.line or error.line > len(changes):
            self.head.refuse(error)
            return None
        self.lines[at := list(changes)[error.line - 1]].refuse(error)
        return at

    def ask(self, is_final: bool = False) -> None:
        """Quote every line that can be read."""
        changes = self.changes(is_final)
        if not is_final:
            self.head.errors.pop("client", None)
        while changes:
            try:
                found = {one.line_id: one for one in self._quoted(changes)}
            except InputError as error:
                if (at := self.refuse(error, changes)) is None:
                    return
                del changes[at]
            else:
                ids = {at: change.line_id or f"new-{place}" for place, (at, change) in enumerate(changes.items(), 1)}
                self.answers = {at: found[line_id] for at, line_id in ids.items() if line_id in found}
                return

    def _quoted(self, changes: dict[int, LineChange]) -> list[QuotedLine]:
        if self.order:
            return services.quote_amendment(services.Request(self.user, self.order.pk), self.with_removals(changes))
        return quotes.quote(self.client, [change.keys for change in changes.values()])
