"""A range of a dataset's days, as a user asks for it."""

from datetime import date
from typing import NamedTuple

import numpy as np

from slotwise.errors import Code
from slotwise.model.clock import DAY_SECONDS, Clock, day_number, instants_of
from slotwise.model.inventory import Inventory
from slotwise.option_names import option_error, without_none
from slotwise.tables.hints import ReadingHints


class Days(NamedTuple):
    """Both dates are included. A slot belongs to the local day on which it starts."""

    first: date
    last: date

    def instants(self, clock: Clock) -> tuple[int, int]:
        """When the first day begins, and when the last one ends."""
        midnights = np.array([day_number(self.first), day_number(self.last) + 1]) * DAY_SECONDS
        begins, ends = instants_of(clock.timezone, midnights).tolist()
        return begins, ends


def read_days(
    inventory: Inventory, start_date: str | date | None, end_date: str | date | None, date_order: str | None = None
) -> Days | None:
    """None if neither date is given. One that is left out is the period's own."""
    if not (given := without_none(start_date=start_date, end_date=end_date)):
        return None
    # It is imported here, because the table readers are slow to load and most reports need none.
    from slotwise.tables.readers.term_columns import read_filters

    _, terms = read_filters(given, inventory, ReadingHints(date_order=date_order))
    clock = inventory.clock
    assert clock
    days = Days(terms.start_date or clock.first_day, terms.end_date or clock.last_day)
    for name, day in zip(("start_date", "end_date"), days, strict=True):
        if not clock.first_day <= day <= clock.last_day:
            cause = f"it is outside the plan's period, {clock.first_day} to {clock.last_day}"
            raise option_error(name, cause, Code.OUT_OF_RANGE, day)
    return days
