"""A write that carries an `Idempotency-Key` is done once, however often it is sent."""

import hashlib
from collections.abc import Callable
from http import HTTPStatus

from django.db import transaction
from django.http import HttpRequest, HttpResponse

from slotwise.errors import Code
from slotwise_web.accounts.services import user_of
from slotwise_web.moments import now
from slotwise_web.network.book import locked
from slotwise_web.network.models import AnsweredRequest
from slotwise_web.problems import API, Problem, respond

_KEPT_SECONDS = 7 * 86_400
_HEADERS = ("ETag", "Location")
_NOT_KEPT = (f"{API}quotes", f"{API}tokens", f"{API}users")
"""A quote changes nothing, and the others' answers have secrets."""


def answer_once(get_response: Callable[[HttpRequest], HttpResponse]) -> Callable[[HttpRequest], HttpResponse]:
    """Middleware. The answer is stored in the change's own transaction, so neither exists without the other."""

    def middleware(request: HttpRequest) -> HttpResponse:
        key = request.headers.get("Idempotency-Key")
        is_write = request.method in ("POST", "PUT", "PATCH", "DELETE") and request.path.startswith(API)
        if not (key and is_write) or request.path.startswith(_NOT_KEPT):
            return get_response(request)
        try:
            return _answered_once(request, key, get_response)
        except Exception as error:
            return respond(request, error)

    return middleware


def forget_old_keys() -> None:
    AnsweredRequest.objects.filter(at__lt=now() - _KEPT_SECONDS).delete()


def _answered_once(request: HttpRequest, key: str, get_response: Callable[[HttpRequest], HttpResponse]) -> HttpResponse:
    if (user := user_of(request)) is None:
        return get_response(request)
    identity, content = hashlib.sha256(f"{user.pk} {key}".encode()).hexdigest(), _digest(request)
    with locked():
        if earlier := AnsweredRequest.objects.filter(key=identity).first():
            if earlier.request != content:
                detail = "this Idempotency-Key was used for another request"
                raise Problem(HTTPStatus.UNPROCESSABLE_ENTITY, Code.CONFLICT, detail, field="Idempotency-Key")
            return HttpResponse(
                earlier.body, status=earlier.status, content_type="application/json", headers=earlier.headers
            )
        response = get_response(request)
        if response.status_code >= HTTPStatus.BAD_REQUEST:
            transaction.set_rollback(True)
            return response
        AnsweredRequest.objects.create(
            key=identity,
            request=content,
            status=response.status_code,
            headers={name: response[name] for name in _HEADERS if name in response},
            body=response.content.decode(),
        )
        return response


def _digest(request: HttpRequest) -> str:
    """A client may cut a form at other boundaries when it sends it again, so only its files count."""
    digest = hashlib.sha256(f"{request.method} {request.get_full_path()}".encode())
    if request.content_type != "multipart/form-data":
        digest.update(request.body)
    for file in request.FILES.values():
        for chunk in file.chunks():
            digest.update(chunk)
    return digest.hexdigest()
