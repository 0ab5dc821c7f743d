"""Loading or compiling the scheduler's kernels, before a run's clock starts."""

import functools

import numpy as np

from slotwise.algorithms.scheduling.admission import Admitter
from slotwise.algorithms.scheduling.market_building import MarketBuilder
from slotwise.algorithms.scheduling.shares.hall_cuts import CutFinder
from slotwise.algorithms.scheduling.shares.pools import Pools
from slotwise.model.audience import Audience, ZoneAudience
from slotwise.model.book import Book
from slotwise.model.brief import PlanningBrief
from slotwise.model.dataset import Dataset
from slotwise.model.demands import Demands
from slotwise.model.influence import ExposureMatrix
from slotwise.model.inventory import Billboards, Inventory, Zone


@functools.cache
def load_scheduling_kernels() -> None:
    """Call every kernel on a market of one slot."""
    one, first = np.ones(1), np.zeros(1, np.int32)
    inventory = Inventory((Zone(""),), Billboards(("",), first, one, one), None)
    audience = Audience((ZoneAudience(ExposureMatrix(np.arange(2), first, one, one), first, np.zeros(1, np.int64)),), 1)
    brief = PlanningBrief(Book.plain([""], one, Demands.in_zones(first, first, one, "reach")))
    market = MarketBuilder(Dataset(inventory, audience), brief).market(0)
    CutFinder(Pools.of(market), np.ones((1, 1))).broken_by(2 * one)
    admitter = Admitter(market, 0)
    schedule, dealer = admitter.schedule, admitter.repairer.dealer
    with schedule.attempt():
        dealer.add_screens(0, 1, one)
        schedule.clear(0)
        dealer.usable_by_holder(0, None, False)
        admitter.admit(0, np.zeros(1, np.bool_))
    schedule.finished_owners()
