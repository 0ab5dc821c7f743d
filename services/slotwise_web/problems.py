"""Errors as RFC 9457 problems."""

import logging
from collections.abc import Callable
from enum import StrEnum
from http import HTTPStatus

from django.core.exceptions import RequestDataTooBig, SuspiciousOperation
from django.db import InterfaceError, OperationalError
from django.http import HttpRequest, HttpResponse
from django.http.multipartparser import MultiPartParserError
from ninja.errors import HttpError, ValidationError
from pydantic import BaseModel

from slotwise.errors import Code, InputError, SlotwiseError
from slotwise.storage.store import StoreUnavailable
from slotwise_web.orders.answers import QuotedLine
from slotwise_web.start import MOST_JSON_BYTES

API = "/api/v1/"
MEDIA_TYPE = "application/problem+json"
_log = logging.getLogger(__name__)


class ServiceCode(StrEnum):
    """The codes that only the service gives. Programs match on these values, so none is ever renamed."""

    UNAUTHENTICATED = "unauthenticated"
    FORBIDDEN = "forbidden"
    APPROVAL_NEEDED = "approval_needed"
    NOT_AVAILABLE = "not_available"
    NOT_READY = "not_ready"
    WRONG_STATE = "wrong_state"
    STALE = "stale"
    UNAVAILABLE = "service_unavailable"
    FAILED = "failed"


class ProblemBody(BaseModel):
    """Why a request was refused, or a job failed."""

    type: str = "about:blank"
    title: str
    status: int
    detail: str
    code: Code | ServiceCode
    field: str | None = None
    """The key, parameter or column at fault."""
    line: int | None = None
    """The line of the order, counted from 1, or of the file."""
    lines: list[QuotedLine] | None = None
    """For `not_available`: the answer for each line, with who is in the way."""


class Problem(SlotwiseError):
    def __init__(
        self,
        status: HTTPStatus,
        code: Code | ServiceCode,
        detail: str,
        *,
        field: str | None = None,
        line: int | None = None,
        lines: list[QuotedLine] | None = None,
    ) -> None:
        super().__init__(detail)
        self.body = ProblemBody(
            title=status.phrase, status=status, detail=detail, code=code, field=field, line=line, lines=lines
        )


def wrong_state(detail: str, field: str | None = None) -> Problem:
    return Problem(HTTPStatus.CONFLICT, ServiceCode.WRONG_STATE, detail, field=field)


def forbidden(detail: str, field: str | None = None) -> Problem:
    return Problem(HTTPStatus.FORBIDDEN, ServiceCode.FORBIDDEN, detail, field=field)


def not_found(what: str, field: str | None = None) -> Problem:
    return Problem(HTTPStatus.NOT_FOUND, Code.NOT_FOUND, f"there is no such {what}", field=field)


def problem_of(error: Exception) -> Problem:
    """An error that nobody meant is logged, and the caller is told nothing of it."""
    if isinstance(error, Problem):
        return error
    if isinstance(error, InputError):
        # A file's name or a cell may hold what JSON or a database cannot.
        detail = str(error).encode(errors="replace").decode().replace("\0", " ")
        field = error.field and error.field.encode(errors="replace").decode().replace("\0", " ")
        return Problem(HTTPStatus.UNPROCESSABLE_ENTITY, error.code, detail, field=field, line=error.line)
    if isinstance(error, ValidationError):
        return _of_validation(error)
    if isinstance(error, RequestDataTooBig) or isinstance(error.__cause__, RequestDataTooBig):
        detail = f"the body is past the limit of {MOST_JSON_BYTES:,} bytes"
        return Problem(HTTPStatus.REQUEST_ENTITY_TOO_LARGE, Code.PAST_LIMIT, detail)
    if isinstance(error, HttpError | MultiPartParserError | SuspiciousOperation):
        return Problem(HTTPStatus.BAD_REQUEST, Code.UNREADABLE, "the request cannot be read as its type says")
    if isinstance(error, OperationalError | InterfaceError | StoreUnavailable):
        _log.warning("The database or the store does not answer: %s", error)
        detail = "the database or the store does not answer. Try again, with the same Idempotency-Key"
        return Problem(HTTPStatus.SERVICE_UNAVAILABLE, ServiceCode.UNAVAILABLE, detail)
    _log.error("A fault of the service", exc_info=error)
    return Problem(HTTPStatus.INTERNAL_SERVER_ERROR, ServiceCode.FAILED, "the service failed; its log says why")


def respond(_: HttpRequest, error: Exception) -> HttpResponse:
    body = problem_of(error).body
    response = HttpResponse(body.model_dump_json(), status=body.status, content_type=MEDIA_TYPE)
    if body.status == HTTPStatus.UNAUTHORIZED:
        response["WWW-Authenticate"] = "Bearer"
    return response


def answer_with_problems(get_response: Callable[[HttpRequest], HttpResponse]) -> Callable[[HttpRequest], HttpResponse]:
    """Middleware: what Django itself refuses under the API is a problem too."""

    def middleware(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        if not request.path.startswith(API) or response.status_code < 400 or response["Content-Type"] == MEDIA_TYPE:
            return response
        status = HTTPStatus(response.status_code)
        code = {404: Code.NOT_FOUND, 405: Code.UNSUPPORTED}.get(status, Code.UNREADABLE if status < 500 else None)
        problem = respond(request, Problem(status, code or ServiceCode.FAILED, status.description))
        if "Allow" in response:
            problem["Allow"] = response["Allow"]
        return problem

    return middleware


def _of_validation(error: ValidationError) -> Problem:
    """Its place is where it came from, the argument's name for a body, and then the keys and indices within that."""
    first = error.errors[0]
    place = list(first["loc"][2:] if first["loc"][0] == "body" else first["loc"][1:])
    line = place[1] + 1 if len(place) > 1 and place[0] == "lines" else None
    key = next(iter(place[2:] if line and len(place) > 2 else place[1:2] if place[:1] == ["line"] else place), "body")
    field = str(key).encode(errors="replace").decode().replace("\0", " ")
    codes = {"missing": Code.MISSING, "extra_forbidden": Code.UNKNOWN, "too_long": Code.PAST_LIMIT}
    is_range = first["type"].startswith(("less_than", "greater_than"))
    code = codes.get(first["type"], Code.OUT_OF_RANGE if is_range else Code.INVALID)
    detail = f"{f'line {line}: ' if line else ''}{field}: {first['msg']}"
    return Problem(HTTPStatus.UNPROCESSABLE_ENTITY, code, detail, field=field, line=line)
