"""Fresh plans for books with terms and priorities, whose goal is reach on a known audience."""

from dataclasses import replace

import numpy as np
import pytest

import slotwise
from slotwise.algorithms.options import Options
from slotwise.algorithms.planner import open_planner
from slotwise.algorithms.scheduling.auction.auction import Auction
from slotwise.algorithms.scheduling.dealing.dealer import Dealer
from slotwise.algorithms.scheduling.dealing.schedule import Schedule
from slotwise.algorithms.scheduling.market_building import MarketBuilder
from slotwise.algorithms.scheduling.parameters import SchedulingParameters
from slotwise.algorithms.scheduling.scheduler import open_scheduler
from slotwise.model.brief import PlanningBrief
from slotwise.model.regret import Rules, is_met, regret
from slotwise.rounds.in_memory import run_in_memory
from tests.support import reference
from tests.support.busy_towns import busy_town, only_guaranteed, with_tiny_campaign
from tests.support.whole_slots import book_of, every_delivery, random_case, random_slots, reach, zone_of

QUICK = Options(effort=0.1)


def solved(dataset, book, algorithm="search", threads=None):
    brief = PlanningBrief(book)
    return run_in_memory(open_planner(dataset, brief, algorithm, QUICK), threads=threads).plan(dataset, brief)


def standing(plan):
    """The guaranteed demands that are short, their regret, and all regret."""
    guaranteed = plan.brief.book.guaranteed[plan.demands.advertiser]
    return (guaranteed & ~plan.met).sum(), plan.regret[guaranteed].sum(), plan.regret.sum()


@pytest.mark.parametrize("seed", (0, 2))
def test_other_campaigns_cost_no_guaranteed_one_its_place(seed):
    dataset, book = busy_town(seed, screens=4, campaigns=24, zones=1, load=1.5)
    found = standing(solved(dataset, book))
    assert found[0] <= standing(solved(dataset, only_guaranteed(book)))[0]
    assert found < standing(solved(dataset, book, "bg"))


@pytest.mark.parametrize("seed", (1, 3))
def test_a_tiny_campaign_that_ties_the_zones_costs_next_to_nothing(seed):
    dataset, book = busy_town(seed, screens=8, campaigns=24, zones=2)
    without, tied = solved(dataset, book), PlanningBrief(with_tiny_campaign(dataset, book))
    short, _, least = standing(without)
    in_two_stages = solved(dataset, tied.book)
    assert standing(in_two_stages)[0] == short
    assert in_two_stages.regret.sum() < least + 0.001 * without.demands.stake.sum()
    as_one_market = run_in_memory(open_scheduler(dataset, tied, QUICK)).plan(dataset, tied)
    assert as_one_market.regret.sum() < least + 0.015 * without.demands.stake.sum()


def test_a_guaranteed_demand_that_cannot_be_met_gets_all_that_helps_it():
    slots = random_slots(np.random.default_rng(5), 400, 3000)
    book = book_of([3 * reach(slots), 40, 40], [1, 1e6, 1e6], guaranteed=(0,))
    first = slotwise.solve(zone_of(slots), book, effort=0.1).summary()["advertisers"][0]
    assert first["zones"][0]["delivered"] == pytest.approx(reach(slots))


def test_the_gap_given_priorities_leaves_out_what_the_guarantees_cost():
    dataset, book = busy_town(0, screens=10, campaigns=100, zones=1, guaranteed_share=0.5)
    is_modest = book.demands.amount < 0.01 * book.demands.amount.sum() / 1.3
    book = replace(book, guaranteed=is_modest, payment=np.where(is_modest, 0.1, 1) * book.payment)
    plan, threaded = solved(dataset, book, threads=1), solved(dataset, book, threads=3)
    assert standing(plan)[0] == 0
    assert plan.totals().gap_given_priorities < 0.8 * plan.totals().gap
    assert np.array_equal(threaded.allocation.keys(), plan.allocation.keys()) and threaded.totals() == plan.totals()


@pytest.mark.parametrize("seed", range(12))
def test_a_tiny_zone_gets_the_best_plan_by_the_priorities_and_its_proof(seed):
    slots, book = random_case(seed, slots=6, people=6, campaigns=3, load=1.2)
    book[seed % 3]["priority"] = "guaranteed"
    demand, stake = (np.array([row[name] for row in book]) for name in ("Z", "payment"))
    standings = []
    for delivered in every_delivery(slots, 4):
        each = regret(delivered[:3], demand, stake, Rules())
        standings.append((not is_met(delivered[:3], demand)[seed % 3], round(each[seed % 3], 9), each.sum()))
    summary = slotwise.solve(zone_of(slots), book).summary()
    assert summary["total_regret"] == pytest.approx(min(standings)[2])
    assert summary["lower_bound"] == pytest.approx(min(total for _, _, total in standings))
    assert summary["gap_given_priorities"] == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("seed", range(4))
def test_the_auctions_running_totals_are_the_true_reach(seed):
    dataset, book = busy_town(seed, screens=2, campaigns=6, zones=1)
    market = MarketBuilder(dataset, PlanningBrief(book), SchedulingParameters()).market(0)
    schedule = Schedule(market)
    auction = Auction(Dealer(schedule, seed))
    auction.bid(np.ones(len(market), np.bool_), passes=5, noise=0.2, deadline=np.inf)
    auction.close()
    slots = [market.supply.slot.ravel()[schedule.ledger.owner == demand] for demand in range(len(market))]
    assert schedule.delivered() == pytest.approx([reference.influence(market.supply.exposures, own) for own in slots])


@pytest.mark.parametrize("seed", range(4))
def test_the_bound_given_priorities_reaches_a_planted_optimum(seed):
    """The guaranteed take all the supply, so no plan that serves them as well has anything for a better payer."""
    random = np.random.default_rng(seed)
    sizes, owner = random.integers(1, 6, 300), random.integers(4, size=300)
    book = book_of([*np.bincount(owner, sizes).tolist(), sizes.sum() / 3], [9, 9, 9, 9, 900], guaranteed=range(4))
    planted = {"slot_id": [f"s{slot:04}" for slot in range(300)], "advertiser_id": [f"a{who}" for who in owner]}
    summary = slotwise.score(zone_of(sizes.tolist()), book, planted).summary()
    assert summary["total_regret"] == 900
    assert summary["gap_given_priorities"] < 9 and summary["gap"] > 800
