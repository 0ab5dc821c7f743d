"""The slots that a table's rows name: by slot id, by billboard and start, or as a booking from a start to an end."""

import re
from datetime import date, datetime
from functools import cached_property
from zoneinfo import ZoneInfo

import numpy as np

from slotwise.arrays import Longs
from slotwise.errors import InputError
from slotwise.model.clock import DAY_SECONDS, Clock, day_number, slot_ends, slot_starts
from slotwise.model.inventory import Inventory
from slotwise.model.terms import Terms, TermsCheck
from slotwise.option_names import option
from slotwise.tables.parsing.cells import as_ids
from slotwise.tables.parsing.slot_ids import Slot, SlotIndex
from slotwise.tables.roles import BILLBOARD_ID, SLOT_ID, START, Role
from slotwise.tables.table import Table

END = Role("end", "end_time ends_at slot_end to until")


class SlotRows:
    """Finds the slots of each row.

    A bad row raises an `InputError` with the cause, to which the caller adds the place.
    """

    def __init__(self, table: Table, inventory: Inventory, whole_billboards: bool = False) -> None:
        self._table = table
        self._inventory = inventory
        self._clock = inventory.clock
        self._index = SlotIndex(inventory)
        columns = {role: table.find(role) for role in (SLOT_ID, START, END)}
        needs_billboard = whole_billboards or not columns[SLOT_ID]
        columns[BILLBOARD_ID] = table.find(BILLBOARD_ID) if needs_billboard else None
        if not columns[SLOT_ID] and not columns[BILLBOARD_ID]:
            if not whole_billboards or (len(table.columns) > 1 and not table.headerless):
                raise table.missing(SLOT_ID, None)
            columns[SLOT_ID] = table.columns[0]
        if not (columns[SLOT_ID] or columns[START] or whole_billboards or self._clock is None):
            raise table.missing(SLOT_ID, None)
        self._slot, self._billboard, self._start, self._end = (
            as_ids(table.cells[column]).fill_null("").to_list() if (column := columns[role]) else [""] * len(table)
            for role in (SLOT_ID, BILLBOARD_ID, START, END)
        )

    def slots(self, row: int) -> list[Slot]:
        """The slots that a row names."""
        name = self._slot[row] or self._billboard[row]
        if not name:
            raise InputError("the row names no slot")
        if self._slot[row] or not self._start[row] or self._clock is None:
            return [self._index.find(name)]
        place = self._index.find_at(name, self._start[row])
        if not self._end[row]:
            return [place]
        return [Slot(place.billboard, start) for start in self._starts_until(place.start, name, self._end[row])]

    def whole_billboard(self, row: int) -> int | None:
        """The billboard that a row names without a time, if it does."""
        name = self._slot[row] or self._billboard[row]
        if not name or (not self._slot[row] and self._start[row]):
            return None
        if (billboard := self._index.billboard(name)) is None and "@" not in name and not self.is_title(row):
            self._index.find_at(name, "")
        return billboard

    def is_title(self, row: int) -> bool:
        """Whether the row is a list's own heading, such as `broken screens`."""
        words = r"(?i)(?:\b(?:unavailable|broken|outages?|out|sold|ids?|slots?|billboards?|screens?|or)\b ?)+"
        return row == 0 and self._table.headerless and bool(re.fullmatch(words, self._slot[0].replace("_", " ")))

    def starts_on(self, first: date | None, last: date | None) -> list[int]:
        """The starts of the calendar's slots from one day to another, inclusive."""
        if not (self._clock and self._clock.calendar):
            raise InputError(f"dates need dated slots, which ingesting with {option('calendar', True)} makes")
        if first and last and last < first:
            raise InputError(f"it ends on {last}, before it starts on {first}")
        starts = self._boundaries[:-1]
        within = TermsCheck(self._inventory, np.zeros(len(starts), np.int32), starts).allowed(Terms(first, last))
        return list(starts[within].tolist())

    def _starts_until(self, start: int, billboard: str, written_end: str) -> list[int]:
        assert self._clock
        if not self._clock.calendar:
            end = 0 if written_end.startswith("24:00") else self._index.find_at(billboard, written_end).start
            end += DAY_SECONDS * (end <= start)
            return [moment % DAY_SECONDS for moment in range(start, end, self._clock.slot_seconds)]
        end, boundaries = _instant(self._clock, written_end), self._boundaries
        first, last = np.searchsorted(boundaries, [start, end])
        if last <= first or last == len(boundaries) or boundaries[last] != end:
            raise InputError(f"no slot from this start on ends at {written_end}")
        return list(boundaries[first:last].tolist())

    @cached_property
    def _boundaries(self) -> Longs:
        """The start of every slot of a calendar, and the end of its last."""
        assert self._clock
        days = np.arange(day_number(self._clock.first_day), day_number(self._clock.last_day) + 1)
        starts = slot_starts(self._clock.timezone, self._clock.slot_seconds, days)
        return np.append(starts, slot_ends(self._clock, starts[-1:]))


def _instant(clock: Clock, text: str) -> int:
    try:
        if ":" in text:
            moment = datetime.fromisoformat(text)
            return int(moment.replace(tzinfo=moment.tzinfo or ZoneInfo(clock.timezone)).timestamp())
    except (ValueError, OverflowError):
        pass
    raise InputError(f"the end {text!r} is not a date and time such as {clock.last_day}T18:00")
