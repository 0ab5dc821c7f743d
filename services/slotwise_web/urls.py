"""Every address of the service."""

from django.contrib.auth import views as auth
from django.urls import path

from slotwise_web.accounts import views as accounts
from slotwise_web.api import api
from slotwise_web.operations import health, metrics

urlpatterns = [
    path("api/v1/", api.urls),
    path("healthz", health.healthz),
    path("readyz", health.readyz),
    path("metrics", metrics.metrics),
    path("", accounts.home, name="home"),
    path("login", accounts.Login.as_view(), name="login"),
    path("logout", auth.LogoutView.as_view(), name="logout"),
    path("welcome/<token>", accounts.welcome, name="welcome"),
    path("password/<uidb64>/<token>", accounts.ChoosePassword.as_view(), name="password"),
]
