"""Plans in flight that are stated position by position: a Monday that has aired, and a Tuesday that is to come."""

from dataclasses import replace
from datetime import date

import numpy as np

from slotwise.model.brief import Flight
from slotwise.model.clock import day_number
from slotwise.model.play_log import PlayLog
from tests.reporting.hand_forecasts import forecast_of
from tests.reporting.hand_plans import NORTH, SOUTH, allocation_of, asks, looped, report_of
from tests.support.towns import CALENDAR, start_of, town

MONDAY, TUESDAY = "2024-11-04T08:00", "2024-11-05T08:00"
MIDNIGHT, END = "2024-11-05T00:00", "2024-11-08T00:00"


def two_days():
    """Each slot reaches 400 people of its own, so a position has 100 impressions, and Monday has half of all."""
    slots = [f"{board}@{time}" for board in ("N1", "N2", "S1") for time in (MONDAY, TUESDAY)]
    return looped(town({slot: {slot: 1.0} for slot in slots}, CALENDAR, weights=dict.fromkeys(slots, 400)), 4)


def mondays_log(*plays):
    """Each play is a billboard, an advertiser and its share of Monday's slot. Every screen has reported."""
    boards, names, shares = zip(*plays, strict=True)
    board_ids, advertiser_ids = tuple(dict.fromkeys((*boards, "N1", "N2", "S1"))), tuple(dict.fromkeys(names))
    return PlayLog(
        np.array([day_number(date(2024, 11, 4))]),
        board_ids,
        advertiser_ids,
        np.array([board_ids.index(board) for board in boards], np.int32),
        np.array([advertiser_ids.index(name) for name in names], np.int32),
        np.full(len(plays), start_of(MONDAY, CALENDAR)),
        np.array(shares),
        np.ones((len(board_ids), 1), np.bool_),
    )


def in_flight(orders, loops, as_of=MIDNIGHT, played=None, expected=None, dataset=None, **brief):
    """`expected` is by demand: the impressions that were forecast for the past."""
    dataset, moment = dataset or two_days(), start_of(as_of, CALENDAR)
    allocation = allocation_of(dataset, list(orders), loops)
    flight = Flight(moment, allocation.rows(allocation.start < moment), played, expected and np.array(expected, float))
    return report_of(dataset, orders, loops, flight=flight, **brief)


def on_a_forecast(as_of=MIDNIGHT):
    """Monday is actual. `a` is safe, `b` at risk, and `c` short because half of its plays were missed."""
    dataset = forecast_of(two_days())
    factor = dataset.forecast.errors.factor.copy()
    factor[:, :, :4] = 1
    errors = replace(dataset.forecast.errors, factor=factor)
    dataset = replace(dataset, forecast=replace(dataset.forecast, first_unknown_day=date(2024, 11, 5), errors=errors))
    amounts = {"a": (NORTH, 100), "b": (NORTH, 395), "c": (SOUTH, 400)}
    orders = {name: asks((scope, "impressions", amount)) for name, (scope, amount) in amounts.items()}
    loops = {f"{board}@{day}": who for board, who in (("N1", "abb."), ("S1", "cc..")) for day in (MONDAY, TUESDAY)}
    log = mondays_log(("N1", "a", 0.25), ("N1", "b", 0.5), ("S1", "c", 0.25), ("N2", "<b>x</b>", 0.5), ("S1", "a", 0.1))
    return in_flight(orders, loops, as_of, log, [100, 200, 200], dataset)
