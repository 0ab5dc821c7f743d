import numpy as np
import pytest

from slotwise.model.checks.proofs import FalseBoundError, checked_bound


@pytest.mark.parametrize("bound", [1e12, 10.001, np.inf, np.nan])
def test_a_bound_above_a_plan_is_an_error(bound):
    with pytest.raises(FalseBoundError, match="in Centre is above the regret of 10 "):
        checked_bound(bound, np.array([4.0, 6.0]), np.array([100.0, 100.0]), "Centre")


@pytest.mark.parametrize(("bound", "shown"), [(10 + 1e-11, 10), (10 - 1e-12, 10), (9.999, 9.999), (0, 0)])
def test_only_rounding_is_taken_off_or_added(bound, shown):
    assert checked_bound(bound, np.array([4.0, 6.0]), np.array([100.0, 100.0]), "Centre") == shown


@pytest.mark.parametrize("large", [1e12, 1e18])
def test_a_large_stake_does_not_hide_the_gap_on_a_small_one(large):
    assert checked_bound(0.0, np.array([0, 0.9]), np.array([large, 0.9]), "Centre") == 0
