"""Which days are holidays, and which day they are like."""

from datetime import date, timedelta

import pytest

from slotwise.errors import InputError
from slotwise.model.clock import day_of
from slotwise_ingestion import ingest
from tests.forecast.histories import expected

WEEK = {"Mon": 1000, "Tue": 1000, "Wed": 1000, "Thu": 1000, "Fri": 700, "Sat": 400, "Sun": 200}
DECEMBER = [date(2026, 12, 1) + timedelta(day) for day in range(31)]


def forecast(period, **options):
    rows = [{"screen_id": "A", "weekday": day, "hour": 8, "impressions": count} for day, count in WEEK.items()]
    return ingest(impressions=rows, billboards=[{"screen_id": "A", "zone": "Quay"}], forecast=period, **options)


def holidays(period="2026-01-01..2026-12-31", **options):
    return {str(day_of(day)) for day in forecast(period, **options).forecast.history.days_off.holidays}


@pytest.mark.parametrize(
    ("code", "kept", "worked"),
    [
        ("GB", "2026-04-06", "2026-11-30"),
        ("CH", "2026-04-03", "2026-03-19"),
        ("CH", "2026-04-06", "2026-03-19"),
        ("SE", "2026-06-19", "2026-04-30"),
        ("BR", "2026-02-17", "2026-02-19"),
        ("JP", "2026-01-02", "2026-12-25"),
        ("IL+optional", "2026-04-21", "2026-04-20"),
    ],
)
def test_a_code_has_the_days_that_most_people_keep(code, kept, worked):
    assert holidays(holidays=code) & {kept, worked} == {kept}


def test_days_that_only_some_keep_are_named_with_the_remedy(caplog):
    assert "2026-04-21" not in holidays("2026-04-19..2026-04-25", holidays="IL")
    assert "2026-04-21" in caplog.text and "IL+optional" in caplog.text
    with pytest.raises(InputError, match="IL has no category 'bank'"):
        holidays(holidays="IL+bank")


@pytest.mark.parametrize(("code", "day", "audience"), [("SA", "2026-09-23", 700), ("CN", "2026-09-20", 1000)])
def test_other_weekends_and_working_sundays(code, day, audience):
    assert expected(forecast(f"{day}..{day}", holidays=code)).sum() == pytest.approx(audience)


@pytest.mark.parametrize(("timezone", "country"), [("Europe/London", "GB"), ("US/Pacific", "US")])
def test_the_time_zone_gives_the_country_and_says_so(timezone, country, caplog):
    assert holidays(timezone=timezone) == holidays(holidays=country)
    assert f"The holidays are those of {country}, the country of {timezone}" in caplog.text


@pytest.mark.parametrize("options", [{}, {"timezone": "CET"}, {"timezone": "Europe/London", "holidays": "none"}])
def test_no_holidays(options):
    assert not holidays(**options)


@pytest.mark.parametrize(
    ("column", "yes", "no"), [("IsHoliday", "TRUE", "FALSE"), ("holiday", "Y", ""), ("holiday_name", "Christmas", "")]
)
def test_a_calendar_of_all_days_marks_its_holidays(column, yes, no):
    table = {"date": DECEMBER, column: [yes if day.day == 25 else no for day in DECEMBER]}
    assert holidays(holidays=table) == {"2026-12-25"}


@pytest.mark.parametrize("more", [{}, {"working_day": [int(day.weekday() < 5) for day in DECEMBER]}])
def test_a_calendar_that_does_not_mark_them_is_refused(more):
    with pytest.raises(InputError, match="is_holiday"):
        holidays(holidays={"date": DECEMBER} | more)
