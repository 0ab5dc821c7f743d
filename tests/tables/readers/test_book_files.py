"""A book, locks or outages in several files."""

import polars as pl
import pytest
import xlsxwriter

from slotwise import Code
from slotwise.errors import InputError
from slotwise.model.terms import Terms
from slotwise.tables.readers.allocations import read_allocation, read_outages
from slotwise.tables.readers.book import read_book
from tests.support.towns import CALENDAR, write
from tests.tables.readers.looped import looped_town
from tests.tables.readers.test_allocations import brief_for
from tests.tables.readers.test_book_contracts import NORTH, SOUTH
from tests.tables.readers.test_book_goals import LONG, demands_of

WIDE = "advertiser_id,payment,North,South"


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda *texts: [
        write(tmp_path / f"{at}.csv", text).relative_to(tmp_path) for at, text in enumerate(texts, 1)
    ]


@pytest.fixture
def warnings():
    return []


@pytest.fixture
def read(files, warnings):
    return lambda *texts: read_book(files(*texts), looped_town(CALENDAR), warn=warnings.append)


def test_files_differ_in_their_columns_and_form(read, warnings):
    book = read(
        f"{WIDE},priority \n a,10,1,2,guaranteed",
        "advertiser_id,payment,South,hold_until \n b,20,3,2024-11-02",
        "advertiser_id,payment",
        "client;cpm;zone;demand \n c;2,5;North;4000",
    )
    assert [demand[:2] for demand in demands_of(book)] == [("a", NORTH), ("a", SOUTH), ("b", SOUTH), ("c", NORTH)]
    assert (book.payment.tolist(), book.options().tolist(), warnings) == ([10, 20, 10], [False, True, False], [])


@pytest.mark.parametrize(
    "first",
    [
        f"{WIDE},hours \n a,10,1,2,07:00-09:00 \n b,20,3,,",
        f"{LONG},hours \n a,10,North,1,07:00-09:00 \n b,20,North,3, \n a,10,South,2,",
        f"{LONG},hours \n a,10,North,1,07:00-09:00 \n b,20,North,3,",
    ],
)
@pytest.mark.parametrize(
    "later", [f"{WIDE},hours \n c,5,1,, \n a,15,,7,", f"{LONG},hours \n c,5,North,1, \n a,15,South,7,"]
)
def test_a_later_order_replaces_the_earlier_one_whole_and_in_its_place(read, warnings, first, later):
    book = read(first, later)
    assert demands_of(book) == [("a", SOUTH, "reach", 7), ("b", NORTH, "reach", 3), ("c", NORTH, "reach", 1)]
    assert (book.payment.tolist(), book.terms[0]) == ([15, 20, 5], Terms())
    assert warnings == ["2.csv amends a: an order in it replaces the earlier one whole"]


def test_the_last_of_several_amendments_counts(read):
    book = read(f"{LONG} \n a,10,North,1", f"{WIDE} \n a,10,2,", f"{LONG} \n a,10,North,3")
    assert demands_of(book) == [("a", NORTH, "reach", 3)]


def test_an_option_is_signed_by_a_file_without_its_date(read):
    book = read(f"{LONG},hold_until \n a,10,North,1,2024-11-02", f"{LONG} \n a,10,South,1")
    assert (demands_of(book), book.options().tolist()) == ([("a", SOUTH, "reach", 1)], [False])


@pytest.mark.parametrize(
    ("later", "notes"),
    [(f"{LONG} \n a,10,South,2", 1), (f"{LONG} \n a,,South,2", 0), (f"{LONG},pacing \n a,,South,2,", 0)],
)
def test_an_order_in_the_long_form_may_be_spread_over_files(read, warnings, later, notes):
    book = read(f"{LONG} \n a,10,North,1", later)
    assert demands_of(book) == [("a", NORTH, "reach", 1), ("a", SOUTH, "reach", 2)]
    assert book.payment.tolist() == [10]
    assert warnings == ["2.csv adds zones to the earlier order of a, whose payment counts once"] * notes


@pytest.mark.parametrize("twice", [f"{WIDE} \n a,10,1, \n a,10,,2", f"{LONG} \n a,10,North,1 \n a,10,North,2"])
@pytest.mark.parametrize("position", [0, 1])
def test_a_duplicate_within_one_file_is_an_error(read, twice, position):
    texts = [f"{WIDE} \n a,5,1,1"]
    texts.insert(position, twice)
    with pytest.raises(InputError, match=f"{position + 1}.csv, line 3: duplicate") as refusal:
        read(*texts)
    assert refusal.value.code == Code.DUPLICATE


def test_the_bad_rows_of_all_files_are_reported_together(read):
    with pytest.raises(InputError, match=r"the book has 2 bad rows:\s+1.csv, line 3: .*\s+2.csv, line 2: "):
        read(f"{WIDE} \n a,10,1, \n b,much,1,", f"{LONG} \n c,10,East,1")


def test_an_amendment_under_a_misspelt_name_is_noticed(read, warnings):
    read(f"{WIDE} \n Bakery,10,1,", f"{WIDE} \n bakery,10,2,")
    assert "has both 'Bakery' and 'bakery'" in warnings[0]


def test_locks_and_outages_differ_in_their_columns(files):
    dataset = looped_town(CALENDAR)
    by_id = "slot_id,advertiser_id \n S2@2024-11-04T08:00,a"
    by_share = "billboard_id,start,share,advertiser_id,note \n N1,2024-11-04T08:00,1/3,b,agreed"
    assert read_allocation(files(by_id, by_share), dataset.inventory, brief_for(dataset)).owner.tolist() == [0, 1, 1]
    outages = read_outages(
        files("billboard_id \n S1", "billboard_id,days,hours \n S2,Mon,08:00-10:00"), dataset.inventory
    )
    assert (outages.whole_billboards.tolist(), outages.billboard.tolist()) == ([2], [3, 3])


def test_a_later_sheet_of_a_workbook_amends_an_earlier_one(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "sales.xlsx") as workbook:
        for sheet, payment in (("book", 10), ("changes", 15)):
            pl.DataFrame({"advertiser_id": ["a"], "payment": payment, "North": 1}).write_excel(workbook, sheet)
    book = read_book([tmp_path / "sales.xlsx#book", tmp_path / "sales.xlsx#changes"], looped_town())
    assert book.payment.tolist() == [15]


def test_an_option_is_booked_beside_the_book_and_then_signed(ctl, files):
    counts, screens, book, option, signed = files(
        "screen,time,impressions \n" + "".join(f"A,2025-03-03 {hour:02d}:00,10 \n" for hour in range(24)),
        "id,zone \n A,Harbour",
        f"{LONG},priority \n Bakery,500,Harbour,50,guaranteed",
        "advertiser_id,payment,Harbour,hold_until \n Gallery,900,20,2026-05-20",
        "advertiser_id,payment,Harbour \n Gallery,900,20",
    )
    ctl("ingest", "town", "--impressions", counts, "--billboards", screens)
    held = ("--advertisers", book, "--advertisers", option)
    assert "option until 2026-05-20" in ctl("submit", "town", *held).stdout
    result = ctl("submit", "town", "--from", "last", *held, "--advertisers", signed)
    assert "5.csv amends Gallery" in result.stderr
    assert "option until" not in result.stdout
    assert ctl.json("report", "last")["billed"] == 1400
