"""The history and the notices, from the latest."""

from datetime import datetime
from typing import Any

from django.http import HttpRequest, HttpResponse
from ninja import Query, Router

from slotwise.option_names import without_none
from slotwise_web.accounts.models import Role
from slotwise_web.accounts.permissions import VIEWERS
from slotwise_web.bodies import Id, Name, Page, Paging, Reply, page_of
from slotwise_web.history.models import Change, Notice
from slotwise_web.history.services import NoticeKind, Subject
from slotwise_web.moments import as_time

router = Router()


class ChangeReply(Reply):
    id: int
    at: datetime
    by: str | None
    """Null for the service itself and the command line."""
    subject: Subject
    subject_id: str
    action: str
    before: Any
    after: Any


class NoticeReply(Reply):
    id: int
    at: datetime
    kind: NoticeKind
    text: str
    order_id: int | None


@router.get("/history", auth=VIEWERS, response=Page[ChangeReply])
def list_changes(
    request: HttpRequest, paging: Query[Paging], subject: Subject | None = None, subject_id: Name | None = None
) -> HttpResponse:
    """Only an admin sees the changes of users and tokens."""
    changes = Change.objects.filter(**without_none(subject=subject, subject_id=subject_id)).order_by("-pk")
    if not request.auth.has_role(Role.ADMIN):
        changes = changes.exclude(subject__in=("user", "token"))
    return page_of(changes.values(), paging, lambda row: ChangeReply(**row | {"at": as_time(row["at"])}))


@router.get("/notices", auth=VIEWERS, response=Page[NoticeReply])
def list_notices(request: HttpRequest, paging: Query[Paging], order_id: Id | None = None) -> HttpResponse:
    """Nights that failed, and lines that were displaced, are at risk or have lapsed."""
    notices = Notice.objects.filter(**without_none(order_id=order_id)).order_by("-pk")
    return page_of(notices.values(), paging, lambda row: NoticeReply(**row | {"at": as_time(row["at"])}))
