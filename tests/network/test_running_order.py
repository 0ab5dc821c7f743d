import itertools
from collections import Counter

import pytest

from slotwise.network.publishing.running_order import running_order
from tests.support.networks import line

LINES = [None, *(line(name, 1, 0, 0) for name in "abcd")]


@pytest.mark.parametrize("positions", range(1, 10))
def test_a_line_follows_itself_no_more_than_it_must(positions):
    for loop in itertools.combinations_with_replacement(LINES, positions):
        order = running_order(loop, ())
        assert Counter(order) == Counter(loop)
        repeats = sum(one is not None and one is order[at - 1] for at, one in enumerate(order))
        assert repeats == max(2 * max(map(loop.count, LINES[1:])) - positions, 0)


def test_a_slot_does_not_begin_with_a_rival_of_the_one_before():
    bank, fund = (line(name, 1, 0, 0, separation="finance", client=name) for name in ("bank", "fund"))
    assert running_order([fund, fund, LINES[1], None], [None] * 4)[0] is fund
    assert running_order([fund, fund, LINES[1], None], [bank] * 4)[0] is LINES[1]
