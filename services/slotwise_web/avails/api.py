"""What is sold and what is left."""

from django.http import HttpRequest, HttpResponse
from ninja import Query, Router
from pydantic import Field

from slotwise.model.periods import USUAL_DIMENSIONS
from slotwise.network.avails import NetworkAvailsRow, avails
from slotwise.tables.hints import POINT, ReadingHints
from slotwise.tables.readers.term_columns import FILTERS, read_filters
from slotwise_web.accounts.models import Role
from slotwise_web.accounts.permissions import VIEWERS
from slotwise_web.bodies import Day, Name, Paging, Reply, Text, reply
from slotwise_web.network.book import current

router = Router()


class AvailsQuery(Paging):
    """The filters are written as a line's keys are."""

    by: list[Name] = Field(default_factory=lambda: list(USUAL_DIMENSIONS))
    """Any of `zone`, `screen`, `month`, `week`, `day` and `daypart`, with commas between them."""
    limit: int = Field(10_000, ge=1, le=50_000)
    zone: Text | None = None
    screens: Text | None = None
    start_date: Day | None = None
    end_date: Day | None = None
    days: Text | None = None
    hours: Text | None = None
    exclude_billboards: Text | None = None
    require: Text | None = None
    exclude: Text | None = None
    near: Text | None = None
    not_near: Text | None = None
    within: Name | None = None


class AvailsReply(Reply):
    rows: list[NetworkAvailsRow]
    """For a viewer, `floor_cpm` is null."""
    count: int
    """Of all pages."""


@router.get("/avails", auth=VIEWERS, response=AvailsReply)
def get_avails(request: HttpRequest, query: Query[AvailsQuery]) -> HttpResponse:
    network = current()
    given = query.model_dump(include=set(FILTERS), exclude_none=True)
    scope, terms = read_filters(given, network.inventory, ReadingHints(POINT))
    by = [name.strip() for names in query.by for name in names.split(",")]
    found = avails(network, by, tuple(network.inventory.zone_names[zone] for zone in scope or ()), terms)
    rows = found.rows(query.offset, query.offset + query.limit)
    if not request.auth.has_role(Role.SALES):
        rows = [row.model_copy(update={"floor_cpm": None}) for row in rows]
    return reply(AvailsReply(rows=rows, count=len(found)))
