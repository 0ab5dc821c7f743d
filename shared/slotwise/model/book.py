"""Advertisers: what each pays, and the audience that it demands in each zone."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from slotwise.arrays import Bools, Floats
from slotwise.model.regret import Rules
from slotwise.model.terms import Terms


@dataclass(frozen=True, eq=False)
class Book:
    """In file order, which numbers them."""

    ids: tuple[str, ...]
    payment: Floats
    demand: Floats
    """A row for each advertiser and a column for each zone of the dataset; 0 for no demand."""
    guaranteed: Bools
    """Who is satisfied ahead of the pre-emptible ones."""
    terms: tuple[Terms, ...]

    @classmethod
    def plain(cls, ids: Sequence[str], payment: Floats, demand: Floats) -> "Book":
        """The paper's advertisers: all pre-emptible, and without terms."""
        return cls(
            tuple(ids),
            np.asarray(payment, np.float64),
            np.asarray(demand, np.float64),
            np.zeros(len(ids), np.bool_),
            (Terms(),) * len(ids),
        )

    def __len__(self) -> int:
        return len(self.ids)

    def followed_by(self, others: "Book") -> "Book":
        return Book(
            self.ids + others.ids,
            np.concatenate([self.payment, others.payment]),
            np.concatenate([self.demand, others.demand]),
            np.concatenate([self.guaranteed, others.guaranteed]),
            self.terms + others.terms,
        )

    def only(self, numbers: Sequence[int]) -> "Book":
        chosen = list(numbers)
        return Book(
            tuple(self.ids[number] for number in chosen),
            self.payment[chosen],
            self.demand[chosen],
            self.guaranteed[chosen],
            tuple(self.terms[number] for number in chosen),
        )

    def booking(self, number: int) -> tuple[object, ...]:
        """All that one advertiser asks and offers, in a form that can be compared."""
        return (self.payment[number], self.demand[number].tolist(), self.guaranteed[number], self.terms[number])

    def numbers(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self.ids)}

    def payment_by_zone(self) -> Floats:
        """Each payment split over the zones in proportion to the demand there."""
        total = self.demand.sum(axis=1, keepdims=True)
        return self.payment[:, None] * np.divide(self.demand, total, out=np.zeros_like(self.demand), where=total > 0)

    def stake(self, rules: Rules) -> Floats:
        """By advertiser and zone: the regret of giving it nothing there."""
        if rules.zone_payment == "prorated":
            return self.payment_by_zone()
        return np.where(self.demand > 0, self.payment[:, None], 0.0)
