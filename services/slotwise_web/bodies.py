"""What the API's requests and answers have in common."""

import re
from collections.abc import Callable
from datetime import date, datetime
from typing import Annotated, Any, Generic, TypeVar

from django.http import HttpResponse
from pydantic import AfterValidator, BaseModel, ConfigDict, Field, StringConstraints

from slotwise.errors import Code, InputError

Item = TypeVar("Item")

_FIRST_DAY, _LAST_DAY = date(1975, 1, 1), date(2095, 12, 31)
LONGEST_NAME = 200
NO_CONTROLS = r"^[^\x00-\x1f\x7f]*$"


def is_name(text: str) -> bool:
    """Whether a file's text could be sent as a `Name`."""
    return len(text) <= LONGEST_NAME and bool(re.fullmatch(NO_CONTROLS, text))


def usual_day(day: date) -> date:
    if not _FIRST_DAY <= day <= _LAST_DAY:
        raise InputError(f"a date must be from {_FIRST_DAY} to {_LAST_DAY}", Code.OUT_OF_RANGE)
    return day


def _usual_moment(moment: datetime) -> datetime:
    usual_day(moment.date())
    return moment


Name = Annotated[
    str, StringConstraints(strip_whitespace=True, min_length=1, max_length=LONGEST_NAME, pattern=NO_CONTROLS)
]
Text = Annotated[str, StringConstraints(strip_whitespace=True, max_length=100_000, pattern=NO_CONTROLS)]
Moment = Annotated[datetime, AfterValidator(_usual_moment)]
Day = Annotated[date, AfterValidator(usual_day)]
Id = Annotated[int, Field(ge=1, le=2**31 - 1)]


class Body(BaseModel):
    """A request's JSON. A key that is not known is a mistake."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True)


class Reply(BaseModel):
    model_config = ConfigDict(use_attribute_docstrings=True)


class Paging(Reply):
    limit: int = Field(100, ge=1, le=1000)
    offset: int = Field(0, ge=0, le=2**31 - 1)


class Page(Reply, Generic[Item]):
    items: list[Item]
    count: int
    """Of all pages."""


def reply(body: BaseModel, status: int = 200, **options: Any) -> HttpResponse:
    """The body is valid already, so it is not checked again on its way out."""
    return HttpResponse(body.model_dump_json(by_alias=True, **options), status=status, content_type="application/json")


def page_of(rows: Any, paging: Paging, as_item: Callable[[Any], BaseModel]) -> HttpResponse:
    """`rows` is an ordered query."""
    items = [as_item(row) for row in rows[paging.offset : paging.offset + paging.limit]]
    return reply(Page[Any](items=items, count=rows.count()))
