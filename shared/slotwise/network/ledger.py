"""The ledger: what each line had on a day that has aired, by screen. Late counts or logs correct a day's audience."""

import io
import zlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from slotwise.arrays import Bools, Floats, Ints, KeyIndex, Longs, pair_keys
from slotwise.forecast.estimation import counts_at, estimated_counts, with_stand_ins
from slotwise.model.allocation import SlotHoldings
from slotwise.model.book import Book
from slotwise.model.brief import Flight, PlanningBrief
from slotwise.model.clock import all_starts
from slotwise.model.dataset import AudienceHistory
from slotwise.model.demands import GOALS, Demands
from slotwise.model.events import ScreenHours
from slotwise.model.influence import ALMOST_CERTAIN, weakened_rows
from slotwise.model.inventory import LONGEST_LOOP, Inventory
from slotwise.model.past import Past
from slotwise.model.play_log import PlayLog, numbers_in
from slotwise.network.capacity.needs import spots_of
from slotwise.network.footprints import DatedGrid
from slotwise.network.horizon import dark_slots
from slotwise.network.lines import Contract, DaySums
from slotwise.network.publishing.schedule import DaySchedule


class Entries(NamedTuple):
    """A row for each line on each screen and day, in order of day, contract and screen."""

    day: Longs
    number: Longs
    screen: Longs
    positions: Floats
    """A log need not give a whole number."""
    impressions: Floats
    estimated: Floats
    """The impressions in slots without a count."""

    @classmethod
    def joined(cls, parts: Sequence["Entries"]) -> "Entries":
        none = cls(*[np.zeros(0, np.int64)] * 3, *[np.zeros(0)] * 3)  # type: ignore[arg-type]
        return cls._make(np.concatenate(column) for column in zip(none, *parts, strict=True))


@dataclass(frozen=True)
class AiredDay:
    """A day's schedule, which never changes again, and what logs say was played in its place."""

    packed: bytes
    """Compressed, since a year of them is kept."""
    digest: int = 0
    """Of the counts and outages with which it was last entered."""

    @classmethod
    def of(cls, schedule: DaySchedule, logged: Bools | None = None, played: SlotHoldings | None = None) -> "AiredDay":
        """`logged` is by screen: whether `played` is the truth for it."""
        arrays = {"day": schedule.day, "starts": schedule.starts, "loop": schedule.loop, "owner": schedule.owner}
        if logged is not None and played is not None:
            arrays |= {"logged": logged} | {f"played_{name}": column for name, column in played._asdict().items()}
        file = io.BytesIO()
        np.savez_compressed(file, **arrays)  # type: ignore[arg-type]
        return cls(file.getvalue())

    def schedule(self) -> DaySchedule:
        with np.load(io.BytesIO(self.packed)) as arrays:
            return DaySchedule(int(arrays["day"]), arrays["starts"], arrays["loop"], arrays["owner"])

    def log(self) -> tuple[Bools, SlotHoldings] | None:
        with np.load(io.BytesIO(self.packed)) as arrays:
            if "logged" not in arrays:
                return None
            return arrays["logged"], SlotHoldings._make(arrays[f"played_{name}"] for name in SlotHoldings._fields)


class Accounts(NamedTuple):
    """The days that a night entered in the ledger, for the first time or again."""

    aired: dict[int, AiredDay]
    sums: dict[int, dict[int, DaySums]]
    """By contract and day."""
    entries: Entries


class Bookkeeper:
    """Works out the accounts of days that have passed, from what is known of them now."""

    def __init__(
        self,
        inventory: Inventory,
        past: AudienceHistory,
        outages: tuple[ScreenHours, ...],
        contracts: Mapping[int, Contract],
    ) -> None:
        self._inventory, self._past, self._outages, self._contracts = inventory, past, outages, contracts

    def accounts(self, aired: Mapping[int, AiredDay], played: PlayLog | None) -> Accounts:
        """Those of the days whose counts, outages or logs are not what they were last entered with."""
        if not aired:
            return Accounts({}, {}, Entries.joined([]))
        digests = self._digests(range(min(aired), max(aired) + 1))
        changed = {}
        for day, one in sorted(aired.items()):
            logged = self._with_log(day, one, played) if played and day in played.days else one
            if logged.packed != one.packed or digests[day] != one.digest:
                changed[day] = replace(logged, digest=digests[day])
        sums: dict[int, dict[int, DaySums]] = {}
        entries = []
        for grid, counts, is_estimated in self._audiences(list(changed)):
            day = grid.days.start
            entries.append(self._enter(grid, self._credited(grid, changed[day]), counts, is_estimated, sums))
        self._add_reach({**aired, **changed}, sums)
        return Accounts(changed, sums, Entries.joined(entries))

    def _digests(self, days: range) -> dict[int, int]:
        grid, past = DatedGrid(self._inventory, days), self._past
        is_dark, known = dark_slots(grid, self._outages), all_starts(past.clock)
        digests = {}
        for at, day in enumerate(days):
            times = grid.times_of(range(at, at + 1))
            first, stop = known.searchsorted([grid.starts[times][0], grid.starts[times][-1] + 1])
            counts = np.nan_to_num(past.counts[:, first:stop], nan=-1.0).astype(np.float32)
            # A screen that is added later, and has neither counts nor outages for the day, changes nothing.
            counted = np.flatnonzero((counts >= 0).any(axis=1))
            parts = (counted, counts[counted], np.argwhere(is_dark[:, times]))
            digests[day] = 1 + zlib.crc32(b"".join(np.ascontiguousarray(part).tobytes() for part in parts))
        return digests

    def _audiences(self, days: list[int]) -> Iterator[tuple[DatedGrid, Floats, Bools]]:
        """For each day: its grid, and by screen and time its audience and whether that is an estimate."""
        if not days:
            return
        span = DatedGrid(self._inventory, range(days[0], days[-1] + 1))
        counts = counts_at(self._past, span.starts)
        is_estimated = np.isnan(counts) & span.is_open
        if is_estimated[:, np.isin(span.day + days[0], days)].any():
            counts = estimated_counts(span.inventory, self._past, span.days.stop)
        for day in days:
            times = span.times_of(range(day - days[0], day - days[0] + 1))
            yield (
                DatedGrid(self._inventory, range(day, day + 1)),
                np.nan_to_num(counts[:, times]),
                is_estimated[:, times],
            )

    def _credited(self, grid: DatedGrid, aired: AiredDay) -> tuple[SlotHoldings, Ints]:
        """The log where there is one, and elsewhere the schedule less outages. Then the loops as they were that day."""
        schedule, loop = aired.schedule(), self._inventory.billboards.loop.copy()
        loop[: len(schedule.loop)] = schedule.loop
        holdings = schedule.holdings()
        holdings = holdings.rows(~dark_slots(grid, self._outages)[holdings.billboard, grid.time_of(holdings.start)])
        if log := aired.log():
            holdings = SlotHoldings.joined(
                [holdings.rows(~np.isin(holdings.billboard, np.flatnonzero(log[0]))), log[1]]
            )
        return holdings, loop

    def _enter(
        self,
        grid: DatedGrid,
        credited: tuple[SlotHoldings, Ints],
        counts: Floats,
        is_estimated: Bools,
        sums: dict[int, dict[int, DaySums]],
    ) -> Entries:
        """Add the day to the `sums` of every line that was live on it."""
        (holdings, loop), day = credited, grid.days.start
        screen, time = holdings.billboard, grid.time_of(holdings.start)
        impressions = counts[screen, time] * holdings.positions / loop[screen]
        estimated = impressions * is_estimated[screen, time]
        plays = holdings.positions * grid.clock.slot_seconds / (loop * self._inventory.billboards.spot_seconds)[screen]
        open_positions, open_impressions = grid.is_open * loop[:, None], grid.is_open * counts
        for contract in self._live_on(day):
            line, own = contract.line_on(day), _rows_of(holdings, contract)
            screens, times = grid.screens_of(line.zones, line.terms), grid.pattern_of(line.terms)
            sums.setdefault(contract.number, {})[day] = DaySums(
                positions=float(np.minimum(holdings.positions[own], spots_of(line) or LONGEST_LOOP).sum()),
                plays=float(plays[own].sum()),
                impressions=float(impressions[own].sum()),
                estimated=float(estimated[own].sum()),
                open_positions=float(open_positions[screens].sum(axis=0)[times].sum()),
                open_impressions=float(open_impressions[screens].sum(axis=0)[times].sum()),
            )
        first = np.flatnonzero(np.diff(pair_keys(holdings.owner, screen), prepend=-1))
        totals = (np.add.reduceat(values * 1.0, first) for values in (holdings.positions, impressions, estimated))
        numbers, screens_of_rows = holdings.owner[first].astype(np.int64), screen[first].astype(np.int64)
        return Entries(np.full(len(first), day), numbers, screens_of_rows, *totals)

    def _live_on(self, day: int) -> list[Contract]:
        return [one for one in self._contracts.values() if day in one.live_days]

    def _with_log(self, day: int, aired: AiredDay, played: PlayLog) -> AiredDay:
        """A screen's day that is given again replaces that screen's day. Plays outside a line's terms do not count."""
        schedule, billboards = aired.schedule(), self._inventory.billboards
        loop = np.append(schedule.loop, billboards.loop[len(schedule.loop) :])
        grid = DatedGrid(replace(self._inventory, billboards=replace(billboards, loop=loop)), range(day, day + 1))
        covered = np.append(played.covered[:, played.days.searchsorted(day)], False)
        logged = covered[numbers_in(billboards.ids, played.billboard_ids)]
        live = sorted(self._live_on(day), key=lambda one: one.number)
        brief = PlanningBrief(_book_on(grid, live), flight=Flight(int(grid.starts[-1]) + 1, played=played))
        credited = Past(grid.inventory, brief).credited
        parts = [credited._replace(owner=np.array([one.number for one in live], np.int32)[credited.owner])]
        if earlier := aired.log():
            parts.append(earlier[1].rows(~logged[earlier[1].billboard]))
            logged[np.flatnonzero(earlier[0])] = True
        return replace(AiredDay.of(schedule, logged, SlotHoldings.joined(parts)), digest=aired.digest)

    def _add_reach(self, aired: Mapping[int, AiredDay], sums: dict[int, dict[int, DaySums]]) -> None:
        """Count the people of a line's whole flight again. A day that is entered has those who were new on it."""
        reaching = [self._contracts[number] for number in sums if self._contracts[number].line.goal == "reach"]
        if not (reaching and self._past.people):
            return
        days = range(max(min(one.live_days.start for one in reaching), min(aired)), max(aired) + 1)
        span = DatedGrid(self._inventory, days)
        people = with_stand_ins(self._past, self._past, span.clock, days.stop).people
        assert people
        matrix, slots = people.matrix(span.scope_of(()), "reach"), KeyIndex(people.keys())
        credited = {
            day: self._credited(DatedGrid(self._inventory, range(day, day + 1)), aired[day])
            for day in days
            if day in aired
        }
        for contract in reaching:
            own, log_missed, reached = sums[contract.number], np.zeros(len(matrix.weight)), 0.0
            first_entered = min(own)
            for day in filter(credited.__contains__, contract.live_days):
                holdings, loop = credited[day]
                holdings = holdings.rows(_rows_of(holdings, contract))
                slot = slots.positions(pair_keys(holdings.billboard, holdings.start))
                share = np.minimum(holdings.positions / loop[holdings.billboard], 1)
                seen = weakened_rows(matrix, slot[slot >= 0], share[slot >= 0])
                np.add.at(log_missed, seen.trajectory, np.log1p(-np.minimum(seen.probability, ALMOST_CERTAIN)))
                had = own.get(day) or contract.aired.get(day, DaySums())
                if day >= first_entered:
                    so_far = float((-np.expm1(log_missed) * matrix.weight).sum())
                    own[day] = had = had._replace(reach=max(so_far - reached, 0))
                reached += had.reach


def _rows_of(holdings: SlotHoldings, contract: Contract) -> slice:
    return slice(*holdings.owner.searchsorted(np.array([contract.number, contract.number + 1], np.int32)))


def _book_on(grid: DatedGrid, contracts: Sequence[Contract]) -> Book:
    """The lines as they were ordered on the grid's day. Only their scopes and terms are of use."""
    lines = [one.line_on(grid.days.start) for one in contracts]
    scopes = {scope: at for at, scope in enumerate(dict.fromkeys(grid.scope_of(line.zones) for line in lines))}
    demands = Demands(
        advertiser=np.arange(len(lines), dtype=np.int32),
        scope=np.array([scopes[grid.scope_of(line.zones)] for line in lines], np.int32),
        goal=np.array([GOALS.index(line.goal) for line in lines], np.int32),
        amount=np.ones(len(lines)),
        stake=np.zeros(len(lines)),
        scopes=tuple(scopes),
    )
    ids, terms = tuple(line.id for line in lines), tuple(line.terms for line in lines)
    return Book(ids, np.zeros(len(lines)), np.ones(len(lines), np.bool_), terms, demands)
