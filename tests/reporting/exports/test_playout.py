"""The playout file, and reading it back."""

from datetime import date

import numpy as np
import pytest

from slotwise.errors import InputError
from slotwise.model.allocation import Allocation
from slotwise.model.brief import PlanningBrief
from slotwise.model.clock import Clock, all_starts
from slotwise.model.plan import Plan
from slotwise.reporting.exports.files import EXPORT_FORMATS, export_report
from slotwise.reporting.report import Origin, build_report
from slotwise.reporting.schedule import ScheduleTable
from slotwise.tables.hints import ReadingHints
from slotwise.tables.readers.allocations import read_allocation, read_outages
from tests.reporting.hand_plans import ANYWHERE, asks, book_of, looped, report_of
from tests.support.towns import CALENDAR, DAILY, busy_town, keep, read_rows, town, worked_example, write

ORDERS = {name: asks((ANYWHERE, "impressions", 10)) for name in "a="}
CLOCKS = {
    "daily": DAILY,
    "back": Clock("America/New_York", 3600, True, date(2024, 10, 24), date(2024, 11, 10)),
    "back, half hours": Clock("America/New_York", 1800, True, date(2024, 11, 2), date(2024, 11, 4)),
    "forward": Clock("Europe/Berlin", 3600, True, date(2024, 3, 22), date(2024, 4, 8)),
    "forward, within a slot": Clock("America/New_York", 7200, True, date(2024, 3, 8), date(2024, 3, 12)),
    "back over midnight": Clock("America/Santiago", 1800, True, date(2024, 4, 5), date(2024, 4, 8)),
    "forward at midnight": Clock("America/Santiago", 3600, True, date(2024, 9, 6), date(2024, 9, 9)),
    "back by half an hour": Clock("Australia/Lord_Howe", 900, True, date(2024, 4, 6), date(2024, 4, 8)),
}


def playout(loops, clock=CALENDAR):
    plan = report_of(looped(busy_town(clock), 2), ORDERS, loops).plan
    return ScheduleTable(plan).rows("playout").collect()


def random_report(clock, seed, loop=(3, 3, 1, 1)):
    """N1 changes hands at random, N2 and S1 in long stretches, and S2 is one advertiser's throughout."""
    random, starts = np.random.default_rng(seed), all_starts(clock)
    dataset, parts = looped(town({}, clock), loop, name=("=One", "Two", "", "<r>4</r>")), []
    for billboard, stretch in enumerate((1, 5, 30, 10**4)):
        for position in range(loop[billboard]):
            owner = np.repeat(random.integers(-(billboard < 3), 2, len(starts)), stretch)[: len(starts)]
            columns = (np.full(len(starts), value, np.int32) for value in (billboard, position))
            parts.append(Allocation(next(columns), starts, owner.astype(np.int32), next(columns)).rows(owner >= 0))
    plan = Plan(dataset, PlanningBrief(book_of(ORDERS)), Allocation.joined(parts).sorted_by_owner(), np.zeros(2))
    return build_report(plan, Origin())


def assert_reads_back(report, path):
    plan = report.plan
    again = read_allocation(path, plan.dataset.inventory, plan.brief, warn=pytest.fail)
    assert all(map(np.array_equal, again.holdings, plan.allocation.holdings))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("clock", CLOCKS)
def test_any_plan_reads_back(tmp_path, clock, seed):
    report = random_report(CLOCKS[clock], seed)
    export_report(report, path := tmp_path / "playout.csv", False, pytest.fail, playout=True)
    assert_reads_back(report, path)
    rows = read_rows(path)
    assert sum(int(row["slots"]) for row in rows) == len(report.plan.allocation.holdings.owner)
    whole = [(row["days"], row["hours"]) for row in rows if row["billboard_id"] == "S2"]
    assert len(whole) == 1 or clock == "forward at midnight"
    assert whole[0][1] == "00:00-24:00"


@pytest.mark.parametrize("extension", EXPORT_FORMATS)
@pytest.mark.parametrize("clock", [DAILY, CALENDAR])
@pytest.mark.parametrize("loop", [(6, 3, 1, 1), (1, 1, 1, 1)])
def test_every_format_reads_back(tmp_path, clock, extension, loop):
    report = random_report(clock, 0, loop)
    export_report(report, path := tmp_path / f"playout{extension}", False, pytest.fail, playout=True)
    assert_reads_back(report, path)


@pytest.mark.parametrize("merge", [False, True])
@pytest.mark.parametrize("clock", ["daily", "back, half hours", "forward, within a slot", "back over midnight"])
def test_a_workbook_s_real_times_read_back(tmp_path, clock, merge):
    report = random_report(CLOCKS[clock], 1)
    export_report(report, path := tmp_path / "plan.xlsx", merge, pytest.fail)
    assert_reads_back(report, path)


def test_what_recurs_is_one_row():
    days = [f"2024-11-{day:02d}" for day in (1, 4, 5, 6, 7)]
    rows = playout({f"N1@{day}T{hour:02d}:00": "a." for day in days for hour in (7, 8, 17)})
    assert rows.to_dicts() == [
        {"advertiser_id": "a", "zone": "North", "billboard_id": "N1"}
        | {"start_date": date(2024, 11, 1), "end_date": date(2024, 11, 7), "days": "Mon-Fri"}
        | {"hours": "07:00-09:00;17:00-18:00", "share": 0.5, "loop": 2, "slots": 15, "influence": 10}
    ]


def test_hours_end_at_midnight_and_only_half_a_repeated_hour_has_an_offset():
    night = ["2024-11-02T23:00", "2024-11-03T00:00", "2024-11-03T01:00-04:00"]
    loops = {f"{board}@{start}": "aa" for board in ("N1", "N2") for start in night}
    assert playout(loops | {"N2@2024-11-03T01:00-05:00": "aa"}).select(
        "billboard_id", "days", "hours", "utc_offset"
    ).rows() == [
        ("N1", "Sat", "23:00-24:00", None),
        ("N1", "Sun", "00:00-01:00", None),
        ("N1", "Sun", "01:00-02:00", "UTC-04:00"),
        ("N2", "Sat", "23:00-24:00", None),
        ("N2", "Sun", "00:00-02:00", None),
    ]


def read(tmp_path, lines, clock=CALENDAR, warn=pytest.fail):
    path = write(tmp_path / "playout.csv", f"advertiser_id,billboard_id,start_date,end_date,days,hours\n{lines}")
    return read_allocation(path, busy_town(clock).inventory, PlanningBrief(book_of(ORDERS)), warn=warn)


@pytest.mark.parametrize(
    ("row", "slots"), [("2024-11-03,2024-11-03,,", 25), (",,weekends,7am-9am", 4), ("2024-11-07,,,22:00-23:59", 2)]
)
def test_a_row_that_a_person_wrote(tmp_path, row, slots):
    assert len(read(tmp_path, f"a,N1,{row}")) == slots


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (",,,", "no start, dates, days or hours"),
        ("2024-11-05,2024-11-04,,", "before it starts"),
        ("2024-11-05,2024-12-04,,", "outside the dataset's dates"),
        ("2024-11-05,2024-11-06,Sun,", "no slot lies within"),
        (",,,07:30-09:00", "cut a slot in two"),
        (",,Funday,", "not a day of the week"),
        ("soon,,,", "not a date"),
        (",,Mon,06:00-08:00", "sold twice"),
    ],
)
def test_a_bad_row_is_named_with_its_cause(tmp_path, row, cause):
    with pytest.raises(InputError, match=f"line 3: .*{cause}"):
        read(tmp_path, f"a,N1,,,Mon,07:00-08:00\n a,N1,{row}")


def test_daily_slots_take_hours_but_no_days(tmp_path):
    assert len(read(tmp_path, "a,N1,,,,22:00-02:00", DAILY)) == 4
    with pytest.raises(InputError, match="days of the week need dated slots"):
        read(tmp_path, "a,N1,,,Mon,22:00-24:00", DAILY)


def test_hours_past_midnight_run_into_the_next_morning(tmp_path):
    night = read(tmp_path, "a,N1,,,Mon,22:00-02:00")
    two_rows = read(tmp_path, "a,N1,,,Mon,22:00-24:00 \n a,N1,,,Tue,00:00-02:00")
    assert len(night) == 4 and night.start.tolist() == two_rows.start.tolist()


def test_outages_take_days_and_hours_but_not_counts_of_them(tmp_path):
    inventory = busy_town(CALENDAR).inventory
    path = write(tmp_path / "out.csv", "billboard_id,days,hours \n N1,Sat;Mon,07:30-09:00 \n N2,,")
    outages = read_outages(path, inventory, warn=pytest.fail)
    assert outages.whole_billboards.tolist() == [1] and outages.billboard.tolist() == [0] * 4
    path = write(tmp_path / "out.csv", "billboard_id,date,hours \n N1,2024-11-04,3")
    with pytest.raises(InputError, match="hours '3': write hours like"):
        read_outages(path, inventory)
    assert len(read_outages(path, inventory, ReadingHints(ignore_column=["hours"]))) == 24


def test_the_command_writes_a_file_for_score_and_locks(ctl, submit):
    run = submit()
    assert "bookings to playout.csv" in ctl("export", "last", "--output", "playout.csv", "--playout").stdout
    scored = ctl.json("score", "town", "--advertisers", "advertisers.csv", "--allocation", "playout.csv")
    assert scored["advertisers"] == run["advertisers"] == submit("--locked", "playout.csv")["advertisers"]
    assert "choose one" in ctl.refused("export", "last", "--output", "x.csv", "--playout", "--merge")
    keep(ctl, worked_example())
    submit(advertisers=write("book.csv", "advertiser_id,payment,Z1 \n a,5,4"))
    assert "ready-made" in ctl.refused("export", "last", "--output", "x.csv", "--playout")


@pytest.mark.parametrize("extension", [".csv", ".xlsx", ".json"])
def test_an_empty_plan_reads_back(tmp_path, extension):
    report = report_of(busy_town(CALENDAR), ORDERS, {})
    path = tmp_path / f"playout{extension}"
    assert export_report(report, path, False, pytest.fail, playout=True).rows == 0
    assert_reads_back(report, path)
