"""What every page shares: who may open it, its formats, its forms, and what it shows for a refusal."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import wraps
from typing import Any, TypeVar

import pydantic
from django import forms
from django.contrib import messages
from django.contrib.auth.views import redirect_to_login
from django.core.paginator import Page, Paginator
from django.core.validators import RegexValidator
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseNotAllowed
from django.shortcuts import redirect, render
from django.utils.cache import add_never_cache_headers

from slotwise.errors import Code, InputError
from slotwise.option_names import naming_arguments
from slotwise_web.accounts.models import Role
from slotwise_web.bodies import NO_CONTROLS
from slotwise_web.network.book import network_row
from slotwise_web.problems import Problem, ServiceCode, forbidden, not_found, problem_of
from slotwise_web.workbench.formats import FORMATS, Formats

View = Callable[..., HttpResponse]
Model = TypeVar("Model", bound=pydantic.BaseModel)
PAGE_ROWS = 50


def page(reads: Role | None, writes: Role | None = None) -> Callable[[View], View]:
    """The least roles that may open it and send its forms. With None, it is public or has no form."""

    def decorate(view: View) -> View:
        @wraps(view)
        def guarded(request: HttpRequest, **arguments: Any) -> HttpResponse:
            is_write = request.method not in ("GET", "HEAD")
            if is_write and not (writes and request.method == "POST"):
                return HttpResponseNotAllowed(["GET", "POST"] if writes else ["GET"])
            try:
                if reads and not request.user.is_authenticated:
                    return redirect_to_login(request.get_full_path())
                request.network = network_row()
                FORMATS.set(Formats.of(request.network))
                if (least := writes if is_write else reads) and not request.user.has_role(least):
                    raise forbidden(f"this needs the role {least} or a higher one")
                if "%00" in request.get_full_path():
                    raise not_found("page")
                with naming_arguments():
                    response = view(request, **arguments)
            except Exception as error:
                response = _refusal(request, not_found("page") if isinstance(error, Http404) else error)
            add_never_cache_headers(response)
            return response

        guarded.roles = (reads, writes)  # type: ignore[attr-defined]
        return guarded

    return decorate


def show(request: HttpRequest, template: str, **context: Any) -> HttpResponse:
    return render(request, f"workbench/{template}.html", context)


def done(request: HttpRequest, message: str, *place: Any) -> HttpResponse:
    """Go to a page, which says what has been done."""
    messages.success(request, message)
    return redirect(*place)


def page_of(request: HttpRequest, rows: Sequence[Any], size: int = PAGE_ROWS, name: str = "page") -> Page:
    return Paginator(rows, size).get_page(request.GET.get(name))


def number_in(text: str) -> int:
    """The id that a button sent, or 0, which nothing has."""
    return int(text) if text.isdecimal() and len(text) < 10 else 0


def sentence(text: object) -> str:
    return f"{str(text)[:1].upper()}{str(text)[1:]}".rstrip(".") + ("" if str(text).endswith("?") else ".")


def body_of(kind: type[Model], **values: Any) -> Model:
    """A request of the API, from a form's values."""
    try:
        return kind(**values)
    except pydantic.ValidationError as error:
        first = error.errors()[0]
        raise InputError(first["msg"].removeprefix("Value error, "), Code.INVALID, field=str(first["loc"][0])) from None


class TextField(forms.CharField):
    def __init__(self, label: str, max_length: int = 200, **options: Any) -> None:
        no_controls = RegexValidator(NO_CONTROLS, "This cannot have control characters.")
        super().__init__(label=label, max_length=max_length, validators=[no_controls], **options)


class DayField(forms.DateField):
    def __init__(self, label: str, **options: Any) -> None:
        widget = forms.DateInput({"type": "date"}, "%Y-%m-%d")
        super().__init__(label=label, input_formats=["%Y-%m-%d"], widget=widget, **options)


class MomentField(forms.DateTimeField):
    def __init__(self, label: str, **options: Any) -> None:
        super().__init__(
            label=label, widget=forms.DateTimeInput({"type": "datetime-local"}, "%Y-%m-%dT%H:%M"), **options
        )


class PageForm(forms.Form):
    use_required_attribute = False

    def field_for(self, name: str | None) -> str | None:
        """The field that stands for this key of the API."""
        return name if name in self.fields else None

    def refuse(self, error: InputError | Problem) -> None:
        body = problem_of(error).body
        self.add_error(self.field_for(body.field), sentence(body.detail.removeprefix(f"line {body.line}: ")))

    @contextmanager
    def refusals(self) -> Iterator[None]:
        """A refusal within the block ends it, and stands beside its field."""
        try:
            yield
        except (InputError, Problem) as error:
            self.refuse(error)


def sent(request: HttpRequest, action: str | None = None) -> Any:
    """The data for a form, or None unless it was this one that was sent."""
    return request.POST if request.method == "POST" and action in (None, request.POST.get("action")) else None


def _refusal(request: HttpRequest, error: Exception) -> HttpResponse:
    body = problem_of(error).body
    if body.code == ServiceCode.NOT_READY and request.resolver_match.url_name != "setup":
        return redirect("setup")
    context = {"title": body.title, "detail": sentence(body.detail)}
    return render(request, "accounts/refusal.html", context, status=body.status)
