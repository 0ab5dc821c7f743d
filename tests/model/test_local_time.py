from datetime import date, datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from slotwise.model.clock import Clock, day_number, instants_of, slot_ends, slot_starts, wall_seconds

ZONES = ["America/New_York", "Europe/Berlin", "Australia/Lord_Howe", "America/Sao_Paulo", "Asia/Kathmandu", "UTC"]


@pytest.mark.parametrize("timezone", ZONES)
def test_conversions_agree_with_the_standard_library(timezone):
    zone = ZoneInfo(timezone)
    seconds = np.arange(1_483_228_800, 1_514_764_800, 1_700)
    local = [datetime.fromtimestamp(second, zone) for second in seconds.tolist()]
    assert (wall_seconds(timezone, seconds) - seconds).tolist() == [
        moment.utcoffset().total_seconds() for moment in local
    ]
    written = seconds.astype("datetime64[s]").tolist()
    for fold in (0, 1):
        expected = [moment.replace(tzinfo=zone, fold=fold).timestamp() for moment in written]
        assert instants_of(timezone, seconds, second_pass=bool(fold)).tolist() == expected


@pytest.mark.parametrize(
    ("day", "hours", "first_starts", "first_lengths"),
    [
        (date(2024, 3, 10), 1, ["00:00-05:00", "01:00-05:00", "03:00-04:00"], [1, 1, 1]),
        (date(2024, 3, 10), 2, ["00:00-05:00", "03:00-04:00", "04:00-04:00"], [2, 1, 2]),
        (date(2024, 11, 3), 1, ["00:00-04:00", "01:00-04:00", "01:00-05:00"], [1, 1, 1]),
        (date(2024, 11, 3), 6, ["00:00-04:00", "06:00-05:00", "12:00-05:00"], [7, 6, 6]),
        (date(2024, 11, 3), 24, ["00:00-04:00"], [25]),
    ],
)
def test_slots_follow_the_clock_on_the_days_it_changes(day, hours, first_starts, first_lengths):
    clock = Clock("America/New_York", hours * 3600, True, day, day)
    starts = slot_starts(clock.timezone, clock.slot_seconds, np.array([day_number(day)]))[:3]
    assert [clock.label(start)[11:] for start in starts] == first_starts
    assert ((slot_ends(clock, starts) - starts) / 3600).tolist() == first_lengths
