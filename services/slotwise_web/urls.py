"""Every address of the service."""

from django.contrib.auth import views as auth
from django.urls import include, path

from slotwise_web.accounts import views as accounts
from slotwise_web.api import api
from slotwise_web.operations import health, metrics

urlpatterns = [
    path("api/v1/", api.urls),
    path("healthz", health.healthz),
    path("readyz", health.readyz),
    path("metrics", metrics.metrics),
    path("", include("slotwise_web.workbench.urls")),
    path("play/", include("slotwise_web.playout.views")),
    path("enter/<id:user_id>/<token>", accounts.enter, name="enter"),
    path("login", accounts.Login.as_view(), name="login"),
    path("logout", auth.LogoutView.as_view(), name="logout"),
    path("welcome/<token>", accounts.welcome, name="welcome"),
    path("password/<uidb64>/<token>", accounts.ChoosePassword.as_view(), name="password"),
]
handler404 = accounts.no_such_page
