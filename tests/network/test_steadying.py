"""The published days are alike, and a night changes few of their rows."""

import numpy as np

from slotwise.network import night, sales
from slotwise.reporting.exports.published import booking_rows, change_rows
from tests.support.networks import City, booked, line, supply


def fortnight():
    """The playout rows once four lines are sold, the rows that the nights change, and each line's part of its goal."""
    city = City(noise=0.15, published_days=7)
    network = city.opened()
    asked = (("a", 0.25, 0, 13), ("b", 0.2, 2, 11), ("c", 0.1, 1, 13), ("d", 0.1, 4, 12))
    lines = [line(name, share * supply(network, first, last), first, last) for name, share, first, last in asked]
    network = booked(network, *lines)
    rows, changed = len(booking_rows(network, network.published)), 0
    for _ in range(14):
        before, network = network.published[1:], city.night(network).network
        changed += len(change_rows(network, before, network.published[:-1]))
    return rows, changed, np.array([one.delivered / one.promised for one in network.contracts.values()])


def test_sales_and_nights_need_fewer_rows_than_as_dealt_and_deliver_in_full(monkeypatch):
    rows, changed, parts = fortnight()
    monkeypatch.setattr(night, "steadied_at_night", lambda capacity, dealt, *_: dealt)
    monkeypatch.setattr(sales, "steadied_at_once", lambda capacity, dealt, *_: dealt)
    dealt_rows, dealt_changed, _ = fortnight()
    assert rows < 0.8 * dealt_rows and changed < 0.6 * dealt_changed
    assert (parts >= 0.995).all() and (parts < 1.12).all()
