"""Importing what is known of certain screens and hours: events and outages."""

from dataclasses import replace
from datetime import timedelta

import numpy as np

from slotwise.model.allocation import WHOLE_SLOT
from slotwise.model.clock import all_starts, day_number, slot_ends
from slotwise.model.inventory import Inventory
from slotwise.network.settings import MOST_HORIZON_DAYS
from slotwise.tables.readers.allocations import read_outages
from slotwise_ingestion.event_input import read_events
from slotwise_ingestion.inventory.billboards import read_inventory
from slotwise_ingestion.settings import IngestionSettings
from slotwise_web.imports.audience import screens_table
from slotwise_web.imports.importing import Importing
from slotwise_web.network.models import NetworkRow
from slotwise_web.screens.events import known_names
from slotwise_web.screens.models import AudienceEvent, Outage
from slotwise_web.screens.outages import FOR_EVER, add_outages
from slotwise_web.screens.services import all_screens, inventory_of


def import_events(importing: Importing) -> None:
    """An event corrects one that has its start, and its name or else its screens."""
    row, today = importing.row, importing.row.today
    screens = read_inventory(
        {"billboards": screens_table(all_screens())}, IngestionSettings.from_options(), "impressions"
    )
    earlier = list(AudienceEvent.objects.all())
    known = known_names(row.moment)
    settings = importing.settings.model_copy(update={"forecast": (today, today + timedelta(MOST_HORIZON_DAYS))})
    events = read_events([importing.upload.file], screens, range(day_number(today)), settings, importing.warn, known)
    new = [
        AudienceEvent(name=one.name, screens=list(one.screens), start=one.start, stop=one.stop, factor=one.factor)
        for one in events
    ]
    given = set(map(_identity, new))
    replaced = [one.pk for one in earlier if _identity(one) in given]
    importing.result.added, importing.result.replaced = max(len(new) - len(replaced), 0), len(replaced)
    if not importing.is_preview:
        with importing.committing():
            AudienceEvent.objects.filter(pk__in=replaced).delete()
            AudienceEvent.objects.bulk_create(new, batch_size=500)


def import_outages(importing: Importing) -> None:
    """A screen that is named without a time is dark from now on."""
    screens, result = all_screens(), importing.result
    inventory = around_today(importing.row, inventory_of(importing.row, screens))
    read = read_outages(
        [importing.upload.file], inventory, importing.settings.hints, importing.warn, result.readings.append
    )
    if (read.position != WHOLE_SLOT).any():
        importing.warn("An outage is of a screen's whole loop, so that was taken where the file names a position")
    already_dark = set(
        Outage.objects.filter(stop=FOR_EVER, start__lte=importing.row.moment).values_list("screen", flat=True)
    )
    spans = [
        (screen, importing.row.moment, FOR_EVER)
        for screen in read.whole_billboards.tolist()
        if screen not in already_dark
    ]
    assert inventory.clock
    starts = all_starts(inventory.clock)
    ends = slot_ends(inventory.clock, starts)
    slots = np.unique(read.billboard.astype(np.int64) * (len(starts) + 1) + np.searchsorted(starts, read.start))
    for run in np.split(slots, np.flatnonzero(np.diff(slots) > 1) + 1) if len(slots) else ():
        (screen, first), (_, last) = (divmod(int(slot), len(starts) + 1) for slot in (run[0], run[-1]))
        spans.append((screen, int(starts[first]), FOR_EVER if last == len(starts) - 1 else int(ends[last])))
    stops = {(screen, start): stop for screen, start, stop in Outage.objects.values_list("screen", "start", "stop")}
    result.added = sum((screen, start) not in stops for screen, start, _ in spans)
    result.replaced = sum(stops.get((screen, start), stop) != stop for screen, start, stop in spans)
    if not importing.is_preview:
        with importing.committing():
            add_outages(
                importing.job.by,
                [Outage(screen=screens[screen], start=start, stop=stop) for screen, start, stop in spans],
            )


def around_today(row: NetworkRow, inventory: Inventory) -> Inventory:
    """With a clock of the days that late news can still correct, and those that can be sold."""
    assert inventory.clock
    first, last = row.today - timedelta(row.settings.parameters.late_days), row.today + timedelta(row.horizon_days)
    return replace(inventory, clock=replace(inventory.clock, first_day=first, last_day=last))


def _identity(event: AudienceEvent) -> tuple[int, str | tuple[int, ...]]:
    return event.start, event.name.casefold() or tuple(event.screens)
