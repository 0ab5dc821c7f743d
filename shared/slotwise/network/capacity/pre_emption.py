"""At night, pre-emptible reservations give up days for guaranteed lines that fall short, or get their days back."""

from dataclasses import replace

import numpy as np

from slotwise.network.capacity.admission import Admitted, admit
from slotwise.network.capacity.claims import GUARANTEED, PRE_EMPTIBLE
from slotwise.network.capacity.state import Capacity


def settle_pre_emption(capacity: Capacity) -> Capacity:
    """Each is sold again, the most senior first, and stays as it is if that is refused."""
    claims, grid, settings = capacity.claims, capacity.horizon.grid, capacity.horizon.settings
    pre_emptible = np.flatnonzero(claims.is_reservation & (claims.priority == PRE_EMPTIBLE)).tolist()
    reserved = [claims.footprint(row, grid) for row in pre_emptible]
    is_short = (claims.priority == GUARANTEED) & ~claims.is_reservation & (claims.chance < settings.confidence)
    short = [
        capacity.contract_at(row)
        for row in np.flatnonzero(is_short).tolist()
        if any(len(claims.footprint(row, grid).shared_times(footprint)) for footprint in reserved)
    ]
    yielded = [
        one for one in map(capacity.contract_at, pre_emptible) if max(one.yielded_days, default=0) >= grid.days.start
    ]
    restored = [
        replace(one, yielded_days=tuple(day for day in one.yielded_days if day < grid.days.start)) for one in yielded
    ]
    for contracts in (restored, short):
        for contract in sorted(contracts, key=lambda one: one.number)[: settings.parameters.mended_lines]:
            if isinstance(outcome := admit(capacity, contract), Admitted):
                capacity = outcome.capacity
    return capacity
