"""`search`: Slotwise's own algorithm, which comes with a proof of how good its plan is. See docs/search.md."""

from slotwise.algorithms.options import Options
from slotwise.algorithms.problem import Problem, Solution
from slotwise.algorithms.replan.rounds import Replan
from slotwise.algorithms.search.kernel_loading import warm_up
from slotwise.algorithms.search.rounds import Search
from slotwise.rounds.work import Work

__all__ = ["algorithm", "warm_up"]


def algorithm(problem: Problem, options: Options) -> Work[Solution]:
    if any(zone.earlier for zone in problem.zones):
        return Replan(problem, options)
    return Search(problem, options)
