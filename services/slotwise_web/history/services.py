"""Writing the history, and telling people. Both belong in the transaction that makes the change."""

from enum import StrEnum
from typing import Any, Literal

from slotwise_web.accounts.models import User
from slotwise_web.history.models import Change, Notice

Subject = Literal[
    "order", "network", "screen", "package", "outage", "event", "import", "night", "statement", "user", "token"
]


class NoticeKind(StrEnum):
    NIGHT_FAILED = "night failed"
    DISPLACED = "displaced"
    AT_RISK = "at risk"
    LAPSED = "lapsed"


def record(by: User | None, subject: Subject, subject_id: object, action: str, before: Any, after: Any) -> None:
    """`before` and `after` are JSON values."""
    Change.objects.create(
        by=by and by.email, subject=subject, subject_id=str(subject_id), action=action, before=before, after=after
    )


def tell(kind: NoticeKind, text: str, order_id: int | None = None) -> None:
    Notice.objects.create(kind=kind, text=text, order_id=order_id)
