"""Spots, takeovers and plays, lists of screens, names, discounts and cancellations."""

from dataclasses import replace
from datetime import datetime

import pytest

from slotwise import Code
from slotwise.errors import InputError
from slotwise.tables.hints import ReadingHints
from slotwise.tables.readers.book import read_book
from slotwise.tables.readers.term_columns import read_filters
from tests.support.towns import CALENDAR, write
from tests.tables.readers.looped import looped_town
from tests.tables.readers.test_book_goals import LONG, demands_of, zones

NORTH, SOUTH, BOTH = (0,), (1,), (0, 1)


@pytest.fixture
def read(tmp_path):
    def read_text(text, dataset=None):
        return read_book(write(tmp_path / "a.csv", text), dataset or looped_town(CALENDAR), warn=pytest.fail)

    return read_text


@pytest.mark.parametrize(
    ("text", "scope", "goal", "amount"),
    [
        (f"{LONG},goal \n a,1,North,2,spots", NORTH, "spots", 2),
        (f"{LONG},goal,screens \n a,1,North,6,Spot,N1", NORTH, "spots", 6),
        (f"{LONG},goal \n a,1,anywhere,5000,plays", BOTH, "plays", 5000),
        (f"{LONG},goal \n a,1,South,,takeover", SOUTH, "takeover", 1),
        (f"{LONG},goal \n a,1,South,100%,Take-over", SOUTH, "takeover", 1),
        ("advertiser_id,payment,zone,goal \n a,1,South,takeover", SOUTH, "takeover", 1),
        ("advertiser_id,payment,North,South,goal \n a,1,-,X,takeover", SOUTH, "takeover", 1),
        ("advertiser_id,payment,anywhere,goal \n a,1,yes,takeover", BOTH, "takeover", 1),
        ("advertiser_id,payment,North,goal,screens \n a,1,,takeover,S1", SOUTH, "takeover", 1),
        ("advertiser_id,payment,goal,screens \n a,1,takeover,S1;N2", BOTH, "takeover", 1),
        ("advertiser_id,payment,demand,screens \n a,1,40,N2", NORTH, "reach", 40),
        (f"{LONG},screens \n a,1,,40,S1;S2", SOUTH, "reach", 40),
    ],
)
def test_goals_and_screens(read, text, scope, goal, amount):
    assert demands_of(read(text)) == [("a", scope, goal, amount)]


def test_a_takeover_of_the_only_zone_need_not_name_it(read):
    assert demands_of(read("advertiser_id,payment,goal \n a,1,takeover", zones("A"))) == [("a", (0,), "takeover", 1)]


@pytest.mark.parametrize("rows", ["a,1,North,5,N2 \n a,1,South,5,S1", "a,1,North,5,S1;N2 \n a,1,South,5,"])
def test_screens_are_listed_on_each_row_or_once_for_all(read, rows):
    assert read(f"{LONG},screens \n {rows}").terms[0].screens == ("N2", "S1")


@pytest.mark.parametrize(
    ("text", "cause", "code"),
    [
        (f"{LONG},goal \n a,1,North,3,spots", "loop of screen 'N2', which has 2 positions", Code.OUT_OF_RANGE),
        (f"{LONG},goal \n a,1,North,1.5,spots", "a whole number", Code.OUT_OF_RANGE),
        (f"{LONG},goal \n a,1,North,100%,spots", "not a share", Code.CONFLICT),
        (f"{LONG},goal \n a,1,North,5000,takeover", "a takeover has every position", Code.CONFLICT),
        ("advertiser_id,payment,North,goal \n a,1,,takeover", "does not say where", Code.MISSING),
        ("advertiser_id,payment,zone,goal \n a,1,North,takeover \n b,1,South,spots", "no demand column", Code.MISSING),
        ("advertiser_id,cpm,zone,goal \n a,1,North,takeover", "cannot go with the goal takeover", Code.CONFLICT),
        ("advertiser_id,cpm,North,goal \n a,1,9,plays", "cannot go with the goal plays", Code.CONFLICT),
        (f"{LONG},screens \n a,1,North,5,N1;S1", "screens has 'S1', outside North", Code.CONFLICT),
        (f"{LONG},screens \n a,1,North,5,S1 \n a,1,South,5,N1", "screens has 'S1', outside North", Code.CONFLICT),
        (f"{LONG},screens \n a,1,North,5,N1 \n a,1,South,5,", "in South, where none", Code.CONFLICT),
        (f"{LONG},screens \n a,1,,5,N7", "there is no billboard 'N7'", Code.UNKNOWN),
        ("advertiser_id,payment,demand,screens \n a,1,5,N1 \n b,1,5,", "screens is empty", Code.MISSING),
        ("advertiser_id,payment,demand,screens \n a,1,5,N1 \n a,1,5,S1", "duplicate advertiser_id", Code.DUPLICATE),
        (f"{LONG},discount \n a,100,North,5,15", "with its % sign", Code.AMBIGUOUS),
        (f"{LONG},discount \n a,100,North,5,$0.50", "with its % sign", Code.AMBIGUOUS),
        (f"{LONG},discount \n a,100,North,5,120%", "from 0% to 100%", Code.INVALID),
        (f"{LONG},discount \n a,100,North,5,10% \n a,100,South,5,20%", "discount differs", Code.CONFLICT),
    ],
)
def test_refusals(read, text, cause, code):
    with pytest.raises(InputError, match=cause) as refusal:
        read(text)
    assert refusal.value.code == code


def test_plays_need_times_and_a_cancellation_needs_dates(read):
    daily = looped_town()
    with pytest.raises(InputError, match="cancelled_from needs dated slots"):
        read(f"{LONG},cancelled_from \n a,1,North,5,2024-11-03", daily)
    with pytest.raises(InputError, match="plays needs slots with times"):
        read(f"{LONG},goal \n a,1,North,5,plays", replace(daily, inventory=replace(daily.inventory, clock=None)))


def test_a_cancellation_starts_at_midnight(read):
    assert read(f"{LONG},cancelled_from \n a,1,North,5,2024-11-03").terms[0].cancelled_from == datetime(2024, 11, 3)


def test_a_discount_comes_off_a_payment_or_a_cpm(read):
    book = read(f"{LONG},cpm,discount \n a,1000,North,5,,15% \n b,,North,20000,10,0.25 \n c,70,North,5,,")
    assert book.payment.tolist() == [850, 150, 70]


@pytest.mark.parametrize("id_header", ["advertiser_id", "campaign"])
def test_names(read, id_header):
    book = read(f"Client,{id_header},payment,North,agency,salesperson \n Bank,spring,1,5,OMD,Ann")
    (terms,) = book.terms
    assert (book.ids, terms.client, terms.agency, terms.salesperson) == (("spring",), "Bank", "OMD", "Ann")


def test_client_is_the_id_of_a_book_that_has_no_other(read):
    book = read("client,payment,North \n Bank,1,5")
    assert (book.ids, book.terms[0].client) == (("Bank",), None)


def test_a_zones_name_outranks_the_words(read):
    book = read("advertiser_id,payment,Screens,Discount \n a,10,5,7", zones("Discount", "Screens"))
    assert (book.demands.amount.tolist(), book.payment.tolist()) == ([7, 5], [10])


def test_screens_filter_avails():
    _, terms = read_filters({"screens": "S1;N1"}, looped_town().inventory, ReadingHints())
    assert terms.screens == ("N1", "S1")
