import sys
from dataclasses import replace

import numpy as np
import pytest

from slotwise.algorithms import registry
from slotwise.algorithms.declarations import BUILT_IN
from slotwise.algorithms.options import Options
from slotwise.algorithms.problem import UNAVAILABLE
from slotwise.algorithms.registry import algorithm_names, check_algorithm, open_algorithm
from slotwise.errors import InputError, SlotwiseError
from slotwise.model.allocation import FREE
from tests.algorithms.paper.definitions import as_lists
from tests.algorithms.plugins import install, install_example
from tests.support import reference
from tests.support.problems import hand_made, solve_in_one_thread, varied_problem


@pytest.fixture
def plug_in(tmp_path, monkeypatch):
    """Installs an algorithm whose function returns this expression."""

    def plug_in(expression, name="mine"):
        source = f"from slotwise import Solution\ndef algorithm(problem, options):\n    return {expression}\n"
        install(tmp_path, "my_algorithm", source, {name: "my_algorithm:algorithm"})
        monkeypatch.syspath_prepend(tmp_path)

    yield plug_in
    sys.modules.pop("my_algorithm", None)


def test_an_unknown_name_gets_the_nearest():
    with pytest.raises(InputError, match=r"'top-k'.*Did you mean 'topk'\?"):
        check_algorithm("top-k")


def test_the_example_of_the_docs_is_listed_and_obeys_terms_locks_and_outages(tmp_path, monkeypatch):
    install_example(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    assert algorithm_names() == (*BUILT_IN, "weakest")
    problem = hand_made([1, 2], {"only": ([4, 1, 2, 3], [9, 3])})
    assert as_lists(solve_in_one_thread("weakest", problem, Options()).owners) == [[FREE, 1, 1, FREE]]
    for seed in range(30):
        problem = varied_problem(seed)
        reference.assert_valid(problem, solve_in_one_thread("weakest", problem, Options()).owners)


def test_a_plug_in_works_only_in_its_step(plug_in):
    plug_in("1 / 0")
    work = open_algorithm("mine", varied_problem(0), Options())
    first = work.begin()
    with pytest.raises(ZeroDivisionError):
        work.step(first.state, 0)


def test_a_plug_in_may_work_in_rounds(plug_in):
    plug_in("__import__('slotwise.algorithms.paper.rae', fromlist=['rae']).AdvertiserExchange(problem, options)")
    problem = varied_problem(2, advertisers=6)
    mine, ours = (solve_in_one_thread(name, problem, Options(seed=3)) for name in ("mine", "rae"))
    assert (as_lists(mine.owners), mine.released) == (as_lists(ours.owners), ours.released)


def test_a_plug_in_cannot_replace_a_built_in_algorithm(plug_in):
    plug_in("None", name="bg")
    assert algorithm_names() == tuple(BUILT_IN)
    assert as_lists(solve_in_one_thread("bg", hand_made([1], {"only": ([1], [1])}), Options()).owners) == [[0]]


def test_a_plug_in_is_not_trusted_with_the_bound(plug_in):
    plug_in("Solution(([0],), released=[0], bounds=(99.0,))")
    solution = solve_in_one_thread("mine", hand_made([1], {"only": ([1], [1])}), Options())
    assert (solution.bounds, solution.released) == (None, (0,))


@pytest.mark.parametrize(
    ("expression", "reason"),
    [
        ("[[0, -1, -1, -1]]", "a list, not a Solution"),
        ("Solution(())", "plans for 0 zones, not 1"),
        ("Solution(([0, -1],))", "not one whole number for each of its 4 slots"),
        ("Solution(([0, -1, -1, 0.5],))", "not one whole number"),
        ("Solution(([0, -1, -1, 2],))", "an advertiser that does not exist"),
        ("Solution(([-1, -1, -1, -1],))", "changes a locked slot"),
        ("Solution(([0, 0, -1, -1],))", "uses an unavailable one"),
        ("Solution(([0, -1, 0, -1],))", "gives 'a1' a slot outside its terms"),
        ("Solution(([0, -1, -1, 1],))", "'a2', who has no demand there"),
        ("Solution(([0, -1, -1, 0],), released=(7,))", "released advertisers that do not exist"),
    ],
)
def test_a_bad_answer_is_refused_with_the_reason(plug_in, expression, reason):
    plug_in(expression)
    problem = hand_made([1, 1], {"only": ([1, 1, 1, 1], [2, 0])})
    fixed, allowed = np.array([0, UNAVAILABLE, FREE, FREE], np.int32), np.array([[0b1011]], np.uint8)
    problem = replace(problem, zones=(replace(problem.zones[0], fixed=fixed, allowed=allowed),))
    with pytest.raises(SlotwiseError, match=f"the algorithm 'mine' returned .*{reason}"):
        solve_in_one_thread("mine", problem, Options())


def test_a_plug_in_that_does_not_load_is_named_and_harms_no_other(plug_in):
    plug_in("(")
    assert "mine" in algorithm_names()
    with pytest.raises(SlotwiseError, match="'mine' could not be loaded from my_algorithm:algorithm: SyntaxError"):
        open_algorithm("mine", varied_problem(0), Options())


def test_the_fingerprint_follows_the_source(plug_in):
    plug_in("None")
    before = registry.fingerprint("mine")
    plug_in("'edited'")
    assert registry.fingerprint("mine") != before
