"""The reference of exports names every column."""

from slotwise.reporting.schedule import LAYOUTS, ScheduleTable
from tests.reporting.hand_flights import on_a_forecast
from tests.test_docs import REFERENCE, names_in


def test_every_column_is_in_the_reference():
    schedule = ScheduleTable(on_a_forecast().plan)
    for layout in LAYOUTS:
        assert set(schedule.rows(layout).collect_schema()) <= names_in(REFERENCE / "exports.md")
