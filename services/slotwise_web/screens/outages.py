"""Hours in which a screen is dark. The shares and the published days follow at once, and the ledger at night."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from slotwise.errors import Code, InputError
from slotwise.model.events import ScreenHours
from slotwise.network.outlook import Harm, harm_of
from slotwise_web.accounts.models import User
from slotwise_web.bodies import Body, Moment, Name
from slotwise_web.history.services import record
from slotwise_web.moments import as_time
from slotwise_web.network.book import book_of, current, locked, network_row, with_outages, write_outages
from slotwise_web.network.models import NetworkRow
from slotwise_web.orders.notices import tell_of_new_risks
from slotwise_web.problems import not_found, wrong_state
from slotwise_web.screens.models import Outage
from slotwise_web.screens.services import screens_named

FOR_EVER = 2**33
"""The stop of an outage whose end is not known."""


class NewOutage(Body):
    screen: Name
    start: Moment | None = None
    """By default now. A time without an offset is local."""
    end: Moment | None = None
    """The moment at which it works again, or null if that is not known."""

    def outage(self, row: NetworkRow) -> Outage:
        (screen,) = screens_named([self.screen], "screen")
        start = row.seconds_of(self.start) if self.start else row.moment
        stop = row.seconds_of(self.end) if self.end else FOR_EVER
        if stop <= start:
            raise InputError("the end must be after the start", Code.CONFLICT, field="end")
        return Outage(screen=screen, start=start, stop=stop)


def harm_by(given: NewOutage) -> list[Harm]:
    """What this outage would do. It changes nothing."""
    row = network_row()
    outage, before = given.outage(row), current(row)
    hours = ScreenHours((outage.screen.number,), outage.start, outage.stop)
    others = tuple(one for one in all_outages() if (one.screens, one.start) != (hours.screens, hours.start))
    return harm_of(before, with_outages(before, (*others, hours)), hours)


def all_outages() -> tuple[ScreenHours, ...]:
    rows = Outage.objects.order_by("pk").values_list("screen", "start", "stop")
    return tuple(ScreenHours((screen,), start, stop) for screen, start, stop in rows)


def add_outages(by: User | None, outages: Iterable[Outage]) -> list[Outage]:
    """One that has the screen and start of an earlier one replaces it."""
    saved = []
    with locked() as row, _applied(row):
        for outage in outages:
            earlier = Outage.objects.filter(screen=outage.screen, start=outage.start).first()
            outage.pk = earlier and earlier.pk
            if not earlier or earlier.stop != outage.stop:
                outage.save()
                action = "changed" if earlier else "added"
                record(by, "outage", outage.pk, action, earlier and _facts(earlier), _facts(outage))
            saved.append(outage)
    return saved


def end_outage(by: User | None, outage_id: int) -> None:
    """The screen works again from now."""
    with locked() as row:
        if not (outage := Outage.objects.filter(pk=outage_id).first()):
            raise not_found("outage")
        if row.moment <= outage.start:
            delete_outage(by, outage_id)
        else:
            outage.stop = min(outage.stop, row.moment)
            add_outages(by, [outage])


def delete_outage(by: User | None, outage_id: int) -> None:
    with locked() as row, _applied(row):
        if not (outage := Outage.objects.filter(pk=outage_id).first()):
            raise not_found("outage")
        record(by, "outage", outage_id, "deleted", _facts(outage), None)
        outage.delete()


@contextmanager
def _applied(row: NetworkRow) -> Iterator[None]:
    """The book gets what the block changes of the outages."""
    if not row.timezone:
        raise wrong_state("set the network's time zone first", "timezone")
    earlier = all_outages()
    yield
    if (outages := all_outages()) != earlier and (book := book_of(row)):
        before = book.network.at(row.moment)
        after = with_outages(before, outages)
        write_outages(row, outages, after)
        tell_of_new_risks(before, after, "an outage")


def _facts(outage: Outage) -> dict[str, Any]:
    end = None if outage.stop == FOR_EVER else as_time(outage.stop).isoformat()
    return {"screen": outage.screen.name, "start": as_time(outage.start).isoformat(), "end": end}
