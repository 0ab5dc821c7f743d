"""The pages for signing in and choosing a password. Django's own views and forms do the work."""

from collections.abc import Callable
from typing import Any

from django import forms
from django.contrib.auth import login, views
from django.contrib.auth.decorators import login_required
from django.contrib.auth.forms import AuthenticationForm, SetPasswordForm
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse_lazy
from django.views.decorators.cache import never_cache

from slotwise.errors import InputError
from slotwise_web.accounts import services
from slotwise_web.accounts.models import User

_BACKEND = "django.contrib.auth.backends.ModelBackend"
_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; form-action 'self'; frame-ancestors 'none'"


class _LoginForm(AuthenticationForm):
    def clean_username(self) -> str:
        return self.cleaned_data["username"].strip().lower()


class _FirstAdminForm(SetPasswordForm):
    email = forms.EmailField()
    field_order = ("email",)


class Login(views.LoginView):
    form_class = _LoginForm
    template_name = "accounts/form.html"
    extra_context = {"title": "Sign in", "action": "Sign in", "validlink": True}  # noqa: RUF012


class ChoosePassword(views.PasswordResetConfirmView):
    template_name = "accounts/form.html"
    title = "Choose a password"
    extra_context = {"action": "Save and sign in"}  # noqa: RUF012
    post_reset_login = True
    post_reset_login_backend = _BACKEND
    success_url = reverse_lazy("home")

    def get_user(self, uidb64: str) -> User | None:
        user = super().get_user(uidb64)
        return user if user and user.is_active else None


@never_cache
def welcome(request: HttpRequest, token: str) -> HttpResponse:
    form = _FirstAdminForm(User(), request.POST or None)
    if services.is_welcome(token) and form.is_valid():
        try:
            if user := services.add_first_admin(token, form.cleaned_data["email"], form.cleaned_data["new_password1"]):
                login(request, user, _BACKEND)
                return redirect("home")
        except InputError as error:
            form.add_error("email", str(error))
    context: dict[str, Any] = {"title": "Make the admin", "action": "Save and sign in", "form": form}
    return render(request, "accounts/form.html", context | {"validlink": services.is_welcome(token)})


@login_required
def home(request: HttpRequest) -> HttpResponse:
    return render(request, "accounts/home.html", {"title": "Signed in"})


def forbid_scripts(get_response: Callable[[HttpRequest], HttpResponse]) -> Callable[[HttpRequest], HttpResponse]:
    """Middleware: no answer can run a script or load anything."""

    def middleware(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        response["Content-Security-Policy"] = _POLICY
        return response

    return middleware
