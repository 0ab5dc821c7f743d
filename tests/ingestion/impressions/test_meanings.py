"""Counts are read as their headers and columns mean them, or refused with the cause and the remedy."""

import pytest

from slotwise import Code
from tests.ingestion.impressions.counts import BROADSIGN, SCREENS_CSV, read
from tests.support.refusals import refused

EIGHT, NINE = "A@2025-03-03T08:00+00:00", "A@2025-03-03T09:00+00:00"
BY_HOUR = "screen,date,hour,count"


@pytest.fixture
def command(here):
    def line(text, *options):
        return "ingest", "x", "--impressions", here("c.csv", text), "--billboards", here("s.csv", SCREENS_CSV), *options

    return line


@pytest.mark.parametrize(
    "text",
    [
        "screen,time,Impacts (000s)\nA,2025-03-03 08:00,0.04\nA,2025-03-03 09:00,0.06\n",
        "screen,Year,Month,Day,Hour,count\nA,2025,3,3,8,40\nA,2025,3,3,9,60\n",
        "screen,Year,Month,Mdate,Day,Time,count\nA,2025,March,3,Monday,8,40\nA,2025,March,3,Monday,9,60\n",
        "screen,Yr,M,D,HH,MM,Vol\nA,2025,3,3,8,0,15\nA,2025,3,3,8,30,25\nA,2025,3,3,9,0,60\nA,2025,3,3,9,30,0\n",
        "screen,Date_Time,Year,Month,Day,Time,count\nA,2025-03-03 08:00,2025,March,Monday,8,40\n"
        "A,2025-03-03 09:00,2025,March,Monday,9,60\n",
        "screen,time,Week Ending,count\nA,2025-03-03 08:00,2025-03-09,40\nA,2025-03-03 09:00,2025-03-09,60\n",
        "time,A,West End\n2025-03-03 08:00,40,9\n2025-03-03 09:00,60,11\n",
        f"{BROADSIGN.strip()},Men per hour\nA,1,2025-03-03,2025-03-03,08:00,09:00,1,0,0,0,0,0,0,40,9\n"
        "A,1,2025-03-03,2025-03-03,09:00,10:00,1,0,0,0,0,0,0,60,9\n",
        "screen,date,HourDay,count\nA,2025-03-03,8,40\nA,2025-03-03,9,60\n",
        "screen,date,Hour Ending,count\nA,2025-03-03,9,40\nA,2025-03-03,10,60\n",
        "screen,date,Time Period Ending,count\nA,2025-03-03,08:59:00,40\nA,2025-03-03,09:59:00,60\n",
        "screen,period_end_time,count\nA,2025-03-03 09:00,40\nA,2025-03-03 10:00,60\n",
        "screen,date,8:00-9:00AM,9:00-10:00 AM\nA,2025-03-03,40,60\n",
        "screen,From,To,date,hour,count\nA,Elm St,Ash St,2025-03-03,8,40\nA,Elm St,Ash St,2025-03-03,9,60\n",
        "Sitename,LocationName,date,hour,count\nExton,A,2025-03-03,8,40\nExton,A,2025-03-03,9,60\n",
        f"{BY_HOUR},direction\nA,2025-03-03,8,20,N\nA,2025-03-03,8,20,S\nA,2025-03-03,9,60,N\nA,2025-03-03,9,0,S\n",
        f"{BY_HOUR},direction,lane\nA,2025-03-03,8,30,N,1\nA,2025-03-03,8,10,N,2\nA,2025-03-03,9,60,S,1\n",
        f"{BY_HOUR},direction\nA,2025-03-03,8,30,In\nA,2025-03-03,8,10,Out\nA,2025-03-03,8,40,Total\n"
        "A,2025-03-03,9,60,In\n",
        f"{BY_HOUR}\nA,2025-03-03,8,4\nA,2025-03-03,9,60\nA,2025-03-03,8,40\n",
    ],
    ids=lambda text: text[:48],
)
def test_the_same_two_hours(here, text):
    assert read(here("c.csv", text), calendar=True) == pytest.approx({EIGHT: 40, NINE: 60})


def test_am_or_pm_on_one_end_of_a_range(here):
    file = here("c.csv", "screen,12:00-1:00AM,11:00-12:00PM,12:00-1:00PM,1-2pm,2pm-3,11:00-12:00AM\nA,1,2,3,4,5,6\n")
    assert read(file) == {f"A@{hour:02d}:00": count for count, hour in enumerate((0, 11, 12, 13, 14, 23), 1)}


@pytest.mark.parametrize(
    ("text", "first", "last", "total"),
    [
        ("screen,Week Start Date,count\nA,2025-03-03,700\nA,2025-03-10,700\n", "03-03", "03-16", 1400),
        ("screen,Week Ending,count\nA,2025-03-09,700\nA,2025-03-16,700\n", "03-03", "03-16", 1400),
        ("screen,w/c,daily impressions\nA,2025-03-03 00:00:00,100\n", "03-03", "03-09", 700),
        ("screen,date,Impressions per week\nA,2025-03-03,700\n", "03-03", "03-09", 700),
        ("screen,start_date,end_date,weekly impacts\nA,2025-03-03,2025-03-16,700\n", "03-03", "03-16", 1400),
        ("screen,month,count\nA,2025-02-01,280\nA,2025-03-01,310\n", "02-01", "03-31", 590),
    ],
)
def test_totals_of_weeks_and_months(ctl, command, text, first, last, total):
    found = ctl.json(*command(text, "--calendar", "--dry-run"))
    assert found["observed"] == [f"2025-{first}", f"2025-{last}"]
    assert found["supply"]["West"] == pytest.approx(total)


def test_hours_in_utc_and_hours_that_end_as_the_clocks_change(here):
    zurich = {"calendar": True, "timezone": "Europe/Zurich"}
    file = here("c.csv", "screen,date,hour (UTC),count\nA,2025-06-15,23,5\n")
    assert read(file, **zurich) == {"A@2025-06-16T01:00+02:00": 5}
    file = here("c.csv", "screen,date,hour ending,count\nA,2025-03-30,1,1\nA,2025-03-30,3,2\nA,2025-03-30,24,3\n")
    starts = ("00:00+01:00", "01:00+01:00", "23:00+02:00")
    assert read(file, **zurich) == {f"A@2025-03-30T{start}": count for count, start in enumerate(starts, 1)}


def test_a_missing_direction_is_unknown(ctl, command):
    rows = "".join(f"A,2025-03-03,{hour},1,{way}\n" for hour in range(24) for way in "NS")
    found = ctl.json(*command(f"{BY_HOUR},direction\n" + rows.replace("A,2025-03-03,8,1,S\n", ""), "--dry-run"))
    assert (found["supply"]["West"], found["unknown_hours"]["A"]) == (47, 0.5)


def test_a_later_file_corrects_an_earlier_one_but_does_not_replace_it_all(here, caplog):
    here("d/1.csv", f"{BY_HOUR},name\nA,2025-03-03,8,4,Mall\nA,2025-03-03,9,60,Mall\n")
    here("d/2.csv", f"{BY_HOUR},name\nA,2025-03-03,8,40,Mall\n")
    assert read("d", calendar=True) == {EIGHT: 40, NINE: 60}
    assert "replaced by a later count: 1 (d/1.csv, line 2)" in caplog.text
    here("d/3.csv", f"{BY_HOUR},name\nA,2025-03-03,9,6,Mall\n")
    with refused(Code.CONFLICT):
        read("d")


MODES = f"{BY_HOUR},mode\nA,2025-03-03,8,1,walk\nA,2025-03-03,9,2,walk\nA,2025-03-03,8,4,bike\n"
MONDAYS = "screen,date,count\nA,2025-03-03,1\nA,2025-03-10,2\nA,2025-03-17,4\n"


@pytest.mark.parametrize(
    ("text", "cause", "remedy", "total"),
    [
        (MODES, "another count and 'mode'", "--trajectory-column part=mode", 7),
        (MODES, "line 4: it has the screen and time of c.csv, line 2", "--ignore-column mode", 6),
        (MONDAYS, "a week or a month apart", "--trajectory-column date=date", 7),
        (f"{BY_HOUR},status\nA,2025-03-03,8,1,faulty\n", "holds a status", "--ignore-column status", 1),
        (f"{BY_HOUR},loop\nA,2025-03-03,8,1,6\n", "Move it to the billboards", "--ignore-column loop", 1),
        (f"{BY_HOUR},tz\nA,2025-03-03,8,1,CET\n", "'tz' is not applied", "--input-timezone UTC", 1),
        (f"{BY_HOUR},exported_time\nA,2025-03-03,8,1,2025-04-01 10:00\n", "dates", "--ignore-column exported_time", 1),
        ("screen,time,count\nA,2025-03-03T08:00+11:00,1\n", "the offset +11:00", "--timezone UTC", 1),
        ("screen\tweekday\tcount\nA\tMon\t1.500\nA\tTue\t850\n", "'1.500'", "--decimal comma", 2350),
    ],
    ids=lambda value: str(value)[:24],
)
def test_a_question_names_its_answer(ctl, command, text, cause, remedy, total):
    message = ctl.refused(*command(text, "--dry-run"))
    assert cause in message and remedy in message
    assert ctl.json(*command(text, "--dry-run", *remedy.split()))["supply"]["West"] == pytest.approx(total)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("screen,time,count (cumulative)\nA,2025-03-03 08:00,1\n", "'cumulative' is not understood"),
        ("screen,time,count per week\nA,2025-03-03 08:00,1\n", "'per week' cannot be applied"),
        ("screen,time (GMT+2),count\nA,2025-03-03 08:00,1\n", "'GMT+2' cannot be applied"),
        ("screen,weekday,hour (UTC),count\nA,Mon,8,1\n", "'UTC' cannot be applied"),
        ("screen,Time EST,count\nA,2025-03-03 08:00,1\n", "'est' in 'Time EST' is not applied"),
        (f"{BY_HOUR},period\nA,2025-03-03,8,1,PM\n", "'period' is not applied"),
        (f"{BY_HOUR},valid\nA,2025-03-03,8,1,false\n", "'valid' is not applied"),
        ("screen,date,daypart,count\nA,2025-03-03,morning,1\n", "'daypart' is not applied"),
        ("screen,date,count\nA,03/03/2025,1\nA,03/17/2025,1\n", "a week or a month apart"),
        ("screen,month,day,hour,count\nA,4,1,8,1\n", "'month' holds dates"),
        ("screen,week,weekday,hour,count\nA,2025-03-03,Tue,8,1\n", "'week' holds weeks"),
    ],
)
def test_what_cannot_be_applied_is_refused_by_name(ctl, command, text, cause):
    assert cause in ctl.refused(*command(text, "--dry-run"))


def test_what_was_understood_is_said_back(ctl, command):
    line = command("screen,time,Impacts (000s),weather\nA,2025-03-03 08:00,1.5,rain\n", "--timezone", "Europe/Zurich")
    reading = next(one for one in ctl.json(*line)["readings"] if one["table"] == "impressions")
    assert {"column": "Impacts (000s)", "role": "impressions", "qualifiers": ["thousands"]} in reading["columns"]
    expected = {"files": ["c.csv"], "unused": ["weather"], "timezone": "Europe/Zurich", "period": ["2025-03-03"] * 2}
    assert reading.items() >= (expected | {"totals": {"rows": 1, "impressions": 1500}}).items()
    shown = " ".join(ctl(*line).stdout.split())
    assert "(thousands); rows 1; impressions 1,500" in shown and "not used: 'weather'" in shown
