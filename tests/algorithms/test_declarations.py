from dataclasses import replace

import numpy as np
import pytest

from slotwise.algorithms.declarations import BUILT_IN, check_support, features_needed, unused_options
from slotwise.algorithms.options import Options
from slotwise.errors import InputError
from slotwise.model.allocation import Allocation
from slotwise.model.book import Book
from slotwise.model.brief import PlanningBrief
from slotwise.model.demands import Demands
from slotwise.model.terms import Terms
from tests.support.problems import solve_in_one_thread, varied_problem
from tests.support.towns import town

DEMANDS = Demands.from_grid(np.array([[5.0, 0]]), "reach")


def brief(demands=DEMANDS, **more):
    return PlanningBrief(Book.plain(["a"], [1.0], demands), **more)


def with_terms(terms):
    return PlanningBrief(replace(Book.plain("ab", [1.0, 1.0], DEMANDS), terms=(terms, terms)))


@pytest.mark.parametrize("algorithm", ["bg", "a plug-in"])
@pytest.mark.parametrize(
    ("asked", "refusal"),
    [
        (brief(start=Allocation()), "only search can start from an allocation, and {} cannot"),
        (brief(replace(DEMANDS, scopes=((0, 1),))), "only search can plan a demand that spans several zones, and {}"),
        (
            brief(Demands.from_grid(np.ones((1, 2)), "impressions")),
            "whose goal is not the dataset's measure, and {} cannot",
        ),
        (with_terms(Terms(pacing="even")), "only search can keep even pacing, and {} cannot"),
        (with_terms(Terms(min_screens=2)), "only search can keep min_screens, and {} cannot"),
        (with_terms(Terms(separation="banks")), "only search can keep a separation between campaigns, and {} cannot"),
    ],
)
def test_what_an_algorithm_cannot_honour_is_refused_by_name(algorithm, asked, refusal):
    check_support(algorithm, features_needed(town({}), brief()))
    with pytest.raises(InputError, match=refusal.format(algorithm)):
        check_support(algorithm, features_needed(town({}), asked))


@pytest.mark.parametrize("algorithm", BUILT_IN)
def test_an_option_that_is_declared_unused_changes_no_plan(algorithm):
    unusual = Options(epsilon=0.9, exchange="whole", effort=0.01, time_limit=1e-6)
    options = Options(**{name: getattr(unusual, name) for name in unused_options(algorithm, unusual)})
    assert options != Options()
    for seed in range(3):
        problem = varied_problem(seed, slots=40, trajectories=30)
        usual, other = (solve_in_one_thread(algorithm, problem, one).owners for one in (Options(), options))
        np.testing.assert_equal(usual, other)
