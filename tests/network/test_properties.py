"""Random sequences of sales, changes, outages and nights, checked against a plain account."""

from dataclasses import replace
from datetime import timedelta
from decimal import Decimal

import numpy as np
import pytest

from slotwise.errors import InputError
from slotwise.model.offers import Priority
from slotwise.model.opening import Opening
from slotwise.network import sales
from slotwise.network.statements import Month, statement
from tests.network import plain
from tests.support.networks import TODAY, City, fingerprint, line, outage, reloaded

FIRST, NIGHTS = 20, 16
"""The nights take in the change of the clocks on day 27, and the end of March on day 29."""


class Owner:
    """Does things at random, and checks what must hold after each."""

    def __init__(self, seed):
        self.random = np.random.default_rng(seed)
        self.city = City(5, loop=[2, 3, 4, 4, 6], seed=seed, horizon_days=24, published_days=4)
        mall = Opening(tuple((day * 1440 + 480, day * 1440 + 1260) for day in range(6)))
        self.city.change_screens(openings=(Opening(), mall), opening=np.array([0, 0, 1, 0, 0], np.int32))
        self.network = self.city.night(today=TODAY + timedelta(FIRST)).network
        self.past, self.closed, self.sold, self.refused = {}, [], 0, 0

    @property
    def day(self):
        return (self.network.today - TODAY).days

    def one_of(self, *values):
        return values[self.random.integers(len(values))]

    def new_line(self):
        goal = self.one_of(*["impressions"] * 5, "spots", "spots", "takeover", "share", "plays")
        first = self.day + int(self.random.integers(0, 9))
        last = first + int(self.random.integers(0, 2 if goal == "takeover" else 12))
        screens = tuple(sorted(self.random.choice(self.city.inventory.billboards.ids, 2, replace=False).tolist()))
        places = self.one_of(
            {},
            {"zones": ("Z00",)},
            {"zones": ("Z01",)},
            {"screens": screens},
            {"exclude_billboards": screens},
            {"require": (("format", "street"),)},
        )
        size = self.random.uniform(0.1, 1) * (last - first + 1)
        amount = {
            "impressions": 4000 * size,
            "plays": 2000 * size,
            "share": self.random.uniform(0.05, 0.4),
            "spots": self.one_of(1, 1, 2),
        }
        return line(
            f"L{self.sold + self.refused}-{self.random.integers(10**6)}",
            amount.get(goal, 1),
            first,
            last,
            goal,
            price=f"{self.random.uniform(10, 999):.2f}",
            guaranteed=self.random.random() < 0.75,
            days=self.one_of((), (), (), (0, 1, 2, 3, 4), (5, 6)),
            hours=self.one_of((), (), (), ((420, 600), (960, 1140)), ((600, 1320),)),
            separation=self.one_of(None, None, None, "banks"),
            pacing=self.one_of(None, None, None, "any"),
            min_screens=self.one_of(0, 0, 0, 2),
            **places,
        )

    def running(self):
        lines = [
            one.line
            for one in self.network.contracts.values()
            if one.live_days.stop > self.network.capacity.horizon.grid.days.start
        ]
        return self.one_of(*lines) if lines else None

    def sell(self, lines):
        before, whole = self.network, fingerprint(self.network)
        try:
            quotes = sales.quote(before, lines)
        except InputError as error:
            assert error.field in ("start_date", "end_date", "hold_until")
            return
        sale = sales.sell(self.one_of(before, before, reloaded(before)), lines)
        assert sale.quotes == quotes
        assert fingerprint(before) == whole
        if not sale.is_taken:
            assert fingerprint(sale.network) == whole
            self.refused += 1
            return
        self.network, self.sold = sale.network, self.sold + 1
        old, new, ids = before.capacity.claims, sale.network.capacity.claims, {one.id for one in lines}
        told = {one.line_id for quote in quotes for one in quote.contenders}
        for row in range(len(new)):
            contract = sale.network.capacity.contract_at(row)
            if contract.line.id in ids:
                if contract.line.id not in before.contracts and contract.line.priority is not Priority.PRE_EMPTIBLE:
                    assert not new.uncovered([row])[0] and new.chance[row] >= before.settings.confidence
                continue
            had = min(old.planned([old.row_of(contract.number)])[0], new.need[row])
            if (
                new.planned([row])[0]
                < had * (1 - 1e-3) - old.plan[old.row_of(contract.number), : before.capacity.first_open].sum()
            ):
                assert contract.line.priority is Priority.PRE_EMPTIBLE and contract.line.id in told

    def book(self):
        self.sell([self.new_line() for _ in range(self.one_of(1, 1, 1, 2))])

    def hold(self):
        self.sell([self.new_line().with_terms(hold_until=self.network.today + timedelta(self.one_of(0, 2, 9)))])

    def sign(self):
        held = [one.line for one in self.network.contracts.values() if one.line.terms.hold_until and not one.lapsed_on]
        if held:
            self.sell([self.one_of(*held).with_terms(hold_until=None)])

    def amend(self):
        if old := self.running():
            amount = (
                self.one_of(1, 2)
                if old.goal == "spots"
                else min(old.amount * self.one_of(0.5, 1.3), 1 if old.goal == "share" else np.inf)
            )
            changes = (
                replace(old, amount=1 if old.goal == "takeover" else amount),
                replace(old, price=old.price + 1),
                replace(old, guaranteed=not old.guaranteed),
                old.with_terms(end_date=old.terms.end_date + timedelta(self.one_of(-2, 3))),
                old.with_terms(hours=((480, 1200),)),
            )
            self.sell([self.one_of(*changes)])

    def cancel(self):
        if old := self.running():
            first_day = self.network.first_open_day + timedelta(self.one_of(0, 0, 3))
            self.network = sales.cancel(self.network, [old.id], first_day)

    def break_screen(self):
        first = self.day + self.one_of(1, 1, 2, 5)
        dark = outage(self.city, [int(self.random.integers(5))], first, first + self.one_of(0, 1), (9, 17))
        self.network = self.network.with_outages((*self.network.capacity.horizon.outages, dark))

    def let_hours_pass(self):
        midnight = int(self.network.published[0].starts[0])
        self.network = self.network.at(midnight + 3600 * int(self.random.integers(1, 20)))

    def act(self):
        before = self.network
        self.one_of(
            *[self.book] * 6,
            self.hold,
            self.hold,
            self.sign,
            self.amend,
            self.amend,
            self.cancel,
            self.break_screen,
            self.let_hours_pass,
        )()
        for old, new in zip(
            plain.slots_of(before.published[0]), plain.slots_of(self.network.published[0]), strict=True
        ):
            assert old == new or old[1] >= before.as_of
        assert all(self.network.contracts[name].aired == one.aired for name, one in before.contracts.items())

    def night(self):
        before = self.network
        self.past[before.today] = before.published[0]
        self.network = self.city.night(before).network
        again = self.city.night(reloaded(self.network), days=0)
        assert fingerprint(again.network) == fingerprint(self.network)
        assert not (again.report.changes or again.report.entered or again.report.corrected or len(again.entries.day))
        for day, schedule in self.past.items():
            assert np.array_equal(self.network.schedule(day).owner, schedule.owner)
        for name, one in before.contracts.items():
            assert one.aired.items() <= self.network.contracts[name].aired.items()
        if self.network.today.day == 1:
            self.closed.append(statement(self.network.contracts.values(), Month.of(before.today), self.closed))

    def check(self):
        plain.check_published(self.network)
        first_open = self.network.capacity.first_open
        plain.check_capacity(self.network, int(self.random.integers(first_open, 12)))


@pytest.mark.parametrize("seed", range(5))
def test_nothing_is_oversold_and_the_books_add_up(seed):
    owner = Owner(seed)
    for _ in range(NIGHTS):
        for _ in range(4):
            owner.act()
        owner.check()
        owner.night()
        owner.check()
    assert owner.sold >= 10 and owner.refused >= 3

    # Counts of the closed month are corrected afterwards.
    owner.city.scale_counts(0.8, 26, 28, screens=0)
    network = owner.city.night(owner.network, days=0).network
    assert statement(network.contracts.values(), Month(2026, 3), owner.closed) == owner.closed[0]
    april = statement(network.contracts.values(), Month(2026, 4), owner.closed)
    impressions, positions = plain.aired(owner.city.history, owner.past.values(), network.capacity.horizon.outages)
    for name, contract in network.contracts.items():
        rows = [row for month in (*owner.closed, april) for row in month.lines if row.line_id == name]
        if contract.line.terms.hold_until:
            assert not rows
            continue
        delivered = sum(row.delivered for row in rows)
        assert contract.so_far.impressions == pytest.approx(impressions[contract.number])
        assert contract.so_far.positions == positions[contract.number]
        if contract.line.goal in ("impressions", "spots", "takeover"):
            assert delivered == pytest.approx(
                (positions if contract.line.is_reservation else impressions)[contract.number]
            )
        due = contract.line.price * Decimal(min(delivered / contract.promised, 1))
        assert abs(sum(row.amount for row in rows) - due) <= Decimal("0.00501")
    assert april.total == sum(row.amount for row in april.lines)
