"""docs/exports.md names every key and column that it is the reference for."""

import re

from slotwise.reporting.campaign.figures import campaign_of
from slotwise.reporting.schedule import LAYOUTS, ScheduleTable
from tests.ctl.test_docs import DOCS, keys
from tests.reporting.hand_flights import on_a_forecast


def test_every_key_and_column_is_in_the_manual():
    report, named = on_a_forecast(), set(re.findall(r"`(\w+)`", (DOCS / "exports.md").read_text(encoding="utf-8")))
    assert keys(campaign_of(report, 0).as_json()) <= named
    for layout in LAYOUTS:
        assert set(ScheduleTable.of(report.plan).rows(layout).collect_schema()) <= named
