"""Which failures of an S3 request are temporary, how long they are retried, and how they are described.

The client's own retries do not serve: they leave out 409, 400 RequestTimeout and a create that timed out, they count
the time of a healthy transfer against their limit, and they hide from a create that it was sent twice. The client
has one exception type for most failures, so they are told apart by their text.
"""

import random
import re
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

from obstore import exceptions

Value = TypeVar("Value")

REQUEST_ERRORS = (exceptions.BaseError, OSError)
"""The client raises `FileNotFoundError` for a 404."""

_NO_ROOM = re.compile("507 Insufficient|StorageFull|QuotaExceeded")
_NO_ANSWER = re.compile("HTTP error: ")
_TEMPORARY_ANSWER = re.compile(
    r"status code: (408|409|429|500|502|503|504|52\d)"
    r"|(<Code>|code: )(RequestTimeout|IncompleteBody|InternalError|SlowDown|ServiceUnavailable|NoSuchUpload)\b"
    # The answer to a HEAD has no body, so its 400 may be a RequestTimeout.
    r"|performing HEAD .* status code: 400"
)
_LEAST_TRIES = 3
"""A slow transfer can use up all the time for retries in one try, and still gets this many."""


@dataclass(frozen=True)
class S3Timing:
    """How long the S3 store waits. Times are in seconds."""

    connect: float = 3.0
    silence: float = 30.0
    """How long a server may take to answer, or pause in an answer."""
    slowest_upload: float = 62_500.0
    """In bytes a second: 0.5 Mbit/s. The client cannot tell a slow upload from a stalled one, so this decides."""
    retry: float = 30.0
    """How long a request is repeated after it first fails: long enough for throttling to ease, or for a restart."""
    brief_retry: float = 1.5
    """The same, where a wrong address or a known outage is the likely cause, and should be reported promptly."""
    first_pause: float = 0.1
    longest_pause: float = 4.0
    """Pauses between tries double, from the first to the longest."""


class CreateConflict(exceptions.BaseError):
    """A create was refused, and yet the key is free. S3 answers so while another request on the key is under way."""


class Retrier:
    """Repeats the requests of one store while they fail for a temporary reason."""

    def __init__(self, timing: S3Timing) -> None:
        self._timing = timing
        self._has_answered = False
        self._is_away = False

    def call(self, request: Callable[[], Value]) -> Value:
        """The request's value. Its last error is raised if that is not temporary, or has lasted too long."""
        tries, first_failure = 0, None
        pause = self._timing.first_pause
        while True:
            try:
                value = request()
            except REQUEST_ERRORS as error:
                if not is_temporary(error):
                    self._has_answered, self._is_away = True, False
                    raise
                tries, first_failure = tries + 1, first_failure or time.monotonic()
                if self._has_lasted_too_long(error, tries, time.monotonic() - first_failure):
                    self._is_away = True
                    raise
            else:
                self._has_answered, self._is_away = True, False
                return value
            # A random part keeps workers that were throttled together from coming back together.
            time.sleep(pause * random.SystemRandom().uniform(0.5, 1))
            pause = min(2 * pause, self._timing.longest_pause)

    def _has_lasted_too_long(self, error: Exception, tries: int, seconds: float) -> bool:
        if self._is_away or (_NO_ANSWER.search(str(error)) and not self._has_answered):
            return seconds >= self._timing.brief_retry
        return seconds >= self._timing.retry and tries >= _LEAST_TRIES


def is_temporary(error: Exception) -> bool:
    text = str(error)
    if is_disk_full(error) or "InvalidCertificate" in text:
        return False
    return isinstance(error, CreateConflict) or bool(_NO_ANSWER.search(text) or _TEMPORARY_ANSWER.search(text))


def is_disk_full(error: Exception) -> bool:
    return bool(_NO_ROOM.search(str(error)))


def is_absence(error: Exception) -> bool:
    """Whether the bucket is there and the key is not."""
    return isinstance(error, FileNotFoundError | exceptions.NotFoundError) and "NoSuchBucket" not in str(error)


def cause_of(error: Exception) -> str:
    """The cause of an error in a few words.

    A server's whole answer can quote the request's key id and session token.
    """
    text = str(error)
    if "NoSuchBucket" in text:
        return "there is no such bucket"
    if answer := re.search(r"<Code>(\w+)</Code>", text) or re.search(r"status code: (\d{3}[A-Za-z ]*)", text):
        is_denied = answer[1] in ("AccessDenied", "403 Forbidden")
        rights = "The keys need the rights to get, put, delete and list: see docs/reference/operations.md"
        advice = f". {rights}" if is_denied else ""
        return f"the server answered {answer[1]}{advice}"
    if "InvalidCertificate" in text:
        return "the server's certificate is not trusted"
    if "error sending request" in text:
        return "the server does not answer"
    if _NO_ANSWER.search(text):
        return "the server's answer keeps breaking off"
    return text.partition("\n")[0]
