import numpy as np
import pytest

from slotwise.algorithms.options import Options
from slotwise.model.allocation import FREE
from tests.algorithms.paper.definitions import SIX
from tests.support.problems import solve_in_one_thread
from tests.support.real_data import needs_real_data
from tests.support.real_problems import real_problem, reference_values


@needs_real_data
@pytest.mark.parametrize("market", ["trips", "billboards", "kiosks"])
def test_all_six_solve_the_ten_problems_of_a_market_about_as_well_as_the_reference(market):
    known = {name: values for name, values in reference_values().items() if name.startswith(market)}
    assert len(known) == 10
    excess = {algorithm: [] for algorithm in SIX}
    for name, values in known.items():
        problem, regret = real_problem(name), {}
        for algorithm in SIX:
            plans = list(zip(problem.zones, solve_in_one_thread(algorithm, problem, Options()).owners, strict=True))
            assert all((zone.demand[owner[owner != FREE]] > 0).all() for zone, owner in plans)
            regret[algorithm] = sum(zone.regret(owner).sum() for zone, owner in plans)
            excess[algorithm].append((regret[algorithm] - values[algorithm]) / values["at_stake"])
        assert values["known_bound"] - 0.01 <= min(regret.values()), name
        assert regret["rae"] <= regret["rsg"], name
    assert max(np.mean(shares) for shares in excess.values()) < 0.02
