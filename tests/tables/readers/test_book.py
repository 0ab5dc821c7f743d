import re
from datetime import date

import pytest

from slotwise import Code
from slotwise.errors import InputError
from slotwise.model.terms import Terms
from slotwise.tables.hints import ReadingHints
from slotwise.tables.parsing import term_cells
from slotwise.tables.readers.allocations import read_outages
from slotwise.tables.readers.book import read_book
from tests.support.refusals import refused
from tests.support.towns import CALENDAR, DAILY, busy_town, demand_grid, town, worked_example, write


@pytest.fixture
def read(tmp_path):
    def read_text(text, dataset=None, **hints):
        return read_book(write(tmp_path / "a.csv", text), dataset or busy_town(CALENDAR), ReadingHints(**hints))

    return read_text


@pytest.mark.parametrize(
    "text",
    [
        "advertiser_id,payment,North,South \n 007,1200.5,30,0 \n 7,80,2.5,4",
        "Advertiser;Budget (€);SOUTH; north \n 007;1.200,50 €;-;30 \n 7;80;4;2,5",
        'Q4 \n \n Client,Price,North demand,demand_south \n 007,"$1,200.50",30, \n 7,80,2.5,4 \n Total,1280.5,32.5,4',
        "advertiser_id,payment,North,South,Total,notes \n 007,1200.5,30,0,30,call back \n 7,80,2.5,4,6.5,",
        "advertiser_id,payment,North,South,Closed zone \n 007,1200.5,30,0,0 \n 7,80,2.5,4,",
        "advertiser_id,payment,zone,demand \n 007,1200.5,North,30 \n 7,80,south,4 \n 7,80,North,2.5",
        "advertiser_id,zone,demand,payment \n 007,North,30,1200.5 \n 7,South,4,80 \n 007,South,, \n 7,North,2.5,",
    ],
)
def test_every_usual_form_reads_alike(read, text):
    found = read(text)
    assert (found.ids, found.payment.tolist()) == (("007", "7"), [1200.5, 80])
    assert demand_grid(found, 2).tolist() == [[30, 0], [2.5, 4]]


def test_one_zone_needs_no_name_and_a_zone_may_have_a_columns_name(read):
    assert read("id,payment,demand \n a,5,3", town({}, billboards={"B": ("Only", "")})).demands.amount.tolist() == [3]
    market = town({}, billboards={"A": ("Market", ""), "B": ("Price", "")})
    assert read("id,payment,Price,Market \n a,5,3,2", market).demands.amount.tolist() == [2, 3]


def test_terms_and_priority(read):
    found = read(
        """advertiser_id,payment,North,Priority,Start Date,End Date,days,hours,exclude_billboards,require,exclude
           a,1,1,Guaranteed,02/11/2024,04/11/2024,Sat-Mon,22:00-02:00,N2; S1,Media = Poster|Digital,media=x
           b,1,1,pre-emptible,,,,,,,""",
        date_order="day-first",
    )
    assert found.guaranteed.tolist() == [True, False]
    assert found.terms == (
        Terms(
            start_date=date(2024, 11, 2),
            end_date=date(2024, 11, 4),
            days=(0, 5, 6),
            hours=((1320, 1560),),
            exclude_billboards=("N2", "S1"),
            require=(("media", "Digital"), ("media", "Poster")),
            exclude=(("media", "x"),),
        ),
        Terms(),
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("advertiser_id,North \n a,1", "has no payment column"),
        ("advertiser_id,payment,North", "has no advertisers"),
        ("advertiser_id,payment \n a,1", "has no demands"),
        ("advertiser_id,payment,demand \n a,1,1", "does not say in which zone"),
        ("advertiser_id,payment,North,Soth \n a,1,1,1", "no zone 'Soth'; did you mean 'South'?"),
        ("advertiser_id,payment,North,Market \n a,1,1,1", "no zone 'Market'"),
        ("advertiser_id,payment,zone,demand \n a,1,Nort,1", "line 2: the dataset has no zone 'Nort'; did you mean"),
        ("advertiser_id,payment,North,north \n a,1,1,2", "are both the demand in North"),
        ("advertiser_id,payment,North \n a,1,-3", "line 2: the demand in North is negative"),
        ("advertiser_id,payment,North \n a,1,30%", "not a share"),
        ("advertiser_id,payment,North \n a,1,lots", "'lots' is not a number"),
        ("advertiser_id,payment,North \n a,-1,3", "payment -1 is negative"),
        ("advertiser_id,payment,North \n a,,3", "payment is empty"),
        ("advertiser_id,payment,North \n a,1,3 \n a,2,3", "line 3: duplicate advertiser_id 'a'"),
        ("advertiser_id,payment,North,Market \n a,1,1,1", "no zone 'Market'"),
        ("advertiser_id,payment,zone,demand \n a,1,North,1 \n a,1,north,2", "line 3: duplicate demand of 'a'"),
        ("advertiser_id,payment,North,Market \n a,1,1,1", "no zone 'Market'"),
        ("advertiser_id,payment,zone,demand \n a,1,North,1 \n a,2,South,2", "line 3: payment differs"),
        ("advertiser_id,payment,North,houres \n a,1,1,07:00-09:00", "did you mean 'hours'?"),
        ("advertiser_id,payment,North,priority \n a,1,1,high", "'guaranteed', 'pre-emptible' or empty"),
        ("advertiser_id,payment,North,days \n a,1,1,Mon-Fry", "'fry' is not a day"),
        ("advertiser_id,payment,North,hours \n a,1,1,07:00-25:00", "'25:00' is not a time"),
        ("advertiser_id,payment,North,hours \n a,1,1,4-7pm", "am or pm for both"),
        ("advertiser_id,payment,North,exclude_billboards \n a,1,1,N3", "there is no billboard 'N3'"),
        ("advertiser_id,payment,North,require \n a,1,1,medium=Poster", "no attribute 'medium'; did you mean 'media'?"),
        ("advertiser_id,payment,North,start_date,end_date \n a,1,1,2024-11-05,2024-11-04", "is before start_date"),
        ("advertiser_id,payment,North,start_date \n a,1,1,02/11/2024", "--date-order"),
    ],
)
def test_a_mistake_is_named(read, text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(text)


def test_all_bad_rows_are_reported_at_once(read):
    with pytest.raises(InputError, match=r"(?s)3 bad rows.*line 2.*line 4.*line 5"):
        read("advertiser_id,payment,North,days \n a,x,1, \n b,1,1, \n c,1,-1, \n d,1,1,never")


@pytest.mark.parametrize(
    ("column", "cell"), [("start_date", "2024-11-02"), ("end_date", "2024-11-02"), ("days", "Mon")]
)
def test_dates_and_days_against_daily_slots_point_to_calendar(read, column, cell):
    with pytest.raises(InputError, match=r"line 2.*--calendar"):
        read(f"advertiser_id,payment,North,{column} \n a,1,1,{cell}", busy_town(DAILY))
    assert read(f"advertiser_id,payment,North,{column} \n a,1,1,", busy_town(DAILY)).terms == (Terms(),)


def test_hours_need_slots_with_times(read):
    with refused(Code.UNSUPPORTED, line=2):
        read("advertiser_id,payment,Z1,hours \n a,1,1,07:00-09:00", worked_example())


@pytest.mark.parametrize(
    ("cell", "days"),
    [("Mon-Fri", range(5)), ("weekdays", range(5)), ("Sat, Sunday", [5, 6]), ("tues – thurs;Su", [1, 2, 3, 6])],
)
def test_days(cell, days):
    assert term_cells.days(cell) == tuple(days)


@pytest.mark.parametrize(
    ("cell", "spans"),
    [
        ("07:00-10:00;16:00-19:00", [(420, 600), (960, 1140)]),
        ("7-10", [(420, 600)]),
        ("11:30 AM to 12pm", [(690, 720)]),
        ("18:00-00:00", [(1080, 1440)]),
        ("00:00-23:59", [(0, 1440)]),
    ],
)
def test_hours(cell, spans):
    assert term_cells.hours(cell) == tuple(spans)


@pytest.mark.parametrize(
    "text",
    [
        "N2 \n S1@08:00 \n S1@09:00",
        "id \n N2 \n S1@08:00 \n S1@09:00",
        "broken screens \n N2 \n S1@08:00 \n S1@09:00",
        "slot_id,billboard_id,why \n ,N2,storm \n S1@08:00,S1,sold \n S1@09:00,,",
        "billboard_id,start,end \n N2,, \n S1,08:00,10:00",
    ],
)
def test_outages_name_billboards_or_slots(tmp_path, text):
    outages = read_outages(write(tmp_path / "out.csv", text), busy_town().inventory)
    assert outages.whole_billboards.tolist() == [1]
    assert (outages.billboard.tolist(), outages.start.tolist()) == ([2, 2], [8 * 3600, 9 * 3600])


def test_an_outage_may_last_some_days(tmp_path):
    path = write(tmp_path / "out.csv", "billboard_id,start_date,end_date \n N1,2024-11-03,2024-11-04 \n N2,2024-11-07,")
    outages = read_outages(path, busy_town(CALENDAR).inventory)
    assert outages.billboard.tolist() == [0] * (25 + 24) + [1] * 24 and not len(outages.whole_billboards)
    with pytest.raises(InputError, match="--calendar"):
        read_outages(path, busy_town(DAILY).inventory)


def test_an_unknown_outage_is_refused(tmp_path):
    with refused(Code.UNKNOWN, line=1):
        read_outages(write(tmp_path / "out.csv", "N3 \n N1"), busy_town().inventory)


def test_ids_that_may_be_one_advertiser_stay_apart_with_a_warning(read, caplog):
    assert read("advertiser_id,payment,zone,demand \n Bank,5,North,1 \n BANK,5,South,2").ids == ("Bank", "BANK")
    assert "has both 'Bank' and 'BANK', which were taken as different" in caplog.text
