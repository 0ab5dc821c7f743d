"""Plans with contracts that are stated position by position, on screens that are open for two hours in all."""

from dataclasses import replace
from datetime import date, datetime

import numpy as np

from slotwise.model.contracts import Carried, Contracts
from slotwise.model.opening import Opening
from slotwise.model.plan import Plan
from slotwise.reporting.report import Origin, build_report
from tests.reporting.hand_flights import MONDAY, TUESDAY, in_flight, two_days
from tests.reporting.hand_plans import NORTH, SOUTH, asks, book_of

MORNINGS = Opening(((8 * 60, 9 * 60), (32 * 60, 33 * 60)))
"""From 08:00 to 09:00 on Monday and Tuesday."""


def two_open_hours():
    """North has four open slots of four positions, each with 100 impressions and 90 plays. S2 reaches nobody."""
    dataset = two_days()
    boards = replace(dataset.inventory.billboards, openings=(MORNINGS,))
    return replace(dataset, inventory=replace(dataset.inventory, billboards=boards))


def in_north(owners):
    return {f"{board}@{day}": owners for board in ("N1", "N2") for day in (MONDAY, TUESDAY)}


def every_standing(as_of="2024-11-05T00:00", **brief):
    """`a` gets 800 for its part of 600 of a long flight, `b` half of its demand, and the guaranteed `c` cancels.

    `d` is a lapsed option that aired, `e` is of a later period, and `f` is an option.
    """
    flight = {"start_date": date(2024, 10, 28), "end_date": date(2024, 11, 17)}
    orders = {
        "d": asks(hold_until=date(2024, 11, 4)),
        "a": asks((NORTH, "impressions", 600), client="Acme", salesperson="<b>Sam</b>", **flight),
        "b": asks((SOUTH, "impressions", 400)),
        "c": asks((NORTH, "impressions", 400), cancelled_from=datetime(2024, 11, 5, 12)),
        "e": asks(start_date=date(2024, 12, 1), end_date=date(2024, 12, 7)),
        "f": asks((SOUTH, "impressions", 100), hold_until=date(2024, 11, 6)),
    }
    loops = in_north("aa..") | {f"N1@{MONDAY}": "aacd", f"S1@{MONDAY}": "bb..", f"S1@{TUESDAY}": "f..."}
    plan = in_flight(orders, loops, as_of, dataset=two_open_hours(), **brief).plan
    whole = {"a": (((NORTH, "impressions", 2000),), orders["a"][1]), "e": (((SOUTH, "spots", 1),), orders["e"][1])}
    ordered = replace(book_of(orders | whole), payment=np.array([0, 1000, 100, 100, 500, 100.0]))
    contracts = Contracts(
        book=replace(ordered, guaranteed=np.array(list(orders)) == "c"),
        carried=Carried(date(2024, 10, 1), np.array([400, 0, 0, 0, 0.0]), np.array([0, 180, 0, 0, 0, 0.0])),
        earlier_part=np.array([0.2, 0, 0, 0, 0]),
        part=np.array([0.3, 1, 1, 0, 1]),
        arrears=np.array([0, 20, 0, 0, 0, 0.0]),
    )
    book = replace(plan.brief.book, payment=np.array([0, 300, 100, 100, 0, 100.0]))
    brief = replace(plan.brief, book=book, contracts=contracts)
    return build_report(Plan(plan.dataset, brief, plan.allocation, plan.proven_bounds), Origin())
