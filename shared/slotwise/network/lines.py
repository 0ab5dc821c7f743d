"""A line as it is ordered, and its contract: what was promised, and what it has had on each day."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from decimal import Decimal
from typing import NamedTuple

from slotwise.caching import cached_property
from slotwise.model.book import Book
from slotwise.model.clock import day_number
from slotwise.model.demands import GOALS, RESERVED_GOALS, SHARE_AUDIENCE, Goal
from slotwise.model.inventory import Inventory
from slotwise.model.offers import Priority
from slotwise.model.regret import MET
from slotwise.model.terms import Terms
from slotwise.names import folded


@dataclass(frozen=True)
class Line:
    """One goal in one scope. It names zones and screens, so that it stays the same when the inventory grows."""

    id: str
    goal: Goal
    amount: float
    """A share is at most 1, and a takeover is 1."""
    terms: Terms
    """With `hold_until`, the line is only held. A line that has been sold has both dates of its flight."""
    price: Decimal = Decimal(0)
    """For the whole flight, after any discount."""
    zones: tuple[str, ...] = ()
    """With none, it may air anywhere."""
    guaranteed: bool = True

    @property
    def priority(self) -> Priority:
        if self.terms.hold_until:
            return Priority.OPTION
        return Priority.GUARANTEED if self.guaranteed else Priority.PRE_EMPTIBLE

    @property
    def is_reservation(self) -> bool:
        """Whether it needs positions in every slot. Any other line has a share, which can move."""
        return self.goal in RESERVED_GOALS

    @cached_property
    def flight(self) -> range:
        """Its day numbers, whether or not it is cancelled."""
        assert self.terms.start_date and self.terms.end_date
        return range(day_number(self.terms.start_date), day_number(self.terms.end_date) + 1)

    def is_rival_of(self, other: "Line") -> bool:
        own, theirs = self.terms, other.terms
        if not own.separation or folded(own.separation) != folded(theirs.separation or "") or self.id == other.id:
            return False
        return not own.client or folded(own.client) != folded(theirs.client or "")

    def with_terms(self, **changes: object) -> "Line":
        return replace(self, terms=replace(self.terms, **changes))  # type: ignore[arg-type]


class DaySums(NamedTuple):
    """What a line had on one day, or on several."""

    positions: float = 0.0
    plays: float = 0.0
    impressions: float = 0.0
    estimated: float = 0.0
    """The impressions in slots without a count."""
    reach: float = 0.0
    """The people who had not been reached before."""
    open_positions: float = 0.0
    """All those within its scope and terms, whoever had them."""
    open_impressions: float = 0.0

    def toward(self, goal: Goal) -> float:
        """What counts toward a contract's `promised`. A share's positions count as far as their audience suffices."""
        if goal == "share" and self.open_impressions > 0:
            least_size = SHARE_AUDIENCE * self.open_impressions / self.open_positions
            return min(self.positions, self.impressions / least_size)
        return {"impressions": self.impressions, "reach": self.reach, "plays": self.plays}.get(goal, self.positions)

    def estimated_toward(self, goal: Goal) -> float:
        """How much of that rests on estimates. Positions are never estimated."""
        if goal not in ("impressions", "reach") or not self.impressions:
            return 0.0
        return self.toward(goal) * self.estimated / self.impressions


@dataclass(frozen=True, eq=False)
class Contract:
    """A line that has been held or booked."""

    line: Line
    number: int
    """Contracts are numbered as they are made. If supply falls short, later ones of a priority give way first."""
    promised: float
    """The whole goal. For a share, spots or a takeover, it is in positions."""
    aired: Mapping[int, DaySums] = field(default_factory=dict)
    """By day number."""
    earlier: tuple[tuple[int, Line], ...] = ()
    """What it was before each amendment in flight, with the first day on which that no longer held."""
    lapsed_on: date | None = None
    """The first day on which a hold no longer held."""
    yielded_days: tuple[int, ...] = ()
    """Those that a pre-emptible reservation has given up for a guaranteed line."""

    @cached_property
    def live_days(self) -> range:
        """The days of its flight that are before any cancellation or lapse."""
        flight, cancelled = self.line.flight, self.line.terms.cancelled_from
        stops = [flight.stop]
        if cancelled:
            stops.append(day_number((cancelled - timedelta(microseconds=1)).date()) + 1)
        if self.lapsed_on:
            stops.append(day_number(self.lapsed_on))
        return range(flight.start, min(stops))

    @cached_property
    def so_far(self) -> DaySums:
        return self.before(None)

    def before(self, stop: int | None) -> DaySums:
        """The sums of the days before this one, or of all."""
        days = (sums for day, sums in self.aired.items() if stop is None or day < stop)
        return DaySums(*map(sum, zip(*days, strict=True)))

    @property
    def delivered(self) -> float:
        return self.so_far.toward(self.line.goal)

    @property
    def estimated(self) -> float:
        return self.so_far.estimated_toward(self.line.goal)

    def part_of_goal(self, delivered: float) -> float:
        return 1.0 if delivered >= self.promised * MET else delivered / self.promised

    def line_on(self, day: int) -> Line:
        """As it was ordered on that day."""
        return next((line for stop, line in self.earlier if day < stop), self.line)


def lines_of(book: Book, inventory: Inventory) -> Iterator[list[Line]]:
    """A book's advertisers as orders, with a line for each demand. One that has several names them by their scopes."""
    demands, prices = book.demands, book.payment_by_demand()
    for advertiser, name in enumerate(book.ids):
        rows = demands.rows_of(advertiser)
        terms = book.terms[advertiser]
        lines = []
        for row in rows:
            scope = demands.scope_of(row)
            is_anywhere = len(scope) == len(inventory.zones)
            line = Line(
                id=name if len(rows) == 1 else f"{name} ({inventory.scope_name(scope)})",
                goal=GOALS[demands.goal[row]],
                amount=float(demands.amount[row]),
                terms=replace(terms, client=terms.client or name),
                price=Decimal(f"{prices[row]:.15g}"),
                zones=() if is_anywhere else tuple(inventory.zone_names[zone] for zone in scope),
                guaranteed=bool(book.guaranteed[advertiser]),
            )
            lines.append(line)
        yield lines
