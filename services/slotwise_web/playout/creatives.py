"""Adding, approving and removing creatives, and serving their files."""

from datetime import date, timedelta
from pathlib import Path
from typing import Any

from django.db.models import Exists, OuterRef, Q
from django.http import HttpRequest, HttpResponse
from whitenoise.middleware import WhiteNoiseMiddleware
from whitenoise.responders import StaticFile

from slotwise.errors import Code, InputError
from slotwise_web.accounts.models import Role, User
from slotwise_web.history.services import record
from slotwise_web.moments import now
from slotwise_web.network.book import current, locked
from slotwise_web.operations import blobs
from slotwise_web.orders.make_goods import line_numbered
from slotwise_web.orders.models import OrderLine, OrderState
from slotwise_web.orders.services import check_may_change
from slotwise_web.playout.media import media_in
from slotwise_web.playout.models import Creative, CreativeState
from slotwise_web.problems import forbidden, not_found, wrong_state

_OVERRUN_SECONDS = 0.5
"""Encoders round a film up by some frames."""


def add_creative(
    by: User, line_id: int | None, path: Path, name: str, start_date: date | None, end_date: date | None
) -> Creative:
    """Without a line, it is filler. It plays only once it has been approved."""
    line = line_numbered(line_id) if line_id else None
    _check_may_change(by, line)
    if start_date and end_date and end_date < start_date:
        raise InputError("the last day is before the first", Code.CONFLICT, field="end_date")
    media, spot = media_in(path), spot_seconds_of(line)
    if media.seconds and media.seconds > spot + _OVERRUN_SECONDS:
        cause = f"the video lasts {media.seconds:g} s, and the shortest spot of its screens {spot:g} s"
        raise InputError(cause, Code.OUT_OF_RANGE, field="file")
    key = blobs.keep_upload(path, "creative")
    with locked():
        dates = {"start_date": start_date, "end_date": end_date}
        creative = Creative.objects.create(line=line, name=name, key=key, **media._asdict(), **dates)
        _record(by, creative, "added")
    return creative


def approve(by: User, creative_id: int) -> Creative:
    _check_may_change(by, None)
    with locked():
        creative = creative_numbered(creative_id)
        if creative.state == CreativeState.REMOVED:
            raise wrong_state("the creative has been removed")
        if creative.state == CreativeState.PENDING:
            creative.state, creative.approved_at = CreativeState.APPROVED.value, now()
            creative.save()
            _record(by, creative, "approved")
    return creative


def remove(by: User, creative_id: int) -> Creative:
    with locked():
        creative = creative_numbered(creative_id)
        _check_may_change(by, creative.line)
        if creative.state != CreativeState.REMOVED:
            creative.state = CreativeState.REMOVED.value
            creative.save()
            _record(by, creative, "removed")
    return creative


def creative_numbered(creative_id: int) -> Creative:
    if not (creative := Creative.objects.filter(pk=creative_id).first()):
        raise not_found("creative")
    return creative


def kept_creatives() -> Any:
    return Creative.objects.exclude(state=CreativeState.REMOVED.value).order_by("pk")


def spot_seconds_of(line: OrderLine | None) -> float:
    """The shortest spot of the screens that it may use. Filler may be on any."""
    network = current()
    seconds = network.inventory.billboards.spot_seconds
    if line is None:
        return float(seconds.min())
    ordered = line.priced.line
    return float(
        seconds[network.capacity.horizon.grid.screens_of(ordered.zones, ordered.terms)].min(initial=seconds.max())
    )


def lines_without_creative(today: date, within: timedelta) -> Any:
    """The booked lines that are on air or begin so soon, and have no approved creative for today or their first day."""
    begins = Q(start_date=None) | Q(start_date__lte=today) | Q(start_date__lte=OuterRef("start_date"))
    lasts = Q(end_date=None) | (Q(end_date__gte=today) & Q(end_date__gte=OuterRef("start_date")))
    usable = Creative.objects.filter(begins, lasts, line=OuterRef("pk"), state=CreativeState.APPROVED.value)
    soon = OrderLine.objects.filter(
        order__state=OrderState.BOOKED.value, start_date__lte=today + within, end_date__gte=today
    )
    return soon.filter(~Exists(usable), content__terms__cancelled_from=None).order_by("start_date", "pk")


def file_of(request: HttpRequest, creative: Creative) -> HttpResponse:
    """With the type that its content has, which a browser may not doubt. WhiteNoise answers requests for a range."""
    headers = {
        "Content-Type": creative.media_type,
        "Content-Security-Policy": "default-src 'none'; sandbox",
        "Cache-Control": "private, max-age=86400",
    }
    return WhiteNoiseMiddleware.serve(StaticFile(str(blobs.path_of(creative.key)), list(headers.items())), request)


def _check_may_change(by: User, line: OrderLine | None) -> None:
    if line:
        check_may_change(by, line.order)
    elif not by.has_role(Role.PLANNER):
        raise forbidden("only a planner can approve a creative, or change the filler")


def _record(by: User, creative: Creative, action: str) -> None:
    facts = {"creative": creative.pk, "name": creative.name, "line": creative.line_id}
    if creative.line:
        record(by, "order", creative.line.order_id, f"creative {action}", None, facts)
    else:
        record(by, "network", "", f"filler {action}", None, facts)
