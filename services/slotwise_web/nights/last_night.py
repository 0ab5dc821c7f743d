"""What the latest night found: its report, and the screens' counts by day."""

from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from slotwise.arrays import Floats
from slotwise.forecast.known_days import days_within
from slotwise.forecast.wall_clock import by_day, days_of
from slotwise.model.clock import day_number
from slotwise.network.footprints import DatedGrid
from slotwise.network.horizon import dark_slots
from slotwise.network.night import NightInput
from slotwise.network.night_report import NightReport
from slotwise.network.state import Network
from slotwise_web.nights.models import COUNTED_DAYS, LastNight

_SILENT_DAYS = 2


class NightFindings(NamedTuple):
    report: NightReport
    counts: Floats
    """As `LastNight` has them."""

    def last_counted(self, screen: int | slice = slice(None)) -> date | None:
        """The latest day on which this screen, or any, had an audience."""
        days = np.flatnonzero((np.atleast_2d(self.counts[screen]) > 0).any(axis=0))
        return self.report.today - timedelta(COUNTED_DAYS - int(days[-1])) if len(days) else None

    def dead_counters(self, network: Network) -> list[int]:
        """The screens that were in service and counted nobody, on the last days for which the others have counts."""
        if (last := self.last_counted()) is None:
            return []
        grid = DatedGrid(network.inventory, range(day_number(last) + 1 - _SILENT_DAYS, day_number(last) + 1))
        in_service = (grid.is_open & ~dark_slots(grid, network.capacity.horizon.outages)).max(axis=1)
        stop = COUNTED_DAYS + 1 - (self.report.today - last).days
        is_silent = ~(self.counts[:, max(stop - _SILENT_DAYS, 0) : stop] > 0).max(axis=1)
        return np.flatnonzero(is_silent & in_service[: len(is_silent)]).tolist()


def keep(report: NightReport, given: NightInput, moved_on: bool) -> None:
    """A second night on one day adds its changes to those of the first."""
    today = day_number(given.today)
    counts = np.full((len(given.history.counts), COUNTED_DAYS), np.nan, np.float32)
    if recent := days_within(given.history, today - COUNTED_DAYS, today):
        table, days = by_day(recent.counts, recent.clock), days_of(recent.clock)
        sums = np.where(np.isnan(table).all(axis=2), np.nan, np.nansum(table, axis=2))
        counts[:, days.start - today + COUNTED_DAYS : days.stop - today + COUNTED_DAYS] = sums
    if not moved_on and (earlier := found()):
        report = report.model_copy(update={"changes": report.changes + earlier.report.changes})
    LastNight.objects.update_or_create(
        pk=1, defaults={"report": report.model_dump(mode="json"), "counts": counts.tobytes()}
    )


def found() -> NightFindings | None:
    if not (row := LastNight.objects.first()):
        return None
    counts = np.frombuffer(row.counts, np.float32).reshape(-1, COUNTED_DAYS)
    return NightFindings(NightReport.model_validate(row.report), counts.astype(np.float64))
