"""Books, screens and outages as agencies and owners write them: each is read as it is meant, or refused by name."""

from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import slotwise
from slotwise.errors import InputError
from slotwise.tables.readers.allocations import read_outages
from slotwise.tables.readers.book import read_book
from slotwise_ingestion import ingest
from tests.support.towns import CALENDAR, busy_town, write

TOWN = busy_town(CALENDAR)
LINES = "Client,Market,Impressions"


@pytest.fixture
def read(tmp_path):
    def read_texts(*texts, **options):
        return read_book([write(tmp_path / f"{at}.csv", text) for at, text in enumerate(texts)], TOWN, **options)

    return read_texts


@pytest.mark.parametrize(
    ("text", "payments", "demands"),
    [
        ("Client,Market,Impressions (000s),Budget (£k) \n a,North,1.1,2.5", [2500], [1100]),
        ("Client,Market,Impressions,Budget \n ,,('000),GBP \n a,North,2,£5", [5], [2000]),
        (f"{LINES},Price (CPM) \n a,North,1200,10", [12], [1200]),
        (f"{LINES},Cost per 1000,Discount % \n a,North,1000,10,15", [8.5], [1000]),
        (f"{LINES},Line cost \n a,North,6,500 \n a,South,7,500", [1000], [6, 7]),
        (f"{LINES},Budget \n a,North,6,500 \n a,South,7,500", [500], [6, 7]),
        (f"{LINES},Cost,Currency \n a,North,6,$5,AUD \n b,South,7,A$8,aud", [5, 8], [6, 7]),
        (f"{LINES},Cost,Status \n a,North,6,5,Cancelled \n b,South,7,8,Booked", [8], [7]),
        (f"{LINES},Line cost,Status \n a,North,6,5,Cancelled \n a,South,7,8,", [8], [7]),
        (f"{LINES},Cost,Status,cancelled_from \n a,North,6,5,Cancelled,2024-11-03", [5], [6]),
        (f"{LINES},Cost,Notes,Client contact,Order no,PO \n a,North,6,5,call on 3 May,Jo,2024-118,4417", [5], [6]),
    ],
)
def test_a_plan_is_read_as_it_is_meant(read, text, payments, demands):
    book = read(text)
    assert (book.payment.tolist(), book.demands.amount.tolist()) == (payments, demands)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Client,Market,Impressions per week,Budget \n a,North,6,5", "'per week' cannot be applied"),
        (f"{LINES},Cost (per screen) \n a,North,6,5", "'per screen' cannot be applied"),
        ("Client,Budget,North (£) \n a,6,5", "'£' cannot be applied"),
        (f"{LINES},Cost,Hours (UTC) \n a,North,6,5,07:00-09:00", "'UTC' cannot be applied"),
        (f"{LINES},Cost \n a,North,6,500 \n a,South,7,500", "line 3: Cost 500 could be this line's .* line_cost"),
        (f"{LINES},Cost \n a,North,6,£9 \n b,South,7,¥900", "£ .*line 2.* and ¥ .*line 3"),
        (f"{LINES},Cost (EUR) \n a,North,6,$9", r"\$ .* and EUR"),
        (f"{LINES},Cost,Currency \n a,North,6,9,USD \n b,South,7,9,CAD", "CAD .* and USD"),
        (f"{LINES},Cost,Status \n a,North,6,5,Pencilled", "'Pencilled': write 'booked'"),
        (f"{LINES},Cost,Status \n a,North,6,5,Cancelled", "no advertisers but cancelled"),
        (f"{LINES},Budget,Status \n a,North,6,5,Cancelled \n a,South,6,5,Booked", "that of the whole order"),
        (f"{LINES},Cost,Start \n a,North,6,5,2024-11-02 14:00", "has a time of day"),
        (f"{LINES},Cost,Start Time \n a,North,6,5,14:00", "a start time and an end time"),
        (f"{LINES},Cost,In charge \n a,North,6,5,2 Nov 2024", "'In charge' holds dates.*--ignore-column 'In charge'"),
        (f"{LINES},Cost,Weeks \n a,North,6,5,2", "'Weeks' holds dates"),
        (f"{LINES},Cost,Panels \n a,North,6,5,N1", "'Panels' holds screen ids"),
    ],
)
def test_what_cannot_be_applied_is_refused_by_name(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_a_flights_dates_and_times_are_its_terms(read):
    header = f"{LINES},Cost,Flight Start Date (DD/MM/YYYY),Flight End Date,Start Time,End Time"
    (terms,) = read(f"{header} \n a,North,6,5,02/11/2024,04/11/2024,6:00 PM,10:00 PM").terms
    assert (terms.start_date, terms.end_date, terms.hours) == (date(2024, 11, 2), date(2024, 11, 4), ((1080, 1320),))


def test_a_later_file_can_cancel_an_order_but_not_change_the_currency(read):
    first = f"{LINES},Cost \n a,North,6,£5 \n b,South,7,£8"
    assert read(first, f"{LINES},Status,Cost \n a,North,6,Cancelled,").ids == ("b",)
    with pytest.raises(InputError, match="cannot be compared"):
        read(first, f"{LINES},Budget (€) \n c,North,6,5")


def test_a_night_belongs_to_the_day_on_which_it_begins():
    hours = {"2026-03-20 01:00": 7, "2026-03-20 23:00": 400, "2026-03-21 01:00": 600, "2026-03-21 23:00": 9}
    counts = [{"screen_id": "A", "time": time, "impressions": count} for time, count in hours.items()]
    dataset = ingest(impressions=counts, billboards=[{"screen_id": "A", "zone": "Quay"}], calendar=True)
    night = {"days": "Fri", "hours": "22:00-02:00"}
    plan = slotwise.solve(dataset, [{"advertiser_id": "Club", "payment": 9, "Quay": 1000} | night], algorithm="bg")
    assert sorted(plan.allocation()["influence"]) == [400, 600]
    rows = slotwise.avails(plan, by="daypart", filters=night).summary()["rows"]
    assert sorted(row["supply"] for row in rows) == [400, 600]


def test_what_was_understood_is_said_back_and_kept_with_the_run(ctl, submit):
    write("plan.csv", "Client,Market,Impressions (000s),Budget,Signed \n a,North,0.02,£100,2024-10-01")
    words = ("submit", "town", "--advertisers", "plan.csv", "--algorithm", "bg")
    assert "--ignore-column Signed" in ctl(*words, status=2).stderr
    said = ctl(*words, "--ignore-column", "Signed").stderr
    assert "'Impressions (000s)' as demand (thousands)" in said and "ignored: 'Signed'" in said
    (reading,) = ctl.json("report", "last")["readings"]
    assert (reading["totals"], reading["currency"]) == ({"advertisers": 1, "payments": 100, "reach": 20}, "£")


def test_screens_keep_other_columns_but_a_used_one_is_understood_whole():
    counts = [{"screen_id": "A", "time": "2026-03-20 08:00", "impressions": 5}]
    screen = {"screen_id": "A", "zone": "Quay", "Installed": "2020-01-05", "Rate": "£90", "Loop (s)": "60"}
    billboards = ingest(impressions=counts, billboards=[screen], calendar=True).inventory.billboards
    assert (list(billboards.attributes), billboards.loop.tolist()) == (["Installed", "Rate", "Loop (s)"], [1])
    with pytest.raises(InputError, match="'UTC' cannot be applied"):
        ingest(impressions=counts, billboards=[screen | {"Opening hours (UTC)": "06:00-22:00"}], calendar=True)


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"Back on": "2024-11-03"}, "'Back on' holds dates"),
        ({"start (UTC)": "2024-11-02 08:00"}, "'UTC' cannot be applied"),
        ({"start": "2024-11-02 08:00", "end": "2024-11-06 08:00", "days": "Mon"}, "both a start and days"),
    ],
)
def test_an_outages_times_are_not_dropped(columns, cause):
    with pytest.raises(InputError, match=cause):
        read_outages([{"billboard_id": "N1"} | columns], TOWN.inventory)


ORDER = {
    **{"Client": "a", "Market": "North", "Impressions": "6", "Budget": "5", "discount": "10%"},
    **{"Start Date": "2024-11-02", "End Date": "2024-11-05", "days": "Mon", "hours": "07:00-09:00"},
    **{"priority": "guaranteed", "screens": "N1", "separation": "banks", "pacing": "even", "min_screens": "1"},
}
FACTORS = {"thousands": 1e3, "000s": 1e3, "millions": 1e6}
WORDS = st.sampled_from([*FACTORS, "per week", "daily", "UTC", "ending", "%", "km"]) | st.from_regex(
    r"x[a-z]{3,7}", fullmatch=True
)


@settings(deadline=None, max_examples=150)
@given(st.sampled_from(list(ORDER)), WORDS, st.sampled_from(["{0} ({1})", "{0} [{1}]", "{0} {1}", "{1}_{0}"]))
def test_a_word_added_to_a_header_is_applied_or_refused(header, word, form):
    changed = {form.format(name, word) if name == header else name: cell for name, cell in ORDER.items()}
    try:
        book = read_book([changed], TOWN)
    except InputError:
        return
    found = (book.demands.amount[0], book.payment[0])
    right = {("Impressions", name): (6 * factor, 4.5) for name, factor in FACTORS.items()}
    right |= {("Budget", name): (6, 4.5 * factor) for name, factor in FACTORS.items()}
    assert found == (right | {("discount", "%"): (6, 4.5)}).get((header, word))


DAYS = st.dates(date(2000, 1, 1), date(2040, 1, 1))
CELLS = (
    st.builds(format, DAYS, st.sampled_from(["%Y-%m-%d", "%d/%m/%Y", "%d.%m.%y", "%d %b %Y", "%B %d, %Y", "%a %d-%b"]))
    | st.builds(format, st.times(), st.sampled_from(["%H:%M", "%H:%M:%S", "%I:%M %p"]))
    | st.builds(str.format, st.sampled_from(["£{:,}", "{} €", "USD {}.50", "${}k"]), st.integers(1, 10**7))
    | st.sampled_from(["Cancelled", "canceled", "PAUSED", "On hold", "Confirmed", "pending", "Draft"])
)


@settings(deadline=None, max_examples=100)
@given(st.from_regex(r"X[a-z]{3,7}", fullmatch=True), CELLS)
def test_an_added_column_of_dates_money_or_statuses_is_a_question(header, cell):
    with pytest.raises(InputError, match=f"--ignore-column {header}"):
        read_book([ORDER | {header: cell}], TOWN)
