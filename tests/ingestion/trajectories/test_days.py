"""The order of day and month, daylight saving, and observed days."""

from datetime import date

import pytest

from slotwise.errors import InputError
from slotwise_ingestion import ingest
from tests.ingestion.plain import audiences, table

NEW_YORK = {"timezone": "America/New_York"}


def dataset(times, **options):
    """One person for each time, unless the times come with ids."""
    points = [
        (*((time[0],) if isinstance(time, tuple) else (number,)), 40, 9, time[1] if isinstance(time, tuple) else time)
        for number, time in enumerate(times)
    ]
    return ingest(table(points), table([("b", 40, 9)]), **options)


def starts(times, **options):
    return [[slot[2:] for slot in own] for own in audiences(dataset(times, **options))]


def test_one_date_anywhere_settles_the_order_for_every_part(small_parts):
    small_parts()
    found = starts(["03/04/2024 08:00"] * 250 + ["03/13/2024 08:00"], calendar=True)
    assert found == [["2024-03-04T08:00+00:00"]] * 250 + [["2024-03-13T08:00+00:00"]]
    with pytest.raises(InputError, match=r"two orders: '13/03/2024 08:00' .*row 1\) is day-first.*row 252"):
        starts(["13/03/2024 08:00"] + ["03/04/2024 08:00"] * 250 + ["03/13/2024 08:00"])


@pytest.mark.parametrize(
    ("offset", "options"),
    [("", {"calendar": True}), ("", {"observed": "2024-01-01..2024-12-31"}), ("Z", NEW_YORK), ("", {"max_gap": "1m"})],
    ids=str,
)
def test_an_open_order_is_asked_for_where_it_matters(offset, options):
    times = [f"01/0{day}/2024 08:00{offset}" for day in (6, 7)]
    with pytest.raises(InputError, match="date_order='day-first'"):
        dataset(times, **options)
    assert dataset(times, date_order="month-first", **options).audience.trajectories == 2


def test_and_not_where_it_does_not(caplog):
    clock = dataset(["01/06/2024 08:00", "01/07/2024 09:00"], **NEW_YORK).inventory.clock
    assert (clock.first_day, clock.last_day) == (date(2024, 1, 6), date(2024, 1, 7))
    assert "were read month-first" in caplog.text


def test_the_file_outranks_a_stated_order_aloud(caplog):
    assert dataset(["13/01/2024 08:00"], date_order="month-first").inventory.clock.first_day == date(2024, 1, 13)
    assert "date_order='month-first' was not followed" in caplog.text


def test_the_repeated_and_the_missing_hour(caplog):
    times = ["2024-03-10 02:30", "2024-11-03 01:30", "2024-11-03T05:30Z", "2024-11-03T06:30Z"]
    assert starts(times, **NEW_YORK) == [["01:30"]] * 3 + [["02:30"]]
    assert starts(times, calendar=True, **NEW_YORK) == [
        *(
            ["2024-03-10T03:30-04:00"],
            ["2024-11-03T01:30-04:00"],
            ["2024-11-03T01:30-04:00"],
            ["2024-11-03T01:30-05:00"],
        )
    ]
    assert "2 times without an offset" in caplog.text


def test_a_date_alone_serves_only_for_whole_days():
    assert starts(["2024-03-04"], slot="24h", calendar=True) == [["2024-03-04T00:00+00:00"]]
    with pytest.raises(InputError, match="no time of day: 1"):
        starts(["2024-03-04"])


def test_observed_days_are_local_and_inclusive(caplog):
    times = ["2024-03-04T04:59Z", "2024-03-04T05:00Z", "2024-03-07T04:59Z", "2024-03-07T05:00Z"]
    assert starts(times, observed="2024-03-04..2024-03-06", **NEW_YORK) == [["00:00"], ["23:55"]]
    assert "No data on 1 observed day: 2024-03-05" in caplog.text
    with pytest.raises(InputError, match="run from 2024-03-04 to 2024-03-07"):
        starts(times, observed="2025-01-01..2025-01-02")
