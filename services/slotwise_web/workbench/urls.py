"""The pages' addresses."""

from django.urls import path, register_converter
from django.urls.converters import IntConverter, StringConverter

from slotwise_web.statements.api import MONTH_PATTERN
from slotwise_web.workbench import (
    availability,
    hours,
    imports,
    months,
    nights,
    on_air,
    order,
    order_list,
    proposals,
    screens,
    settings,
    today,
)


class _Id(IntConverter):
    regex = "[0-9]{1,9}"


class _Month(StringConverter):
    regex = MONTH_PATTERN


register_converter(_Id, "id")
register_converter(_Month, "month")

urlpatterns = [
    path("", today.today, name="today"),
    path("lines/<id:line_id>/make-good", today.make_good, name="make_good"),
    path("availability", availability.availability, name="availability"),
    path("availability/week", availability.cell, name="cell"),
    path("proposal", proposals.proposal, name="proposal"),
    path("proposal/nearest-yes/<id:at>", proposals.nearest_yes, name="nearest_yes"),
    path("picker", proposals.picker, name="picker"),
    path("orders", order_list.orders, name="orders"),
    path("orders/<id:order_id>", order.order, name="order"),
    path("orders/<id:order_id>/amend", proposals.proposal, name="amend"),
    path("orders/<id:order_id>/cancel", order.cancel, name="cancel"),
    path("orders/<id:order_id>/print", order.printed, name="printed"),
    path("campaign/<slug:secret>", order.client, name="client"),
    path("screens", screens.screens, name="screens"),
    path("screens/<path:name>", screens.screen, name="screen"),
    path("packages", screens.packages, name="packages"),
    path("outages", hours.outages, name="outages"),
    path("events", hours.events, name="events"),
    path("lines/<id:line_id>/creatives", on_air.creatives_of, name="creatives"),
    path("filler", on_air.creatives_of, name="filler"),
    path("creatives/<id:creative_id>", on_air.creative_file, name="creative"),
    path("hand-over", on_air.handing_over, name="hand_over"),
    path("months", months.month_end, name="months"),
    path("months/<month:name>", months.month_end, name="month"),
    path("setup", imports.setup, name="setup"),
    path("imports", imports.imports, name="imports"),
    path("imports/<id:job_id>", imports.one_import, name="import"),
    path("nights", nights.nights, name="nights"),
    path("jobs/<id:job_id>/progress", nights.progress, name="progress"),
    path("settings", settings.settings, name="settings"),
    path("users", settings.users, name="users"),
    path("tokens", settings.tokens, name="tokens"),
]
