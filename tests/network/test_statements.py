"""A month's statement."""

from dataclasses import replace
from datetime import timedelta
from decimal import Decimal

import pytest

from slotwise.model.clock import day_number
from slotwise.network.lines import Contract, DaySums
from slotwise.network.sales import book, cancel, hold
from slotwise.network.statements import Month, statement
from tests.support.networks import TODAY, booked, line

MARCH, APRIL, MAY = (Month(2026, month) for month in (3, 4, 5))


def contract(by_day, price="100", amount=3000, **terms):
    aired = {day_number(TODAY) + day: DaySums(impressions=count) for day, count in by_day.items()}
    return Contract(line("a", amount, 0, 80, price=price, **terms), 0, amount, aired)


def amounts(contracts, closed=(), **options):
    return [str(statement(contracts, month, closed, **options).total) for month in (MARCH, APRIL, MAY)]


def test_rounding_never_adds_up_to_more_than_the_price():
    thirds = [contract({0: 1000, 35: 1000, 65: 1500})]
    assert amounts(thirds) == ["33.33", "33.34", "33.33"]
    assert amounts(thirds, unit=Decimal(1)) == ["33", "34", "33"]
    assert [statement(thirds, month).lines[0].delivered for month in (MARCH, APRIL, MAY)] == [1000, 1000, 1500]


def test_a_closed_month_stays_and_the_next_corrects_it():
    closed = [statement([contract({0: 3000})], MARCH)]
    recounted = [contract({0: 2400})]
    assert amounts(recounted, closed) == ["100.00", "-20.00", "0.00"]
    (row,) = statement(recounted, APRIL, closed).lines
    assert (row.delivered, str(row.adjustment), str(row.invoiced_before)) == (-600, "-20.00", "100.00")
    closed.append(statement(recounted, APRIL, closed))
    assert not statement(recounted, MAY, closed).lines
    assert not statement(recounted, Month(2026, 2), closed).lines


def test_a_new_price_applies_to_the_whole_flight():
    closed = [statement([contract({0: 1500})], MARCH)]
    assert amounts([contract({0: 1500, 35: 1500}, price="80")], closed) == ["50.00", "30.00", "0.00"]


def test_money_is_text_in_json():
    assert statement([contract({0: 1000})], MARCH).as_json()["lines"][0]["amount"] == "33.33"


def test_a_hold_is_billed_only_once_it_is_booked(city):
    wanted = line("a", 1, 0, 9, "spots", screens=("S0",))
    network = city.after(hold(city.opened(), [wanted], TODAY + timedelta(5)).network, 2)
    assert not statement(network.contracts.values(), MARCH).lines
    assert statement(book(network, [wanted]).network.contracts.values(), MARCH).total == 200


def test_a_cancelled_line_pays_for_what_has_aired(city):
    network = booked(city.opened(), line("s", 1, 0, 9, "spots", screens=("S0",)), line("a", 100_000, 0, 13))
    network = cancel(city.after(network, 2), ["s", "a"], TODAY + timedelta(7))
    network, report, _ = city.night(network)
    assert not report.at_risk
    spots, audience = statement(city.after(network, 8).contracts.values(), MARCH).lines
    assert spots.amount == 700 and 500 <= audience.amount < 570


def test_spots_that_are_doubled_in_flight_owe_what_was_due_on_each_day(city):
    ordered = line("s", 1, 0, 9, "spots", screens=("S0",))
    network = booked(city.after(booked(city.opened(), ordered), 4), replace(ordered, amount=2, price=Decimal(1600)))
    assert network.contracts["s"].promised == 24 * (4 + 2 * 6)
    assert statement(network.contracts.values(), MARCH).total == 400
    assert statement(city.after(network, 6).contracts.values(), MARCH).total == pytest.approx(1600)
