"""The kernels of filling against plain versions."""

import numpy as np
import pytest

from slotwise.algorithms.scheduling.dealing.filling import screens_held


@pytest.mark.parametrize("seed", range(5))
def test_a_screen_is_held_if_it_is_asked_for_and_any_of_the_holders_is_on_it(seed):
    random = np.random.default_rng(seed)
    cells_on = random.poisson(0.2, (12, 30)).astype(np.int32)
    holders, among = random.permutation(12)[: 2 * seed], random.permutation(30)[:20]
    plain = [screen in among and any(cells_on[holders, screen]) for screen in range(30)]
    assert screens_held(cells_on, holders, among).tolist() == plain
