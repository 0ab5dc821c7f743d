import itertools

import numpy as np
import pytest

from slotwise.algorithms.options import Options
from slotwise.algorithms.paper.exchange import across_zones, round_robin
from slotwise.algorithms.problem import Problem, ZoneProblem
from slotwise.algorithms.registry import open_algorithm
from slotwise.model.allocation import FREE
from slotwise.model.influence import ExposureMatrix
from slotwise.model.regret import Rules
from slotwise.rounds.work import Round
from tests.algorithms.paper import definitions
from tests.algorithms.paper.definitions import as_lists
from tests.support import reference
from tests.support.problems import hand_made, random_problem, solve_in_one_thread, varied_problem


def retained_by(problem, solution):
    return [advertiser for advertiser in definitions.turn_order(problem) if advertiser not in solution.released]


def assert_no_exchange_helps(problem, solution):
    for zone, owner in zip(problem.zones, solution.owners, strict=True):
        participants = [advertiser for advertiser in retained_by(problem, solution) if zone.demand[advertiser]]
        for pair in itertools.combinations(participants, 2):
            trials = [definitions.swapped_holdings(zone, owner, *pair), *definitions.swapped_slots(zone, owner, *pair)]
            before, *after = (
                sum(reference.holding_regret(zone, a, reference.held(plan, a)) for a in pair)
                for plan in (owner, *trials)
            )
            for trial, regret in zip(trials, after, strict=True):
                assert regret > before - 1e-6 or not definitions.keeps_guarantees(zone, owner, trial)


@pytest.mark.parametrize("exchange", ["zone", "whole"])
def test_rae_is_never_worse_than_rsg_and_keeps_its_releases_and_guarantees(exchange):
    better = 0
    for seed in range(120):
        problem, options = varied_problem(seed, advertisers=5), Options(seed=seed, exchange=exchange)
        start, end = solve_in_one_thread("rsg", problem, options), solve_in_one_thread("rae", problem, options)
        reference.assert_valid(problem, end.owners)
        saved = reference.total_regret(problem, start.owners) - reference.total_regret(problem, end.owners)
        assert saved >= 0 and end.released == start.released, seed
        for zone, before, after in zip(problem.zones, start.owners, end.owners, strict=True):
            assert definitions.keeps_guarantees(zone, before, after), seed
            assert not np.isin(after[zone.fixed == FREE], end.released).any(), seed
        better += saved > 0
    assert better > 5


def test_rae_ends_where_no_exchange_lowers_regret():
    for seed in range(120):
        problem = varied_problem(seed, advertisers=5, slots=20, trajectories=25)
        assert_no_exchange_helps(problem, solve_in_one_thread("rae", problem, Options(seed=seed)))


def test_a_zone_cut_into_blocks_ends_there_too_whatever_the_order_of_its_steps(monkeypatch):
    monkeypatch.setattr(round_robin, "BLOCK_WORK", 1)
    for seed in range(6):
        problem = varied_problem(seed, advertisers=32, slots=90, trajectories=200, zones=1, load=0.4, empty_zone=False)
        work, widest = open_algorithm("rae", problem, Options()), 0
        stage = work.begin()
        while isinstance(stage, Round):
            for array in stage.state.values():
                array.flags.writeable = False
            backwards = [work.step(stage.state, index) for index in reversed(range(len(stage.steps)))]
            widest = max(widest, len(backwards))
            stage = open_algorithm("rae", problem, Options()).merge(stage.state, backwards[::-1], 0.0)
        assert widest >= 4
        assert as_lists(stage.owners) == as_lists(solve_in_one_thread("rae", problem, Options()).owners)
        reference.assert_valid(problem, stage.owners)
        assert_no_exchange_helps(problem, stage)


@pytest.mark.parametrize("groups", [1, 4, 8, 12])
def test_a_tournament_has_every_pair_meet_once_and_nobody_in_two_places(groups):
    advertisers, met = np.arange(27)[::-1], []
    for stage in range(round_robin.stage_count(groups)):
        numbers = range(round_robin.blocks_per_stage(groups))
        blocks = [round_robin.block_of(advertisers, groups, stage, number) for number in numbers]
        assert sorted(np.concatenate([block.advertisers for block in blocks])) == list(range(27))
        for block in blocks:
            seats = itertools.combinations(zip(*block, strict=True), 2)
            met += [tuple(sorted((one, other))) for (one, side), (other, other_side) in seats if side != other_side]
    assert sorted(met) == list(itertools.combinations(range(27), 2))


def test_large_holdings_are_sampled_by_the_seed_and_fitted_closely():
    problem = random_problem(5, slots=2500, trajectories=5000, advertisers=3, zones=1, load=0.5, weights=True)
    start, first, again, other = (
        solve_in_one_thread(name, problem, Options(seed=seed, epsilon=1e-300)).owners
        for name, seed in [("rsg", 0), ("rae", 0), ("rae", 0), ("rae", 1)]
    )
    assert np.bincount(first[0] + 1)[1:].min() > 64
    assert as_lists(first) == as_lists(again) != as_lists(other)
    assert reference.total_regret(problem, first) < reference.total_regret(problem, start) / 3


def test_an_audience_reached_hundreds_of_times_over_can_still_be_traded():
    """The chance of missing trajectory 0 underflows, which must not turn into a wrong influence."""
    slots = 400
    trajectory = np.column_stack([np.zeros(slots), np.arange(1, slots + 1)]).ravel().astype(np.int32)
    weight = np.random.default_rng(0).uniform(1, 2, slots + 1)
    matrix = ExposureMatrix(np.arange(slots + 1) * 2, trajectory, np.full(2 * slots, 0.999), weight)
    payment = np.array([500.0, 400.0])
    problem = Problem(
        ("a", "b"), payment, (ZoneProblem.unrestricted("z", matrix, np.full(2, 220.0), payment, Rules()),)
    )
    start, end = (solve_in_one_thread(name, problem, Options()).owners for name in ("rsg", "rae"))
    assert reference.total_regret(problem, end) < reference.total_regret(problem, start)


@pytest.mark.parametrize("pairs_per_step", [1, across_zones.PAIRS_PER_STEP])
def test_whole_exchanges_are_algorithm_4_to_the_letter(monkeypatch, pairs_per_step):
    monkeypatch.setattr(across_zones, "PAIRS_PER_STEP", pairs_per_step)
    for seed in range(80):
        problem = varied_problem(seed, advertisers=6, slots=10, trajectories=30)
        start = solve_in_one_thread("rsg", problem, Options())
        expected = definitions.algorithm_4(problem, start.owners, retained_by(problem, start))
        assert as_lists(solve_in_one_thread("rae", problem, Options(exchange="whole")).owners) == as_lists(expected), (
            seed
        )


def test_a_whole_exchange_frees_the_slots_in_a_zone_that_the_new_owner_does_not_want():
    problem = hand_made([10, 9], {"north": ([3, 9], [4, 9]), "south": ([9], [1, 0])}, Rules(gamma=0.0))
    assert as_lists(solve_in_one_thread("rsg", problem, Options()).owners) == [[0, 0], [0]]
    assert as_lists(solve_in_one_thread("rae", problem, Options(exchange="whole")).owners) == [[1, 1], [FREE]]
    assert as_lists(solve_in_one_thread("rae", problem, Options()).owners) == [[1, 1], [0]]
