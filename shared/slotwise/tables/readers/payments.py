"""What each advertiser of a book pays: its `payment`, or its `cpm` for each thousand of its demands."""

import math
from collections.abc import Sequence

from slotwise.errors import Code
from slotwise.tables.readers.demand_rows import LARGEST, DemandRow
from slotwise.tables.table import Table
from slotwise.wording import number

_CPM_ROUNDING = 0.005
"""A cpm that was worked out from a payment is rounded to the cent."""
_PAYMENT_ROUNDING = 0.005
"""A payment that was worked out from a cpm is rounded by at most this part of it, as to a whole number above 100."""


def payment_of(
    table: Table, column: str | None, payment: float | None, cpm: dict[int, float], demands: Sequence[DemandRow]
) -> float:
    """One advertiser's payment, given its cpm on each row of `column` that has one. A contradiction rejects a row.

    A demand has the cpm of its own row, or else the one that the other rows agree on.
    """
    first = next(iter(cpm))
    if share := next((demand for demand in demands if demand.goal == "share"), None):
        cause = "cpm prices an audience, so it cannot go with the goal share; give only a payment"
        table.reject(share.row, cause, Code.CONFLICT, column)
        return math.nan
    if len(set(cpm.values())) > 1 and (unpriced := next((one for one in demands if one.row not in cpm), None)):
        cause = "cpm is empty, and differs between this advertiser's other rows"
        table.reject(unpriced.row, cause, Code.MISSING, column)
        return math.nan
    priced = math.fsum(cpm.get(demand.row, cpm[first]) * demand.amount for demand in demands) / 1000
    if priced > LARGEST:
        table.reject(first, f"cpm makes a payment above {LARGEST:g}", Code.OUT_OF_RANGE, column)
    if payment is None:
        return priced
    thousands = sum(demand.amount for demand in demands) / 1000
    if demands and abs(priced - payment) > _CPM_ROUNDING * thousands + _PAYMENT_ROUNDING * payment:
        cause = (
            f"both cpm and payment are given, and they differ: the cpm makes {number(priced)}, and the payment is "
            f"{number(payment)}. Give one of them, or rename a column that is only a note"
        )
        table.reject(first, cause, Code.CONFLICT, column)
    return payment
