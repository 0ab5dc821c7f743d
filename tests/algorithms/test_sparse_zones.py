"""Zones that hold only their own advertisers give the plans of zones that hold them all."""

import random
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from slotwise.algorithms.declarations import BUILT_IN
from slotwise.algorithms.options import Options
from slotwise.algorithms.paper.exchange import within_zones
from slotwise.algorithms.problem_building import build_problem
from slotwise.model.allocation import Allocation
from slotwise.model.regret import Rules
from slotwise.planning.inputs import Tables, read_brief
from tests.support.problems import solve_in_one_thread
from tests.support.towns import town

ZONES = ("A", "B", "C", "Unwanted")


@cache
def market(seed):
    """Each advertiser wants one or two zones, or none. Some have hours, a guarantee or a lock."""
    draw = random.Random(seed)
    slots = {
        f"{zone}@{hour:02d}:00": {f"p{who}": draw.choice([0.3, 0.6, 1.0]) for who in draw.sample(range(30), 3)}
        for zone in ZONES
        for hour in range(7, 16)
    }
    book = []
    for number in range(12):
        wanted = draw.sample(ZONES[:3], draw.choice([0, 1, 1, 1, 2, 2]) if number != 5 else 3)
        book.append(
            {"advertiser_id": f"a{number}", "payment": draw.randint(5, 30)}
            | {zone: draw.choice([1.5, 3, 5]) * (zone in wanted) for zone in ZONES[:3]}
            | {"hours": draw.choice(["", "", "07:00-11:00", "07:00-09:00;13:00-16:00"])}
            | {"priority": draw.choice(["", "", "", "guaranteed"])}
        )
    dataset = town(slots, billboards={zone: (zone, "") for zone in ZONES})
    locked, out = {"slot_id": ["B@07:00"], "advertiser_id": ["a5"]}, {"id": ["A@08:00"]}
    tables = Tables(advertisers=book, locked=locked, unavailable=out)
    return dataset, read_brief(dataset, tables, Rules(), lambda warning: None, None)


def assert_same_solution(algorithm, dataset, brief, options):
    """Returns the plans of the zones, in the book's numbers."""
    problem = build_problem(dataset, brief, sparse=True)
    dense = solve_in_one_thread(algorithm, build_problem(dataset, brief), options)
    sparse = solve_in_one_thread(algorithm, problem, options)
    owners = [zone.to_book(owner) for zone, owner in zip(problem.zones, sparse.owners, strict=True)]
    assert [owner.tolist() for owner in owners] == [owner.tolist() for owner in dense.owners]
    assert sparse.released == dense.released
    return owners


def test_a_sparse_zone_has_those_with_a_demand_there_and_their_terms():
    dataset, brief = market(0)
    dense, sparse = (build_problem(dataset, brief, sparse=sparse).zones for sparse in (False, True))
    for whole, part in zip(dense[1:3], sparse[1:3], strict=True):
        who = np.flatnonzero(whole.demand)
        assert part.advertisers.tolist() == who.tolist()
        for name in ("demand", "stake", "guaranteed"):
            assert getattr(part, name).tolist() == getattr(whole, name)[who].tolist()
        assert part.to_book(part.fixed).tolist() == whole.fixed.tolist()
        assert part.from_book(whole.fixed).tolist() == part.fixed.tolist()
        assert all((part.open_to(number) == whole.open_to(one)).all() for number, one in enumerate(who))
    assert sparse[3].demand.tolist() == [0]


@pytest.mark.parametrize("algorithm", [name for name in BUILT_IN if name != "search"])
def test_the_papers_algorithms_give_the_same_plans(algorithm):
    for seed in range(25):
        assert_same_solution(algorithm, *market(seed), Options(seed=seed))


def test_whole_exchanges_give_the_same_plans():
    for seed in range(25):
        assert_same_solution("rae", *market(seed), Options(seed=seed, exchange="whole"))


def test_exchanges_do_not_depend_on_how_many_zones_share_a_step(monkeypatch):
    problem = build_problem(*market(1), sparse=True)
    apart = solve_in_one_thread("rae", problem, Options()).owners
    monkeypatch.setattr(within_zones, "MOST_STEPS", 2)
    assert np.array_equal(solve_in_one_thread("rae", problem, Options()).owners, apart)


def test_a_start_is_renumbered_too():
    dataset, brief = market(2)
    first = assert_same_solution("bg", dataset, brief, Options())
    problem = build_problem(dataset, replace(brief, start=Allocation.of_owners(dataset.audience, first)), sparse=True)
    assert [zone.to_book(zone.start).tolist() for zone in problem.zones] == [owner.tolist() for owner in first]
