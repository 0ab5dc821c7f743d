"""Every word of a header and every column is accounted for."""

import re

import pytest

from slotwise.errors import InputError
from slotwise.tables.hints import ReadingHints
from slotwise.tables.qualifiers import split_header
from slotwise.tables.reader import read_table
from slotwise.tables.understanding import Use, account_for


@pytest.mark.parametrize(
    ("header", "name", "meanings"),
    [
        ("Impacts (000s)", "Impacts", ["thousands"]),
        ("Impacts ('000)", "Impacts", ["thousands"]),
        ("impressions_in_thousands", "impressions", ["thousands"]),
        ("Budget (£k)", "Budget", ["thousands", "£"]),
        ("Budget USD", "Budget", ["USD"]),
        ("Cost/week", "Cost", ["per week"]),
        ("WeeklyImpressions", "Impressions", ["per week"]),
        ("Price per 1,000", "Price", ["per thousand"]),
        ("Price (CPM)", "Price", ["per thousand"]),
        ("CPM (€)", "CPM", ["€"]),
        ("Hour ending [UTC]", "Hour", ["ending", "UTC"]),
        ("within (km)", "within", ["km"]),
        ("Start (DD/MM/YYYY)", "Start", ["day-first"]),
        ("Impressions (adults 18-34)", "Impressions", ["adults 18-34"]),
        ("payment (2)", "payment", []),
        ("Bookkeeper", "Bookkeeper", []),
    ],
)
def test_a_header_is_a_name_and_its_qualifiers(header, name, meanings):
    bare, qualifiers = split_header(header)
    assert (bare, [found.meaning for found in qualifiers]) == (name, meanings)


def reading_of(columns, applies=(), **hints):
    table = read_table({name: [cell] for name, cell in columns.items()}, hints=ReadingHints(**hints))
    return account_for(table, "counts", [Use("impressions", table.columns[0], applies)], screens={"A1", "7"})


def test_a_qualifier_is_said_back_if_it_is_applied_and_otherwise_refused():
    assert "'Impacts (000s)' as impressions (thousands)" in reading_of({"Impacts (000s)": "1"}, ["scale"]).lines()[0]
    with pytest.raises(InputError, match="'000s' cannot be applied"):
        reading_of({"Impacts (000s)": "1"})
    with pytest.raises(InputError, match="'adults' is not understood"):
        reading_of({"Impacts (adults)": "1"}, ["scale"])


@pytest.mark.parametrize(
    ("header", "cell", "kind"),
    [
        *(("Other", cell, "dates") for cell in ("2026-03-17", "17/03 - 29/03", "17 Mar 2026", "March 17", "Mon-Fri")),
        *(("Other", cell, "times") for cell in ("08:00", "6am-10am", "07:00 to 09:30")),
        *(("Other", cell, "money") for cell in ("£1,200", "1200 EUR", "USD")),
        ("Other", "Cancelled by the client", "a status"),
        ("Cancelled?", "Y", "a status"),
        ("Month", "June", "dates"),
        ("Order status", "3", "a status"),
        ("Copy date", "46098", "dates"),
        ("Production fee", "250", "money"),
        ("Other", "A1; A2", "screen ids"),
        ("Other panels", "7", "screen ids"),
    ],
)
def test_an_unused_column_that_may_matter_is_a_question(header, cell, kind):
    with pytest.raises(InputError, match=f"{re.escape(repr(header))} holds {kind}.*--ignore-column"):
        reading_of({"count": "1", header: cell})
    assert reading_of({"count": "1", header: cell}, ignore_column=[header.upper()]).ignored == [header]


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("Notes", "call on 12 March"),
        ("Contact", "May Chen"),
        ("Contact", "June"),
        ("Booked by", "Jo"),
        ("Notes", "Draft artwork sent"),
        ("Order", "2026-0012"),
        ("PO", "7"),
        ("State", "NY"),
    ],
)
def test_an_ordinary_column_is_only_listed(header, cell):
    assert reading_of({"count": "1", header: cell}).unused == [header]
