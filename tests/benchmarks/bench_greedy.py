"""The paper's six algorithms beside a SciPy version of `bg`, each on one core."""

import time

import numpy as np

from slotwise.algorithms.options import Options
from slotwise.algorithms.registry import warm_up
from tests.algorithms.paper.definitions import SIX
from tests.benchmarks.printing import print_header, print_row, print_target
from tests.benchmarks.scipy_greedy import scipy_greedy
from tests.benchmarks.synthetic import synthetic_problem
from tests.support.problems import solve_in_one_thread
from tests.support.real_data import PRESENT
from tests.support.real_problems import real_problem, reference_values

TIMES_FASTER = {"topk": 20, "bg": 20, "rg": 20, "rsg": 2, "rae": 1}


def timed(function, *arguments):
    started = time.perf_counter()
    return function(*arguments), time.perf_counter() - started


def regret_share(problem, owners):
    regret = sum(zone.regret(owner).sum() for zone, owner in zip(problem.zones, owners, strict=True))
    return regret / sum(zone.stake.sum() for zone in problem.zones)


def race(title, problem):
    print(f"\n### {title}\n")
    print_header("algorithm", "seconds (best of 3)", "times faster", "regret, of at stake", "released")
    owners, baseline = timed(scipy_greedy, problem)
    print_row("bg in SciPy (one run)", f"{baseline:.1f}", 1, f"{regret_share(problem, owners):.2%}", 0)
    faster = {}
    for name in SIX:
        solution, seconds = min(
            (timed(solve_in_one_thread, name, problem, Options()) for _ in range(3)), key=lambda run: run[1]
        )
        faster[name] = baseline / seconds
        regret = regret_share(problem, solution.owners)
        print_row(name, f"{seconds:.2f}", f"{faster[name]:.0f}", f"{regret:.2%}", len(solution.released))
    print()
    for name, times in TIMES_FASTER.items():
        print_target(
            f"{name} is at least {times} times as fast as the baseline", f"{faster[name]:.1f}", faster[name] >= times
        )


def thirty_problems():
    print("\n### The thirty real problems\n")
    problems = [real_problem(name) for name in reference_values()]
    print_header("algorithm", "mean regret, of at stake", "worse than rg in", "longest run, seconds")
    runs = {name: [timed(solve_in_one_thread, name, problem, Options()) for problem in problems] for name in SIX}
    shares = {
        name: np.array(
            [regret_share(problem, run[0].owners) for problem, run in zip(problems, runs[name], strict=True)]
        )
        for name in SIX
    }
    for name in SIX:
        worse, longest = np.sum(shares[name] > shares["rg"] + 1e-9), max(seconds for _, seconds in runs[name])
        print_row(name, f"{shares[name].mean():.1%}", f"{worse} of {len(problems)}", f"{longest:.2f}")


if __name__ == "__main__":
    for algorithm in SIX:
        warm_up(algorithm)
    race("Synthetic: 39,640 slots, 100 advertisers, demand 80% of supply", synthetic_problem())
    if PRESENT:
        race("kiosks-n100-d80", real_problem("kiosks-n100-d80"))
        thirty_problems()
