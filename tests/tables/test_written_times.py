"""Bookings whose times a spreadsheet has written its own way."""

import pytest

import slotwise
from tests.support.towns import CALENDAR, busy_town

BOOK = [{"advertiser_id": "a", "payment": 10, "North": 20}]


def booked(start, end, **hints):
    rows = [{"billboard_id": "N1", "start": start, "end": end, "advertiser_id": "a"}]
    return slotwise.score(busy_town(CALENDAR), BOOK, rows, **hints).allocation()["slot_id"].to_list()


@pytest.mark.parametrize(
    ("start", "end", "hints"),
    [
        ("04/11/2024 08:00", "04/11/2024 10:00", {"date_order": "day-first"}),
        ("11/4/2024 8:00 AM", "11/4/2024 10:00 AM", {"date_order": "month-first"}),
        ("2024/11/04 08:00", "2024-11-04T10:00", {}),
        ("4 Nov 2024 08:00", "4 Nov 2024 09:59", {}),
        ("4 Nov 2024 13:00 +00:00", "4 Nov 2024 16:00 +01:00", {}),
        ("45600.333333333336", "45600.416666666664", {}),
    ],
)
def test_they_name_the_same_slots(start, end, hints):
    assert booked(start, end, **hints) == ["N1@2024-11-04T08:00-05:00", "N1@2024-11-04T09:00-05:00"]


def test_the_order_of_day_and_month_is_not_guessed():
    with pytest.raises(slotwise.InputError, match="date_order"):
        booked("04/11/2024 08:00", "04/11/2024 10:00")


def test_text_that_is_no_time_is_refused_as_it_was_written():
    with pytest.raises(slotwise.InputError, match="'soon' is not a date and time"):
        booked("soon", "4 Nov 2024 10:00")
