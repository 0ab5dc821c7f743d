"""Why spots or a takeover are short. No slot can make up for another, so each position that is missing has a cause."""

import numpy as np

from slotwise.arrays import Floats, Ints, KeyIndex, Longs, pair_keys
from slotwise.model.allocation import SlotHoldings
from slotwise.model.demands import GOALS
from slotwise.model.plan import Plan
from slotwise.reporting.shortfalls.positions import SlotList
from slotwise.reporting.shortfalls.reasons import Reason, Shortfall, because
from slotwise.wording import listed, number

_LOST_TO = {
    Reason.OWN_TERMS: "on screens whose loops are shorter than its spots",
    Reason.OUTAGE: "to an outage",
    Reason.MISSED_PLAYS: "to plays that were missed",
    Reason.TIME_IS_OVER: "that passed without a booking",
    Reason.LEFT_UNFILLED: "that could be had",
    Reason.SEPARATION: "to rivals that are shown there or close by",
    Reason.OUT_OF_SUPPLY: "to other campaigns",
}
_ROUNDING = 1e-9
"""A log's shares of a slot are fractions, whose sums miss a whole position by less than this."""


def reserved_shortfall(plan: Plan, row: int, slots: SlotList, own: Longs, free: Ints, usable: Ints) -> Shortfall:
    """The reason is the cause of the largest loss.

    `own` are the slots of its scope and terms. By slot, `free` positions are still for sale, and its separation allows
    the `usable` ones.
    """
    demands, clock = plan.demands, plan.dataset.inventory.clock
    loop = slots.loop[own]
    wanted = np.full(len(own), demands.amount[row]) if GOALS[demands.goal[row]] == "spots" else loop
    index = KeyIndex(pair_keys(slots.billboard[own], slots.counted.start[own]))

    def held(holdings: SlotHoldings) -> Floats:
        holdings = holdings.rows(holdings.owner == demands.advertiser[row])
        at = index.positions(pair_keys(holdings.billboard, holdings.start))
        return np.bincount(at + 1, holdings.positions, len(own) + 1)[1:].astype(np.float64)

    is_past = slots.counted.start[own] < (plan.brief.flight.as_of if plan.brief.flight else -np.inf)
    credited = held(plan.credited.holdings)
    playable = held(plan.past.in_service) if plan.past else credited
    booked_but_down = (held(plan.delivery.holdings) - playable) * is_past
    # Each cause explains up to so many positions of a slot, of those that the causes before it have left.
    limits = {
        Reason.OWN_TERMS: wanted - loop,
        Reason.OUTAGE: np.maximum(np.minimum(wanted, loop) - slots.counted.in_service[own], booked_but_down),
        Reason.MISSED_PLAYS: (playable - credited) * is_past,
        Reason.TIME_IS_OVER: wanted * is_past,
        Reason.LEFT_UNFILLED: usable[own],
        Reason.SEPARATION: free[own] - usable[own],
        Reason.OUT_OF_SUPPLY: wanted,
    }
    missing = (wanted - credited).clip(min=0)
    size = clock.slot_seconds / 3600 if clock else 1
    lost = {}
    for reason, limit in limits.items():
        explained = np.minimum(missing, limit.clip(min=0))
        missing = missing - explained
        lost[reason] = float((explained / wanted).sum()) * size
    causes = sorted((one for one in lost if lost[one] > _ROUNDING), key=lambda one: -lost[one]) or [Reason.MISSED_PLAYS]
    whole = f"{number(sum(lost.values()))} of its {number(len(own) * size)} {'screen-hours' if clock else 'slots'}"
    return because(causes[0], f"it loses {whole}: {listed([f'{number(lost[one])} {_LOST_TO[one]}' for one in causes])}")
