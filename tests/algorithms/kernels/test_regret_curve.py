import numpy as np
import pytest

from slotwise.algorithms.kernels.demands import regret_at
from slotwise.model.regret import Rules, regret
from tests.support import reference


@pytest.mark.parametrize("gamma", [0.0, 0.3, 1.0])
@pytest.mark.parametrize("excess_weight", [0.0, 0.2, 1.0])
def test_arrays_and_kernels_have_the_same_curve_as_the_definition(gamma, excess_weight):
    delivered = 7 * np.array([0, 0.4, 1 - 2e-9, 1 - 5e-10, 1, 1.5, 40])
    of_arrays = regret(delivered, np.full(7, 7.0), np.full(7, 3.0), Rules(gamma, excess_weight))
    assert [regret_at(one, 7.0, 3.0, gamma, excess_weight) for one in delivered] == of_arrays.tolist()
    assert of_arrays == pytest.approx([reference.regret(one, 7, 3, gamma, excess_weight) for one in delivered])
    assert not np.signbit(of_arrays).any()
