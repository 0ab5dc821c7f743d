"""The pages for signing in and choosing a password. Django's own views and forms do the work."""

from typing import Any

from django import forms
from django.contrib.auth import login, views
from django.contrib.auth.forms import AuthenticationForm, SetPasswordForm
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse_lazy
from django.views.decorators.cache import never_cache

from slotwise.errors import InputError
from slotwise_web.accounts import services
from slotwise_web.accounts.models import User

_BACKEND = "django.contrib.auth.backends.ModelBackend"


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
    success_url = reverse_lazy("today")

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
                return redirect("today")
        except InputError as error:
            form.add_error("email", str(error))
    context: dict[str, Any] = {"title": "Make the admin", "action": "Save and sign in", "form": form}
    return render(request, "accounts/form.html", context | {"validlink": services.is_welcome(token)})


@never_cache
def enter(request: HttpRequest, user_id: int, token: str) -> HttpResponse:
    if not (user := services.user_entering(user_id, token)):
        return render(request, "accounts/form.html", {"title": "Sign in"})
    login(request, user, _BACKEND)
    return redirect("today")


def expired_form(request: HttpRequest, reason: str = "") -> HttpResponse:
    detail = "Go back, load the page again, and send it once more. Behind a proxy, the admin must set SLOTWISE_URL."
    return render(request, "accounts/refusal.html", {"title": "This form has expired", "detail": detail}, status=403)


def no_such_page(request: HttpRequest, exception: Exception) -> HttpResponse:
    return render(
        request, "accounts/refusal.html", {"title": "Not Found", "detail": "There is no such page."}, status=404
    )
