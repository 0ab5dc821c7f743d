"""The probes, which need no login and say nothing of the business."""

from django.db import Error
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.views.decorators.http import require_safe

from slotwise.errors import SlotwiseError
from slotwise_web.network.book import book_of, network_row


@require_safe
def healthz(_: HttpRequest) -> HttpResponse:
    """The process answers."""
    return JsonResponse({"ok": True})


@require_safe
def readyz(_: HttpRequest) -> HttpResponse:
    """The database answers, and the book is in memory."""
    try:
        book_of(network_row())
    except (Error, SlotwiseError):
        return JsonResponse({"ok": False}, status=503)
    return JsonResponse({"ok": True})
