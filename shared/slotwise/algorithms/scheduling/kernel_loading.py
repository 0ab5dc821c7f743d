"""The loaders of the scheduler's kernels, for `slotwise.compilation.loaders`."""

import numpy as np

from slotwise.algorithms.scheduling.admission import Admitter
from slotwise.algorithms.scheduling.auction.auction import Auction
from slotwise.algorithms.scheduling.dealing.dealer import Dealer
from slotwise.algorithms.scheduling.dealing.schedule import Schedule
from slotwise.algorithms.scheduling.market import Market
from slotwise.algorithms.scheduling.market_building import MarketBuilder
from slotwise.algorithms.scheduling.parameters import SchedulingParameters
from slotwise.algorithms.scheduling.shares.hall_cuts import CutFinder
from slotwise.algorithms.scheduling.shares.pools import Pools
from slotwise.algorithms.scheduling.steadying.annealing import Earlier, Steadier
from slotwise.algorithms.scheduling.steadying.parameters import AnnealingParameters
from slotwise.algorithms.scheduling.steadying.tolerances import Tolerances
from slotwise.model.audience import Audience, ZoneAudience
from slotwise.model.book import Book
from slotwise.model.brief import PlanningBrief
from slotwise.model.dataset import Dataset
from slotwise.model.demands import Demands
from slotwise.model.influence import ExposureMatrix
from slotwise.model.inventory import Billboards, Inventory, Zone


def load_filling() -> None:
    dealer = Dealer(Schedule(_market_of_one_slot()), 0)
    dealer.add_screens(0, 1, np.ones(1))
    dealer.usable_by_holder(0, None, False)
    dealer.fill(0, 1.0, None)


def load_steadying() -> None:
    market = _market_of_one_slot()
    admitter = Admitter(market, 0, np.zeros(1, np.int32))
    owner, tolerances = admitter.schedule.ledger.owner, Tolerances(admitter, np.ones(1, np.bool_), 0.0, 1.0)
    steadier = Steadier(market.supply, owner, tolerances.holders, Earlier(owner, 1), AnnealingParameters(sweeps=1))
    steadier.rows(steadier.annealed(1, admitter.repairer.dealer.stream))


def load_trimming() -> None:
    schedule = Schedule(_market_of_one_slot(), np.zeros(1, np.int32))
    with schedule.attempt():
        schedule.delivered()
        schedule.clear(0)
        Dealer(schedule, 0).trim(0, 1.0)
    schedule.breaches()
    schedule.finished_owners()


def load_shares() -> None:
    market = _market_of_one_slot()
    CutFinder(Pools.of(market), np.ones((1, 1)), market.parameters).broken_by(np.full(1, 2.0))
    assert market.reach_envelopes


def load_auction() -> None:
    schedule = Schedule(_market_of_one_slot())
    auction = Auction(Dealer(schedule, 0))
    auction.bid(np.ones(1, np.bool_), passes=1, noise=0.0, deadline=np.inf)
    schedule.clear(0)
    auction.close()


def _market_of_one_slot() -> Market:
    one, first = np.ones(1), np.zeros(1, np.int32)
    inventory = Inventory((Zone(""),), Billboards(("",), first, one, one), None)
    audience = Audience((ZoneAudience(ExposureMatrix(np.arange(2), first, one, one), first, np.zeros(1, np.int64)),), 1)
    brief = PlanningBrief(Book.plain([""], one, Demands.in_zones(first, first, one, "reach")))
    return MarketBuilder(Dataset(inventory, audience), brief, SchedulingParameters()).market(0)
