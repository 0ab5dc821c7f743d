"""Reading a planner's tables into a scenario."""

import logging
from dataclasses import replace

from slotwise.errors import InputError
from slotwise.model.advertisers import Advertisers
from slotwise.model.carrying import Carrier
from slotwise.model.cautions import demand_cautions, replanning_cautions
from slotwise.model.conflicts import conflicts
from slotwise.model.dataset import Dataset
from slotwise.model.plan import Plan
from slotwise.model.regret import Rules
from slotwise.model.scenario import Scenario
from slotwise.tables.advertisers import read_advertisers
from slotwise.tables.allocations import read_allocation, read_outages
from slotwise.tables.hints import Hints
from slotwise.tables.reader import Source
from slotwise.wording import listed

_log = logging.getLogger(__name__)


def read_scenario(
    dataset: Dataset,
    advertisers: Source | None,
    rules: Rules,
    *,
    locked: Source | None = None,
    unavailable: Source | None = None,
    start: Source | None = None,
    earlier: Plan | None = None,
    hints: Hints | None = None,
) -> Scenario:
    """With an earlier plan, each table that is not given is that plan's."""
    carrier = Carrier(earlier, dataset) if earlier else None
    scenario = Scenario(_advertisers(advertisers, dataset, carrier, hints), rules)
    if unavailable is not None:
        scenario = replace(scenario, outages=read_outages(unavailable, dataset, hints))
    elif carrier:
        scenario = replace(scenario, outages=carrier.outages())
    if locked is not None:
        scenario = replace(scenario, locked=read_allocation(locked, dataset, scenario, hints))
    elif carrier:
        scenario = _with_earlier_locks(dataset, scenario, carrier)
    if start is not None:
        scenario = replace(scenario, start=read_allocation(start, dataset, scenario, hints))
    cautions = demand_cautions(dataset, scenario.advertisers)
    if carrier:
        scenario = replace(scenario, baseline=carrier.baseline(scenario))
        cautions += replanning_cautions(scenario, carrier.outages())
    for caution in cautions:
        _log.warning("Warning: %s", caution)
    return scenario


def _advertisers(source: Source | None, dataset: Dataset, carrier: Carrier | None, hints: Hints | None) -> Advertisers:
    if source is not None:
        return read_advertisers(source, dataset, hints)
    if carrier is None:
        raise InputError("no advertisers were given")
    return carrier.advertisers()


def _with_earlier_locks(dataset: Dataset, scenario: Scenario, carrier: Carrier) -> Scenario:
    locked = carrier.locked(scenario.advertisers)
    if causes := list(conflicts(dataset, scenario, locked).values()):
        raise InputError(
            f"a lock of the earlier run no longer holds: {listed(causes, 3)}. Give the locks that remain with --locked"
        )
    return replace(scenario, locked=locked)
