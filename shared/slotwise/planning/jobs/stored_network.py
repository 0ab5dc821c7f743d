"""The stored form of a network: a record and named arrays."""

from datetime import date
from decimal import Decimal

from slotwise.arrays import Arrays
from slotwise.forecast.wall_clock import days_of
from slotwise.model.audience import Audience
from slotwise.model.demands import Goal
from slotwise.model.events import ScreenHours
from slotwise.model.terms import Terms
from slotwise.network import arrays_format
from slotwise.network.capacity.claims import Claims
from slotwise.network.capacity.state import Capacity
from slotwise.network.footprints import DatedGrid
from slotwise.network.horizon import Horizon
from slotwise.network.lines import Contract, Line
from slotwise.network.settings import NetworkSettings
from slotwise.network.state import Network
from slotwise.planning.jobs.stored_format import StoredTerms
from slotwise.rounds.work import nested, within
from slotwise.storage.dataset_format import (
    StoredInventory,
    audience_arrays,
    pack_inventory,
    unpack_inventory,
    unpack_zones,
)
from slotwise.storage.records import Record, StoredFields


class StoredSettings(StoredFields):
    """The tuning constants are not stored. They are those of the release that opens it."""

    confidence: float
    horizon_days: int
    published_days: int

    @classmethod
    def of_settings(cls, settings: NetworkSettings) -> "StoredSettings":
        return cls(**{name: value for name, value in vars(settings).items() if name != "parameters"})

    def settings(self) -> NetworkSettings:
        return NetworkSettings(**dict(self))


class StoredLine(StoredFields):
    id: str
    goal: Goal
    amount: float
    terms: StoredTerms
    price: str
    zones: tuple[str, ...]
    guaranteed: bool

    @classmethod
    def of_line(cls, line: Line) -> "StoredLine":
        return cls(
            id=line.id,
            goal=line.goal,
            amount=line.amount,
            terms=StoredTerms.of(line.terms),
            price=str(line.price),
            zones=line.zones,
            guaranteed=line.guaranteed,
        )

    def line(self) -> Line:
        return Line(
            id=self.id,
            goal=self.goal,
            amount=self.amount,
            terms=Terms(**dict(self.terms)),
            price=Decimal(self.price),
            zones=self.zones,
            guaranteed=self.guaranteed,
        )


class StoredContract(StoredFields):
    """What has aired is among the arrays."""

    line: StoredLine
    number: int
    promised: float
    earlier: tuple[tuple[int, StoredLine], ...]
    lapsed_on: date | None
    yielded_days: tuple[int, ...]


class StoredNetwork(Record):
    settings: StoredSettings
    inventory: StoredInventory
    """Its clock has the days of the horizon."""
    outages: tuple[ScreenHours, ...]
    panel_trajectories: int | None
    contracts: tuple[StoredContract, ...]
    as_of: int
    night_digest: str


def pack_network(network: Network) -> tuple[StoredNetwork, Arrays]:
    capacity, horizon = network.capacity, network.capacity.horizon
    inventory, arrays = pack_inventory(network.inventory)
    record = StoredNetwork(
        settings=StoredSettings.of_settings(network.settings),
        inventory=inventory,
        outages=horizon.outages,
        panel_trajectories=horizon.panel.trajectories if horizon.panel else None,
        contracts=tuple(map(_stored_contract, capacity.contracts.values())),
        as_of=network.as_of,
        night_digest=network.night_digest,
    )
    arrays |= nested("forecast", arrays_format.of_forecast(horizon.size, horizon.errors, horizon.warnings))
    arrays |= nested("claims", capacity.claims.arrays())
    arrays |= nested("sums", arrays_format.of_sums({one.number: one.aired for one in capacity.contracts.values()}))
    arrays |= nested("published", arrays_format.of_schedules(network.published))
    arrays |= nested("aired", arrays_format.of_aired(network.aired))
    return record, arrays | (audience_arrays(horizon.panel, "panel/") if horizon.panel else {})


def unpack_network(record: StoredNetwork, arrays: Arrays) -> Network:
    inventory, panel = unpack_inventory(record.inventory, arrays), None
    assert inventory.clock
    if record.panel_trajectories is not None:
        panel = Audience(unpack_zones(record.inventory, arrays, "panel/"), record.panel_trajectories)
    size, errors, warnings = arrays_format.forecast_in(within("forecast", arrays))
    grid = DatedGrid(inventory, days_of(inventory.clock))
    horizon = Horizon(grid, record.settings.settings(), size, errors, panel, record.outages, warnings)
    sums = arrays_format.sums_in(within("sums", arrays))
    contracts = {
        one.number: Contract(
            line=one.line.line(),
            number=one.number,
            promised=one.promised,
            aired=sums.get(one.number, {}),
            earlier=tuple((stop, line.line()) for stop, line in one.earlier),
            lapsed_on=one.lapsed_on,
            yielded_days=one.yielded_days,
        )
        for one in record.contracts
    }
    network = Network(
        capacity=Capacity(horizon, contracts, Claims(**within("claims", arrays))),
        published=arrays_format.schedules_in(within("published", arrays)),
        aired=arrays_format.aired_in(within("aired", arrays)),
        as_of=0,
        night_digest=record.night_digest,
    )
    return network.at(record.as_of)


def _stored_contract(contract: Contract) -> StoredContract:
    return StoredContract(
        line=StoredLine.of_line(contract.line),
        number=contract.number,
        promised=contract.promised,
        earlier=tuple((stop, StoredLine.of_line(line)) for stop, line in contract.earlier),
        lapsed_on=contract.lapsed_on,
        yielded_days=contract.yielded_days,
    )
