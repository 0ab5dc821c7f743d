"""`search` on all cores: its regret, certified gap and time, beside the paper's six and the reference values."""

import csv
import resource
import time
from typing import NamedTuple

import numpy as np

import slotwise
from slotwise.algorithms.options import Options
from slotwise.algorithms.problem import Problem, ZoneProblem
from slotwise.algorithms.registry import open_algorithm, warm_up
from slotwise.model.influence import max_reach
from slotwise.model.regret import Rules
from slotwise.rounds.in_memory import run_in_memory
from slotwise.study.generator import GeneratorSettings
from tests.algorithms.paper.definitions import SIX
from tests.benchmarks.critical_path import print_parallelism, time_work
from tests.benchmarks.printing import print_header, print_row, print_target
from tests.benchmarks.synthetic import synthetic_problem
from tests.support.real_data import PRESENT
from tests.support.real_problems import real_problem, reference_values
from tests.support.towns import WORKED_ADVERTISERS, worked_example

FEW = ("trips-n20-d120", "billboards-n20-d100", "kiosks-n5-d120")


class Run(NamedTuple):
    """Regret and bound as percentages of what is at stake."""

    regret: float
    bound: float
    seconds: float

    @property
    def gap(self):
        return self.regret - self.bound

    def cells(self):
        return f"{self.regret:.2f}", f"{self.bound:.2f}", f"{self.gap:.2f}", f"{self.seconds:.1f}"


def run(problem, algorithm="search", seed=0):
    started = time.perf_counter()
    solution = run_in_memory(open_algorithm(algorithm, problem, Options(seed=seed)))
    seconds = time.perf_counter() - started
    regret = sum(zone.regret(plan).sum() for zone, plan in zip(problem.zones, solution.owners, strict=True))
    percent = 100 / sum(zone.stake.sum() for zone in problem.zones)
    return Run(regret * percent, sum(solution.bounds or ()) * percent, seconds)


def best_of_six(problem):
    return min(run(problem, name).regret for name in SIX)


def the_worked_example():
    advertisers = list(csv.DictReader(WORKED_ADVERTISERS.split()))
    summary = slotwise.solve(worked_example(), advertisers).summary()
    figures = [round(summary[key], 9) for key in ("total_regret", "lower_bound")]
    print_target("the worked example has regret and bound 68.75", figures, figures == [68.75, 68.75])


def thirty_problems():
    print("\n### The thirty real problems\n")
    print_header("problem", "best of six", "BLS", "best known", "search", "bound", "gap", "seconds")
    runs, sixes, known, bls = {}, [], [], []
    for name, values in reference_values().items():
        problem, percent = real_problem(name), 100 / values["at_stake"]
        runs[name] = run(problem)
        sixes.append(best_of_six(problem))
        known.append(values["best_known"] * percent)
        bls.append(values.get("bls", np.inf) * percent)
        shown = f"{bls[-1]:.2f}" if "bls" in values else ""
        print_row(name, f"{sixes[-1]:.2f}", shown, f"{known[-1]:.2f}", *runs[name].cells())
    mean = Run(*np.mean(list(runs.values()), axis=0))
    print_row("**mean**", f"{np.mean(sixes):.2f}", "", f"{np.mean(known):.2f}", *mean.cells())
    regret, widest = np.array([found.regret for found in runs.values()]), max(found.gap for found in runs.values())
    print()
    for rival, values, allowed in (("the six", sixes, 0), ("BLS", bls, 0), ("the best known", known, 0.25)):
        worst = (regret - values).max()
        print_target(f"at most {allowed} above {rival} on every problem", f"{worst:+.3f}", worst <= allowed + 1e-9)
    print_target("the mean is at most 10.15", f"{mean.regret:.3f}", round(mean.regret, 2) <= 10.15)
    print_target("the mean gap is at most 0.45", f"{mean.gap:.2f}", mean.gap <= 0.45)
    print_target("no gap is above 4", f"{widest:.2f}", widest <= 4)
    for market, limit in (("trips", 5), ("billboards", 5), ("kiosks", 20)):
        seconds = [found.seconds for name, found in runs.items() if name.startswith(market)]
        print_target(f"at most {limit} s on {market}", f"{max(seconds):.1f} s", max(seconds) <= limit)


def other_settings(problems):
    print("\n### Seeds 0 to 4, and γ = 0 and 1\n")
    print_header("problem", "setting", "best of six", "search", "bound", "gap", "seconds")
    for name, make in problems.items():
        problem = make(Rules())
        runs = [run(problem, seed=seed) for seed in range(5)]
        spans = [
            f"{min(cells, key=float)} to {max(cells, key=float)}"
            for cells in zip(*(r.cells() for r in runs), strict=True)
        ]
        print_row(name, "five seeds", f"{best_of_six(problem):.2f}", *spans)
        for gamma in (0, 1):
            problem = make(Rules(gamma))
            print_row(name, f"γ = {gamma}", f"{best_of_six(problem):.2f}", *run(problem).cells())


def impressions_used(problem, algorithm):
    solution = run_in_memory(open_algorithm(algorithm, problem, Options()))
    return sum(zone.own_influence[plan >= 0].sum() for zone, plan in zip(problem.zones, solution.owners, strict=True))


def supply_to_spare(problems):
    print("\n### Three reach goals with supply to spare\n")
    print_header("market", "goals, of the maximum reach", "impressions of bg", "of search", "ratio")
    ratios = []
    for name, problem in problems.items():
        zone, payment = max(problem.zones, key=lambda zone: zone.slots), np.array([3.0, 4.0, 5.0])
        for shares in ((0.05, 0.1, 0.15), (0.2, 0.3, 0.4)):
            demand = np.array(shares) * max_reach(zone.matrix)
            goals = ZoneProblem.unrestricted(zone.name, zone.matrix, demand, payment, Rules())
            greedy, used = (
                impressions_used(Problem(("a", "b", "c"), payment, (goals,)), one) for one in ("bg", "search")
            )
            ratios.append(used / greedy)
            shown = ", ".join(f"{share:.0%}" for share in shares)
            print_row(name, shown, f"{greedy:,.0f}", f"{used:,.0f}", f"{ratios[-1]:.2f}")
    print()
    print_target("at most 1.25 times the impressions of bg", f"{max(ratios):.2f}", max(ratios) <= 1.25)


def width_of_rounds(name, problem):
    print("\n### How wide the rounds are\n")
    print_parallelism({f"{name} at effort 10": time_work(open_algorithm("search", problem, Options(effort=10)))})


def ten_times():
    print("\n### Ten times the size\n")
    print_header("problem", "slots", "trajectories", "advertisers", "bg", "search", "bound", "gap", "seconds")
    usual = real_problem("kiosks-n100-d120") if PRESENT else synthetic_problem(GeneratorSettings(1.2, 0.01))
    problems = {"kiosks-n100-d120" if PRESENT else "synthetic": usual}
    problems["synthetic, ten times"] = synthetic_problem(GeneratorSettings(1.2, 0.001), 10, 1_450_000)
    runs = []
    for name, problem in problems.items():
        greedy = run(problem, "bg")
        runs.append(run(problem))
        sizes = (
            sum(z.slots for z in problem.zones),
            max(len(z.matrix.weight) for z in problem.zones),
            len(problem.payment),
        )
        print_row(name, *(f"{size:,}" for size in sizes), f"{greedy.regret:.2f}", *runs[-1].cells())
    times, memory = runs[1].seconds / runs[0].seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    print()
    print_target("at most 15 times the time", f"{times:.1f}", times <= 15)
    print_target("at most 2 GB, here for all cores together", f"{memory:.2f} GB", memory <= 2)
    print_target("better than bg", f"{runs[1].regret:.2f} against {greedy.regret:.2f}", runs[1].regret < greedy.regret)


if __name__ == "__main__":
    for algorithm in (*SIX, "search"):
        warm_up(algorithm)
    the_worked_example()
    if PRESENT:
        run(real_problem("trips-n5-d120"))  # Compiles the kernels that few zones need.
        thirty_problems()
        other_settings({name: lambda rules, name=name: real_problem(name, rules) for name in FEW})
        supply_to_spare({name.partition("-")[0]: real_problem(name) for name in FEW})
        width_of_rounds("kiosks-n100-d120", real_problem("kiosks-n100-d120"))
    else:
        other_settings({"synthetic": lambda rules: synthetic_problem(GeneratorSettings(1.0, 0.05), rules=rules)})
        supply_to_spare({"synthetic": synthetic_problem(GeneratorSettings(1.0, 0.05))})
        width_of_rounds("synthetic", synthetic_problem(GeneratorSettings(1.2, 0.01)))
    ten_times()
