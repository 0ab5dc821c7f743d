"""The contracts with their claims on a horizon, and planning their shares again when no sale is at stake."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from slotwise.arrays import TINY
from slotwise.caching import cached_property
from slotwise.network.capacity.claims import Claims
from slotwise.network.capacity.giving_way import Wishes, share_out
from slotwise.network.capacity.needs import claims_of
from slotwise.network.capacity.window import Window
from slotwise.network.horizon import Horizon
from slotwise.network.lines import Contract


@dataclass(frozen=True, eq=False)
class Capacity:
    horizon: Horizon
    contracts: Mapping[int, Contract]
    """By number, with those that have ended."""
    claims: Claims
    first_open: int = 0
    """The first day of the horizon that a sale may change."""

    @classmethod
    def planned_afresh(cls, horizon: Horizon, contracts: Mapping[int, Contract]) -> "Capacity":
        """The most even shares of the whole horizon. They depend on no earlier plan."""
        today = horizon.grid.days.start
        running = [one for one in contracts.values() if one.live_days.stop > today]
        claims = claims_of(horizon, running, running, first_open=0)
        if len(claims):
            _share_anew(Window(horizon, claims, range(int(claims.first_day.min()), int(claims.stop_day.max()))))
        return cls(horizon, contracts, claims)

    @cached_property
    def by_id(self) -> dict[str, Contract]:
        return {one.line.id: one for one in self.contracts.values()}

    def contract_at(self, row: int) -> Contract:
        """That of a row of the claims."""
        return self.contracts[int(self.claims.number[row])]

    def chance_of(self, contract: Contract) -> float:
        """That it is delivered in full. For a line that has no day left, it is 1 or 0."""
        row = self.claims.row_of(contract.number)
        return float(contract.part_of_goal(contract.delivered) == 1 if row is None else self.claims.chance[row])

    def with_unplanned(self, changed: Sequence[Contract]) -> "Capacity":
        """A copy with these contracts in place of their earlier forms. Their claims come last, and have no plan."""
        contracts = {**self.contracts, **{one.number: one for one in changed}}
        reserving = self.claims.number[self.claims.is_reservation].tolist()
        book = [contracts[number] for number in sorted({*reserving, *(one.number for one in changed)})]
        fresh = claims_of(self.horizon, changed, book, self.first_open)
        return replace(self, contracts=contracts, claims=self.claims.replaced([one.number for one in changed], fresh))

    def with_smaller(self, changed: Sequence[Contract]) -> "Capacity":
        """With these contracts, which ask for nothing new. What they free goes to lines that are short."""
        old, smaller = self.claims, self.with_unplanned(changed)
        claims, rows = smaller.claims, np.flatnonzero(np.isin(old.number, [one.number for one in changed]))
        for row in rows.tolist():
            if (new := claims.row_of(int(old.number[row]))) is not None:
                own = slice(claims.first_day[new], claims.stop_day[new])
                kept = min(claims.need[new] / max(float(old.plan[row, own].sum()), TINY), 1.0)
                claims.plan[new, own] = old.plan[row, own] * kept
                claims.log_weight[new, own] = old.log_weight[row, own] + np.log(max(kept, 1e-9))
                claims.chance[new] = old.chance[row]
        if len(rows) and (days := smaller.days_around(int(old.first_day[rows].min()), int(old.stop_day[rows].max()))):
            _top_up(Window(self.horizon, claims, days))
        return smaller

    def with_unchecked(self, contract: Contract) -> "Capacity":
        """With a contract that may not fit. If it does not, the least senior lines give way."""
        changed = self.with_unplanned([contract])
        if (row := changed.claims.row_of(contract.number)) is not None:
            days = self.days_around(int(changed.claims.first_day[row]), int(changed.claims.stop_day[row]))
            _share_anew(Window(self.horizon, changed.claims, days))
        return changed

    def with_supply_changed(self, horizon: Horizon, days: range) -> "Capacity":
        """On a horizon that differs only in its outages on these days. If less fits, the least senior give way."""
        changed = replace(self, horizon=horizon).with_unplanned([])
        if days.stop > self.first_open:
            _share_anew(Window(horizon, changed.claims, self.days_around(days.start, days.stop)))
        return changed

    def days_around(self, first: int, stop: int) -> range:
        """The open days on which shares may move for a change on these. The smaller the network, the more."""
        grid, parameters = self.horizon.grid, self.horizon.settings.parameters
        affordable = parameters.window_slots * len(grid.days) // (grid.shape[0] * grid.shape[1])
        beside = min(max((affordable - (stop - first)) // 2, 0), parameters.most_days_beside)
        return range(max(first - beside, self.first_open), min(stop + beside, len(grid.days)))


def _share_anew(window: Window) -> None:
    """Let every line ask for all its need. Where that does not fit, the least senior get less."""
    shares = None
    if len(rows := window.rows):
        wanted = window.planned() + window.claims.uncovered(rows)
        wishes = Wishes(wanted, np.zeros(len(rows)), np.ones(len(rows), np.bool_), settles=True)
        parameters = window.horizon.settings.parameters
        shares = share_out(window, wishes, parameters.night_work, parameters.loosenings)
    window.write(shares)


def _top_up(window: Window) -> None:
    """Let the lines that are short ask for the rest of their need, as far as nobody has less for it."""
    shares = None
    if len(window.rows):
        planned, uncovered = window.planned(), window.claims.uncovered(window.rows)
        wishes = Wishes(planned + uncovered, planned, (uncovered > 0) & (planned == 0), settles=True)
        shares = share_out(window, wishes, window.horizon.settings.parameters.sale_work, loosenings=())
    window.write(shares if shares and shares.fits else None)
