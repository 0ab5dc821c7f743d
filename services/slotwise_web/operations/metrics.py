"""Prometheus metrics, for the token of a planner or an admin."""

import time
from collections.abc import Callable, Iterator

from django.db.models import Count, Max
from django.http import HttpRequest, HttpResponse
from django.views.decorators.http import require_safe
from prometheus_client import CONTENT_TYPE_LATEST, CollectorRegistry, Histogram, ProcessCollector, generate_latest
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from slotwise.network.night_report import lines_at_risk
from slotwise.runs.records import RunState
from slotwise_web.accounts.permissions import PLANNERS
from slotwise_web.jobs.models import Job, JobKind
from slotwise_web.network.book import book_of, network_row
from slotwise_web.orders.models import Order
from slotwise_web.problems import respond

_METHODS = ("GET", "POST", "PUT", "PATCH", "DELETE")


class _Business(Collector):
    """These are the same from every copy."""

    def collect(self) -> Iterator[GaugeMetricFamily]:
        for name, table in (("orders", Order), ("jobs", Job)):
            by_state = GaugeMetricFamily(f"slotwise_{name}", f"The {name} by state.", labels=["state"])
            for state, count in table.objects.values_list("state").annotate(Count("pk")):
                by_state.add_metric([state], count)
            yield by_state
        nights = Job.objects.filter(kind=JobKind.NIGHT, state=RunState.SUCCEEDED)
        ended = nights.aggregate(latest=Max("ended_at"))["latest"] or 0
        yield GaugeMetricFamily("slotwise_last_night_timestamp_seconds", "When a night last succeeded.", ended)
        at_risk = len(lines_at_risk(book.network.capacity)) if (book := book_of(network_row())) else 0
        yield GaugeMetricFamily("slotwise_lines_at_risk", "The lines whose chance is below the confidence.", at_risk)


_REGISTRY = CollectorRegistry()
_REGISTRY.register(_Business())
ProcessCollector(registry=_REGISTRY)
_REQUESTS = Histogram(
    "slotwise_request_seconds", "The time to answer a request.", ["method", "route", "status"], registry=_REGISTRY
)


def measure_requests(get_response: Callable[[HttpRequest], HttpResponse]) -> Callable[[HttpRequest], HttpResponse]:
    """Middleware. A route is its pattern, so no label holds an id or a secret."""

    def middleware(request: HttpRequest) -> HttpResponse:
        began = time.monotonic()
        response = get_response(request)
        route = request.resolver_match.route if request.resolver_match else ""
        method = request.method if request.method in _METHODS else "other"
        _REQUESTS.labels(method, route, response.status_code).observe(time.monotonic() - began)
        return response

    return middleware


@require_safe
def metrics(request: HttpRequest) -> HttpResponse:
    try:
        PLANNERS(request)
        return HttpResponse(generate_latest(_REGISTRY), content_type=CONTENT_TYPE_LATEST)
    except Exception as error:
        return respond(request, error)
