"""Scopes, goals, prices and the terms that are recognised by what their columns hold."""

import re
from dataclasses import replace

import numpy as np
import pytest

from slotwise import Code
from slotwise.errors import InputError
from slotwise.model.demands import GOALS
from slotwise.model.terms import Terms
from slotwise.tables.parsing.term_cells import points
from slotwise.tables.readers.book import read_book
from tests.support.refusals import refused
from tests.support.towns import busy_town, town, write
from tests.tables.readers.looped import with_billboards

LONG = "advertiser_id,payment,zone,demand"


def zones(*names):
    return town({}, billboards={f"B{number}": (name, "") for number, name in enumerate(names)})


def hourly_counts():
    dataset = busy_town()
    return replace(dataset, audience=replace(dataset.audience, measure="impressions", knows_people=False))


def demands_of(book):
    rows = book.demands
    return [
        (book.ids[rows.advertiser[row]], rows.scope_of(row), GOALS[rows.goal[row]], rows.amount[row])
        for row in range(len(rows))
    ]


@pytest.fixture
def warnings():
    return []


@pytest.fixture
def read(tmp_path, warnings):
    return lambda text, dataset=None: read_book(
        write(tmp_path / "a.csv", text), dataset or busy_town(), warn=warnings.append
    )


@pytest.mark.parametrize(
    "text",
    [
        f"{LONG} \n a,1,c + b,5 \n b,1,Anywhere,7 \n a,1,A,3",
        "advertiser_id,payment,C+B,anywhere,A \n a,1,5,,3 \n b,1,0,7,",
        "advertiser_id,payment,B+C demand,A+B+C,Zone A \n a,1,5,,3 \n b,1,0,7,",
    ],
)
def test_scopes_come_in_order_of_advertiser_and_first_zone(read, text, warnings):
    assert demands_of(read(text, zones("A", "B", "C"))) == [
        ("a", (0,), "reach", 3),
        ("a", (1, 2), "reach", 5),
        ("b", (0, 1, 2), "reach", 7),
    ]
    assert not warnings


@pytest.mark.parametrize(
    ("names", "written", "scope"),
    [
        (("Only",), "anywhere", (0,)),
        (("Anywhere", "B"), "anywhere", (0,)),
        (("A", "A+B", "B"), "A+B", (1,)),
        (("A", "A+B", "B"), "a + b", (1,)),
        (("A", "A+B", "B"), "B+A", (0, 2)),
        (("A+B", "C", "D"), "C+A+B", (0, 1)),
        (("1", "12", "2"), "1+2", (0, 2)),
        *(((name, "zz"), name, (0,)) for name in ("near", "goal", "cpm", "within", "min_screens", "pacing")),
    ],
)
@pytest.mark.parametrize("form", [LONG + " \n a,1,{},5", "advertiser_id,payment,{} \n a,1,5"])
def test_a_zones_own_name_outranks_the_words(read, names, written, scope, form):
    book = read(form.format(written), zones(*names))
    assert (demands_of(book), book.terms) == ([("a", scope, "reach", 5)], (Terms(),))


def test_each_row_has_its_own_goal(read):
    text = f"""{LONG},Goal
        a,1,North,7%,Share of Voice
        a,1,South,20,
        b,1,North,0.1,SOV
        b,1,South,30,impressions
        c,1,anywhere,100%,share"""
    assert [row[2:] for row in demands_of(read(text))] == [
        *(("share", 0.07), ("reach", 20), ("share", 0.1), ("impressions", 30), ("share", 1))
    ]
    assert demands_of(read(text, hourly_counts()))[1][2] == "impressions"


@pytest.mark.parametrize(
    ("text", "payments"),
    [
        ("advertiser_id,CPM ($),North,South \n a,$4.50,2000,1000", [13.5]),
        ("advertiser_id,payment,cpm,North \n a,7,,2000 \n b,,3,2000 \n c,9,-,1", [7, 6, 9]),
        ("advertiser_id,cpm,zone,demand \n a,4,North,2000 \n a,,South,1000", [12]),
        ("advertiser_id,cpm,zone,demand \n a,4,North,2000 \n a,10,South,1000", [18]),
        (f"{LONG},cpm \n a,1000,North,200000,3.33 \n a,1000,South,100000,3.33", [1000]),
    ],
)
def test_a_cpm_prices_each_thousand(read, text, payments):
    assert read(text).payment.tolist() == pytest.approx(payments)


def test_terms_of_place_and_of_the_whole_plan(read, warnings):
    book = read(
        """advertiser_id,payment,anywhere,near,Not near,within,separation,pacing,Min screens
           a,1,1,40.7 -74;40.71 -74,"40.8, -73.9",2km,Banks,Even,2
           b,1,1,,40.7 -74,250,none,any,
           c,1,1,-,,,,,0"""
    )
    assert book.terms == (
        Terms(
            near=((40.7, -74), (40.71, -74)),
            not_near=((40.8, -73.9),),
            within=2000,
            separation="Banks",
            pacing="even",
            min_screens=2,
        ),
        Terms(not_near=((40.7, -74),), within=250, pacing="any"),
        Terms(),
    )
    assert not warnings


@pytest.mark.parametrize(
    ("header", "cell"),
    [("within", "1500"), ("within", "1.5 km"), ("within", '"1,5km"'), ("within", '"1,500 m"'), ("Within (km)", "1.5")],
)
def test_a_distance_may_have_a_unit(read, header, cell):
    assert read(f"advertiser_id,payment,North,near,{header} \n a,1,1,40.7 -74,{cell}").terms[0].within == 1500


@pytest.mark.parametrize(
    "cell",
    ["-37.8 144.9", "-37.8,144.9", "(-37.8, 144.9);", "-37,8 144,9", "−37,8, 144,9", "37.8°S 144.9°E", "37.8 s, 144.9"],
)
def test_spellings_of_a_point(cell):
    assert points(cell) == ((-37.8, 144.9),)


@pytest.mark.parametrize(
    ("text", "line", "message"),
    [
        (f"{LONG} \n a,1,North,1 \n a,1,anywhere,1", 3, "the scope anywhere of 'a' overlaps North ("),
        ("advertiser_id,payment,North,South,anywhere \n a,1,1,, \n b,1,1,1,1", 3, "overlaps North and South"),
        (f"{LONG} \n a,1,North+South,1 \n a,1,anywhere,1", 3, "duplicate demand of 'a'"),
        (f"{LONG} \n a,1,North+Soth,1", 2, "no zone 'Soth'; did you mean 'South'?"),
        (f"{LONG},cpm \n a,50,North,1000,5 \n a,50,South,1000,5", 2, "both cpm and payment"),
        ("advertiser_id,payment,cpm,North \n a,5,5,1000", 2, "both cpm and payment"),
        (f"{LONG},cpm \n a,50,North,1000, \n a,,South,1000,5", 3, "both cpm and payment"),
        (f"{LONG},cpm \n a,,North,1,5 \n b,,North,1,", 3, "neither a payment nor a cpm"),
        (f"{LONG},cpm \n a,,North,1,-5", 2, "cpm -5 is negative"),
        (f"{LONG},cpm,goal \n a,,North,5%,5,share", 2, "cannot go with the goal share"),
        (f"{LONG},goal \n a,1,North,120%,share", 2, "a share cannot be above 100%"),
        (f"{LONG},goal \n a,1,North,10,share", 2, "with its % sign"),
        (f"{LONG} \n a,1,North,10%", 2, "set the column goal to share"),
        (f"{LONG},goal \n a,1,North,1,reach \n b,1,North,5%,shar", 3, "goal 'shar'"),
        (f"{LONG},pacing \n a,1,North,1,even \n b,1,North,1,evn", 3, "pacing 'evn'"),
        (f"{LONG},pacing \n a,1,North,1,even \n a,1,South,1,any", 3, "pacing differs"),
        (f"{LONG},near \n a,1,North,1,40.7 -74 \n b,1,North,1,station", 3, "near 'station'"),
        (f"{LONG},near \n a,1,North,1,144.9 -37.8", 2, "latitude 144.9 is not between"),
        (f"{LONG},not_near \n a,1,North,1,40 200", 2, "longitude 200 is not between"),
        (f"{LONG},near \n a,1,North,1,POINT(-74.001 40.701)", 2, "write points as latitude and longitude"),
        (f"{LONG},near,within \n a,1,North,1,40.7 -74,close", 2, "write a distance like"),
        (f"{LONG},near,within \n a,1,North,1,40.7 -74,0", 2, "must be above 0"),
        (f"{LONG},min_screens \n a,1,North,1,2.5", 2, "a whole number"),
        (
            f"{LONG},min_screens \n a,1,North,1, \n a,1,South,1,5",
            3,
            "min_screens is 5, but its scopes and terms leave 4",
        ),
        (f"{LONG},min_screens,require \n a,1,North,1,2,media=Poster", 2, "leave 1 screen"),
    ],
)
def test_a_contradiction_gets_one_message_with_its_line(read, text, line, message):
    with pytest.raises(InputError, match=rf"^\S*a.csv, line {line}: .*{re.escape(message)}.*$"):
        read(text)


def test_a_goal_or_term_that_the_dataset_cannot_serve_is_refused_once(read):
    with pytest.raises(InputError, match=r"^\S*a.csv, line 3: the goal reach needs[^\n]*$"):
        read("advertiser_id,payment,North,South,goal \n a,1,1,1, \n b,1,1,1,reach", hourly_counts())
    unplaced = with_billboards(busy_town(), latitude=np.full(4, np.nan), longitude=np.full(4, np.nan))
    with pytest.raises(InputError, match=r"^\S*a.csv, line 3: not_near needs the billboards' coordinates[^\n]*$"):
        read(f"{LONG},not_near \n a,1,North,1, \n b,1,North,1,40.7 -74", unplaced)


@pytest.mark.parametrize(
    ("column", "cell", "code"),
    [
        *(("goal", "awareness", Code.INVALID), ("goal", "1200", Code.INVALID), ("pacing", "ASAP", Code.INVALID)),
        *(("near", "station", Code.INVALID), ("not_near", "schools", Code.INVALID), ("within", "14", Code.MISSING)),
        *(("separation", "15 min", Code.INVALID), ("separation", "yes", Code.INVALID), ("cpm", "tbc", Code.INVALID)),
        *(("cpm", "0", Code.CONFLICT), ("min_screens", "several", Code.INVALID)),
        ("hold_until", "further notice", Code.INVALID),
    ],
)
@pytest.mark.parametrize("form", [LONG + ",{} \n a,9,North,5,{}", "advertiser_id,payment,North,{} \n a,9,5,{}"])
def test_a_cell_that_does_not_fit_its_column_is_a_mistake(read, form, column, cell, code):
    with refused(code, file="a.csv", line=None if column == "within" else 2, field=column):
        read(form.format(column, cell))


@pytest.mark.parametrize(
    "column", ["goal", "cpm", "near", "within", "separation", "pacing", "min_screens", "hold_until"]
)
@pytest.mark.parametrize("cell", ["", "n/a", "-", "none"])
def test_a_word_for_nothing_is_an_empty_cell(read, warnings, column, cell):
    book = read(f"{LONG},{column} \n a,9,North,5,{cell}")
    assert (book.terms, book.payment.tolist(), warnings) == ((Terms(),), [9], [])


@pytest.mark.parametrize(
    ("column", "cell"),
    [("anywhere", "yes"), ("North+South", "yes"), ("spacing", "wide"), ("goal notes", "awareness")],
)
@pytest.mark.parametrize("form", [LONG + ",{} \n a,9,North,5,{}", "advertiser_id,payment,North,{} \n a,9,5,{}"])
def test_another_column_is_passed_over_and_listed(tmp_path, form, column, cell):
    said = []
    book = read_book(write(tmp_path / "a.csv", form.format(column, cell)), busy_town(), on_read=said.append)
    assert (demands_of(book), book.terms, book.payment.tolist()) == ([("a", (0,), "reach", 5)], (Terms(),), [9])
    assert [reading.unused for reading in said] == [[column]]


@pytest.mark.parametrize(
    "text",
    [
        "advertiser_id,payment,zone,impressions \n a,9,North,5",
        "advertiser_id,payment,zone,target,goal \n a,9,North,5,reach",
        f"{LONG},anywhere \n a,9,North,5,70",
    ],
)
def test_the_long_forms_demand_is_found_beside_such_columns(read, text):
    assert demands_of(read(text)) == [("a", (0,), "reach", 5)]


@pytest.mark.parametrize(
    ("column", "cell", "meant"),
    [("seperation", "banks", "separation"), ("goals", "reach", "goal"), ("min_screen", "2", "min_screens")],
)
def test_a_near_miss_is_told_the_columns_name(read, column, cell, meant):
    with pytest.raises(InputError, match=f"did you mean '{meant}'. If not, pass --ignore-column {column}"):
        read(f"advertiser_id,payment,North,{column} \n a,1,1,{cell}")
