"""The night, as rounds of steps: the ledger and a new forecast, the shares, the published days, and the make-goods."""

import hashlib
import threading
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import partial
from typing import Any, NamedTuple, TypeVar

import numpy as np

from slotwise.arrays import Arrays
from slotwise.errors import Code, InputError
from slotwise.model.clock import day_number, day_of
from slotwise.model.dataset import AudienceHistory
from slotwise.model.events import ScreenHours
from slotwise.model.inventory import Inventory
from slotwise.model.play_log import PlayLog
from slotwise.network import arrays_format
from slotwise.network.capacity.claims import Claims
from slotwise.network.capacity.pre_emption import settle_pre_emption
from slotwise.network.capacity.state import Capacity
from slotwise.network.footprints import DatedGrid
from slotwise.network.horizon import Horizon, forecast_horizon, known_before, panel_for
from slotwise.network.ledger import AiredDay, Bookkeeper, Entries
from slotwise.network.lines import Contract
from slotwise.network.night_report import (
    MakeGood,
    NightReport,
    as_make_good,
    changes_between,
    lines_at_risk,
    warning_of,
)
from slotwise.network.offers import make_goods
from slotwise.network.publishing.days import publish
from slotwise.network.publishing.schedule import DaySchedule
from slotwise.network.publishing.steadying import steadied_at_night
from slotwise.network.settings import NetworkSettings
from slotwise.network.state import Network
from slotwise.rounds.progress import Progress
from slotwise.rounds.work import Round, nested, within

Value = TypeVar("Value")

_STAGES = ("taking in the counts", "sharing out the horizon", "publishing", "finding make-goods")
_ACCOUNTS, _SHARES, _PUBLISHING, _MAKE_GOODS = range(4)


@dataclass(frozen=True, eq=False, kw_only=True)
class NightInput:
    """All that is known on the morning of `today`. Counts and logs of that day or later ones are not looked at."""

    today: date
    inventory: Inventory
    """Its clock gives the time zone and the length of a slot. Screens keep their order, and new ones come last."""
    history: AudienceHistory
    settings: NetworkSettings = field(default_factory=NetworkSettings)
    earlier: Network | None = None
    """None on a network's first night."""
    outages: tuple[ScreenHours, ...] = ()
    """All that are known, past or to come."""
    played: PlayLog | None = None
    """The logs that have come since the last night, which know a line by its id."""
    as_of: int = 0
    """In Unix seconds, if today has begun. No slot that starts before this changes."""
    finds_make_goods: bool = True
    repairs: bool = True
    """If not, the days that were published stay as they are, and the report has the repair as `proposed`."""


class NightOutcome(NamedTuple):
    network: Network
    report: NightReport
    entries: Entries
    """Those of the days that were entered or corrected. They replace any earlier entries of those days."""


class Night:
    """A night that takes in what the last one took in changes nothing, so running it twice does no harm."""

    def __init__(self, given: NightInput) -> None:
        self._given, self._settings, earlier = given, given.settings, given.earlier
        _check_follows(given)
        self._earlier_contracts = earlier.capacity.contracts if earlier else {}
        today = day_number(given.today)
        stops = [one.line.flight.stop for one in self._earlier_contracts.values()]
        self._grid = DatedGrid(given.inventory, range(today, max([today + self._settings.horizon_days + 1, *stops])))
        self._as_of = max(given.as_of, int(self._grid.starts[0]), earlier.as_of if earlier else 0)
        self._known: dict[str, Any] = {}
        self._working_out = threading.RLock()

    def begin(self) -> Round | NightOutcome:
        earlier = self._given.earlier
        if earlier and self._has_nothing_new(earlier):
            return NightOutcome(earlier, self._report(earlier, {}), Entries.joined([]))
        return _round(_ACCOUNTS, ("ledger", "forecast"), {})

    def step(self, state: Arrays, index: int) -> Arrays:
        stage = int(state["stage"])
        if stage == _ACCOUNTS:
            return self._forecast() if index else self._enter_in_ledger()
        if stage == _SHARES:
            capacity = settle_pre_emption(Capacity.planned_afresh(self._horizon(state), self._contracts(state)))
            yielded = [(one.number, day) for one in capacity.contracts.values() for day in one.yielded_days]
            return nested("claims", capacity.claims.arrays()) | {"yielded": np.array(yielded, np.int64).reshape(-1, 2)}
        if stage == _PUBLISHING:
            published = self._given.earlier.published if self._given.earlier else ()
            published = self._published(state, published, self._given.repairs)
            # What is proposed is what approval would do: a night that repairs the days as this one leaves them.
            return arrays_format.of_schedules(self._published(state, published, True) if index else published)
        network = self._network(state)
        offers = make_goods(network, lines_at_risk(network.capacity)[index][0])
        return {"offers": np.array([as_make_good(offer).model_dump_json() for offer in offers], np.str_)}

    def merge(self, state: Arrays, outputs: Sequence[Arrays], elapsed: float) -> Round | NightOutcome:
        stage, offers = int(state["stage"]), {}
        if stage == _ACCOUNTS:
            return _round(_SHARES, ("shares",), nested("ledger", outputs[0]) | nested("forecast", outputs[1]))
        if stage == _SHARES:
            steps = ("published days",) if self._given.repairs else ("published days", "proposed repair")
            return _round(_PUBLISHING, steps, state | outputs[0])
        if stage == _PUBLISHING:
            state = state | nested("published", outputs[0]) | nested("proposed", outputs[1] if outputs[1:] else {})
            mended = lines_at_risk(self._capacity(state))[: self._settings.parameters.mended_lines]
            if mended and self._given.finds_make_goods:
                return _round(_MAKE_GOODS, tuple(contract.line.id for contract, _ in mended), state)
        else:
            offers = {
                at: list(map(MakeGood.model_validate_json, one["offers"].tolist())) for at, one in enumerate(outputs)
            }
        network = self._network(state)
        report = self._report(network, offers).model_copy(update=self._changes(network, state))
        return NightOutcome(network, report, Entries(**within("ledger/entries", state)))

    def _published(self, state: Arrays, before: Sequence[DaySchedule], repairs: bool) -> tuple[DaySchedule, ...]:
        capacity = self._capacity(state)
        dealt = publish(capacity, before, self._as_of, repairs)
        return steadied_at_night(capacity, dealt, before, self._as_of, repairs)

    def _enter_in_ledger(self) -> Arrays:
        given = self._given
        bookkeeper = Bookkeeper(given.inventory, self._past, given.outages, self._earlier_contracts)
        accounts = bookkeeper.accounts(self._aired, given.played)
        return (
            nested("aired", arrays_format.of_aired(accounts.aired))
            | nested("sums", arrays_format.of_sums(accounts.sums))
            | nested("entries", accounts.entries._asdict())
        )

    def _forecast(self) -> Arrays:
        size, errors, warnings = forecast_horizon(self._grid, self._past, self._settings)
        return arrays_format.of_forecast(size, errors, warnings)

    @property
    def _past(self) -> AudienceHistory:
        return self._once("past", lambda: known_before(self._grid, self._given.history, self._settings))

    @property
    def _aired(self) -> dict[int, AiredDay]:
        """Those that late counts can still correct, and those that have passed since the last night."""
        if not (earlier := self._given.earlier):
            return {}
        today, loop = self._grid.days.start, earlier.inventory.billboards.loop
        aired = {day: one for day, one in earlier.aired.items() if day >= today - self._settings.parameters.late_days}
        for day in range(day_number(earlier.today), today):
            # Nothing airs on a day that was never published.
            schedule = earlier.schedule(day_of(day))
            schedule = schedule or DaySchedule.empty(
                day, DatedGrid(earlier.inventory, range(day, day + 1)).starts, loop
            )
            aired[day] = self._once(f"aired {day}", partial(AiredDay.of, schedule))
        return aired

    def _horizon(self, state: Arrays) -> Horizon:
        def build() -> Horizon:
            size, errors, warnings = arrays_format.forecast_in(within("forecast", state))
            panel = panel_for(self._grid, self._past, self._settings) if self._given.history.people else None
            return Horizon(self._grid, self._settings, size, errors, panel, self._given.outages, warnings)

        return self._once("horizon", build)

    def _contracts(self, state: Arrays) -> dict[int, Contract]:
        """With tonight's entries, and without the holds that have run out."""

        def build() -> dict[int, Contract]:
            contracts, today = dict(self._earlier_contracts), self._given.today
            for number, days in arrays_format.sums_in(within("ledger/sums", state)).items():
                aired = dict(sorted({**contracts[number].aired, **days}.items()))
                contracts[number] = replace(contracts[number], aired=aired)
            for one in self._earlier_contracts.values():
                until, cancelled = one.line.terms.hold_until, one.line.terms.cancelled_from
                is_over = one.lapsed_on or (cancelled and cancelled.date() <= today)
                if until and until < today and not is_over:
                    contracts[one.number] = replace(contracts[one.number], lapsed_on=today)
            return contracts

        return self._once("contracts", build)

    def _capacity(self, state: Arrays) -> Capacity:
        def build() -> Capacity:
            contracts, yielded = dict(self._contracts(state)), state["yielded"]
            for number in {*yielded[:, 0].tolist(), *(one.number for one in contracts.values() if one.yielded_days)}:
                days = tuple(yielded[yielded[:, 0] == number, 1].tolist())
                contracts[number] = replace(contracts[number], yielded_days=days)
            return Capacity(self._horizon(state), contracts, Claims(**within("claims", state)))

        return self._once("capacity", build)

    def _network(self, state: Arrays) -> Network:
        def build() -> Network:
            aired = self._aired | arrays_format.aired_in(within("ledger/aired", state))
            published = arrays_format.schedules_in(within("published", state))
            return Network(self._capacity(state), published, aired, 0, self._digest).at(self._as_of)

        return self._once("network", build)

    def _once(self, name: str, build: Callable[[], Value]) -> Value:
        """Every round's state agrees on what the earlier rounds found, so a process works each thing out once."""
        with self._working_out:
            if name not in self._known:
                self._known[name] = build()
            return self._known[name]

    def _report(self, network: Network, offers: Mapping[int, list[MakeGood]]) -> NightReport:
        at_risk = enumerate(lines_at_risk(network.capacity))
        warnings = tuple(warning_of(network, *line, offers.get(at, ())) for at, line in at_risk)
        return NightReport(today=network.today, at_risk=warnings, warnings=network.capacity.horizon.warnings)

    def _changes(self, network: Network, state: Arrays) -> dict[str, Any]:
        """The fields of the report that compare tonight with the night before."""
        earlier, entered = self._given.earlier, state["ledger/aired/day"].tolist()
        if not earlier:
            return {"published": tuple(day_of(one.day) for one in network.published)}
        proposed = (
            network
            if self._given.repairs
            else replace(network, published=arrays_format.schedules_in(within("proposed", state)))
        )
        lapsed = (one for one in network.capacity.contracts.values() if one.lapsed_on)
        return {
            "entered": tuple(day_of(day) for day in entered if day not in earlier.aired),
            "corrected": tuple(day_of(day) for day in entered if day in earlier.aired),
            "published": tuple(day_of(one.day) for one in network.published if one.day > earlier.published[-1].day),
            "lapsed": tuple(one.line.id for one in lapsed if not self._earlier_contracts[one.number].lapsed_on),
            "changes": tuple(changes_between(earlier, network)),
            "proposed": () if self._given.repairs else tuple(changes_between(earlier, proposed)),
        }

    def _has_nothing_new(self, earlier: Network) -> bool:
        """A log need not be given again once a night has taken it in."""
        played = self._given.played
        if played and (played.days < self._grid.days.start).any():
            return earlier.night_digest == self._digest
        return earlier.night_digest.partition(" ")[0] == self._digest.partition(" ")[0]

    @property
    def _digest(self) -> str:
        """That of all but the log, and that of the log."""

        def build() -> str:
            given, past = self._given, self._past
            people = (
                [part for zone in past.people.zones for part in (*zone.exposures, zone.start)] if past.people else []
            )
            played = vars(replace(given.played, reading=None)).values() if given.played else ()
            screens = [value for name, value in vars(given.inventory.billboards).items() if name != "have_loops"]
            of_history = (past.clock, past.counts, past.days_off, past.stated_error, past.events, past.confirmed)
            parts = (given.today, given.settings, given.repairs, given.outages, given.inventory.zone_names)
            return f"{_digest_of([*parts, *screens, *of_history, *people])} {_digest_of(played)}"

        return self._once("digest", build)


def _digest_of(parts: Iterable[object]) -> str:
    digest = hashlib.sha256()
    for part in parts:
        digest.update(np.ascontiguousarray(part).data if isinstance(part, np.ndarray) else repr(part).encode())
    return digest.hexdigest()


def _round(stage: int, steps: tuple[str, ...], state: Arrays) -> Round:
    return Round(steps, state | {"stage": np.array(stage)}, Progress(_STAGES[stage], stage / len(_STAGES)))


def _check_follows(given: NightInput) -> None:
    if not (earlier := given.earlier):
        return
    if given.today < earlier.today:
        raise InputError(f"the network is on {earlier.today} already, and cannot go back", Code.CONFLICT, field="today")
    old, new = earlier.inventory, given.inventory
    assert old.clock and new.clock
    if (old.clock.timezone, old.clock.slot_seconds) != (new.clock.timezone, new.clock.slot_seconds):
        raise InputError("a network keeps its time zone and the length of its slots", Code.CONFLICT, field="timezone")
    if new.billboards.ids[: len(old.billboards.ids)] != old.billboards.ids:
        raise InputError(
            "a network keeps its screens. Give live_until to one that is gone", Code.CONFLICT, field="screens"
        )
