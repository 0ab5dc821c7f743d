"""Plans with what troubles a page: many rows, long names, outages and changes."""

from dataclasses import replace

import numpy as np

from slotwise.model.allocation import Outages
from slotwise.model.brief import EarlierPlan
from slotwise.reporting.report import build_report
from tests.reporting.hand_plans import NORTH, SOUTH, allocation_of, asks, looped, report_of
from tests.support.towns import busy_town, town

LONG = "Donaudampfschifffahrtsgesellschaft" * 3
NAMES = ("Bookshop", "Café Zoë", "東京海上日動火災保険株式会社", "بنك الإمارات", LONG, "Straße")
TOWN = looped(busy_town(), 1, name=("Quay", "Arcade", "Station", "Pier"))
ORDERS = {"a": asks((NORTH, "reach", 30)), "b": asks((SOUTH, "reach", 50))}
LOOPS = {"N1@07:00": "a", "N1@08:00": "a", "N2@09:00": "a", "S1@07:00": "b"}


def small(loops=LOOPS, **brief):
    return report_of(TOWN, ORDERS, loops, **brief)


def down(*billboards, **slots):
    return Outages(np.array(billboards, np.int32), **slots)


def renamed(report, names):
    """The same plan, with other names for its first advertisers."""
    book = report.plan.brief.book
    brief = replace(report.plan.brief, book=replace(book, ids=(*names, *book.ids[len(names) :])))
    return build_report(replace(report.plan, brief=brief), report.origin)


def crowded(count=60, shift=1):
    """Each advertiser has moved to another billboard since an earlier plan, and every second one is short."""
    boards = {f"B{at:02d}": (LONG if at == count else "North", "") for at in range(count + 1)}
    dataset = town({f"{name}@07:00": 1 for name in boards}, billboards=boards)
    letters = [chr(0x100 + at) for at in range(count)]
    orders = {letter: asks(((1,), "reach", 1 + at % 2)) for at, letter in enumerate(letters)}
    before, after = ({f"B{(at + by) % count:02d}@07:00": name for at, name in enumerate(letters)} for by in (0, shift))
    none = np.zeros(count, np.bool_)
    earlier = EarlierPlan(allocation_of(dataset, letters, before), ("gone",), (), none, none, none[:2], none[:2])
    report = report_of(dataset, orders, after, earlier=earlier)
    return renamed(report, (*NAMES, *(f"Client {at}" for at in range(len(NAMES), count))))
