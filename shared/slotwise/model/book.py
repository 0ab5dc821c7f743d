"""The book: the advertisers, with their payments, priorities, terms and demands."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from slotwise.arrays import Bools, Floats, Ints, Longs
from slotwise.model.demands import POSITION_GOALS, RESERVED_GOALS, Demands
from slotwise.model.regret import Rules
from slotwise.model.terms import Terms
from slotwise.names import folded


@dataclass(frozen=True, eq=False)
class Book:
    """Advertisers are numbered from 0 in file order. Each field but `demands` has one value for each."""

    ids: tuple[str, ...]
    payment: Floats
    guaranteed: Bools
    """Whether the advertiser is satisfied before the pre-emptible ones."""
    terms: tuple[Terms, ...]
    demands: Demands

    @classmethod
    def plain(cls, ids: Sequence[str], payment: Floats, demands: Demands) -> "Book":
        """The paper's advertisers: all pre-emptible, and without terms."""
        guaranteed, terms = np.zeros(len(ids), np.bool_), (Terms(),) * len(ids)
        return cls(tuple(ids), np.asarray(payment, np.float64), guaranteed, terms, demands)

    def __len__(self) -> int:
        return len(self.ids)

    def numbers(self) -> dict[str, int]:
        """Each advertiser's number by its id."""
        return {name: number for number, name in enumerate(self.ids)}

    def followed_by(self, later: "Book") -> "Book":
        """These advertisers and then the later ones."""
        renumbered = replace(later.demands, advertiser=later.demands.advertiser + len(self))
        return Book(
            self.ids + later.ids,
            np.concatenate([self.payment, later.payment]),
            np.concatenate([self.guaranteed, later.guaranteed]),
            self.terms + later.terms,
            self.demands.followed_by(renumbered),
        )

    def only(self, chosen: Bools) -> "Book":
        """The chosen advertisers, numbered anew."""
        return self.in_order(np.flatnonzero(chosen))

    def in_order(self, advertisers: Longs) -> "Book":
        """These advertisers, numbered in this order. One may come several times."""
        first, end = self.demands.advertiser.searchsorted([advertisers, advertisers + 1])
        new_number = np.repeat(np.arange(len(advertisers), dtype=np.int32), end - first)
        rows = np.arange(len(new_number)) + (end - np.cumsum(end - first))[new_number]
        return Book(
            tuple(self.ids[advertiser] for advertiser in advertisers.tolist()),
            self.payment[advertisers],
            self.guaranteed[advertisers],
            tuple(self.terms[advertiser] for advertiser in advertisers.tolist()),
            replace(self.demands.rows(rows), advertiser=new_number),
        )

    def order_of(self, advertiser: int) -> tuple[object, ...]:
        """Everything that one advertiser asks and pays, as a value that can be compared between books."""
        demands = self.demands
        asked = [(demands.scope_of(row), demands.goal[row], demands.amount[row]) for row in demands.rows_of(advertiser)]
        return self.payment[advertiser], self.guaranteed[advertiser], self.terms[advertiser], asked

    def paced_by_default(self) -> "Book":
        """The same book, with even pacing wherever none is stated, as on a forecast."""
        return replace(self, terms=tuple(replace(terms, pacing=terms.pacing or "even") for terms in self.terms))

    def evenly_paced(self) -> Bools:
        """By demand. Spots and takeovers are in every slot, and so have no pacing."""
        is_even = np.array([terms.pacing == "even" for terms in self.terms], np.bool_)[self.demands.advertiser]
        return is_even & ~self.demands.have_goal(*RESERVED_GOALS) & ~self.demands.is_closed

    def cancelled(self) -> Bools:
        """By advertiser."""
        return np.array([terms.cancelled_from is not None for terms in self.terms], np.bool_)

    def gamma(self, rules: Rules) -> Floats:
        """By demand. Spots, takeovers and cancelled campaigns are billed pro rata under any rules."""
        is_pro_rata = self.demands.have_goal(*RESERVED_GOALS) | self.cancelled()[self.demands.advertiser]
        return np.where(is_pro_rata, 1.0, rules.gamma)

    def clients(self) -> Ints:
        """By advertiser: the first advertiser of the same client, which is itself if it names none."""
        first: dict[str, int] = {}
        own = (first.setdefault(folded(one.client), at) if one.client else at for at, one in enumerate(self.terms))
        return np.fromiter(own, np.int32, len(self))

    def options(self) -> Bools:
        """By advertiser: whether it only holds its inventory, and has not signed."""
        return np.array([terms.hold_until is not None for terms in self.terms], np.bool_)

    def sum_by_advertiser(self, by_demand: NDArray[Any]) -> Floats:
        """Add up a value of each demand over each advertiser's demands."""
        return np.bincount(self.demands.advertiser, by_demand, len(self)).astype(np.float64)

    def payment_by_demand(self) -> Floats:
        """Each payment split over the advertiser's demands in proportion to their weights, or else their amounts.

        Positions cannot be weighed against an audience, so an advertiser that mixes such goals splits it equally.
        """
        demands, advertiser = self.demands, self.demands.advertiser
        kinds = [demands.have_goal("reach", "impressions"), *map(demands.have_goal, POSITION_GOALS)]
        is_mixed = np.sum([self.sum_by_advertiser(kind) > 0 for kind in kinds], axis=0) > 1
        by_amount = np.where(is_mixed[advertiser], 1.0, demands.amount)
        weight = np.where(self.sum_by_advertiser(demands.weight)[advertiser] > 0, demands.weight, by_amount)
        return self.payment[advertiser] * (weight / self.sum_by_advertiser(weight)[advertiser])

    def under(self, rules: Rules) -> "Book":
        """The same book, with the stakes that these rules give its demands."""
        prorated = rules.zone_payment == "prorated"
        stake = self.payment_by_demand() if prorated else self.payment[self.demands.advertiser]
        return replace(self, demands=replace(self.demands, stake=stake * ~self.demands.is_closed))
