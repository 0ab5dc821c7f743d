"""How far a `Work` could spread over workers, reckoned from the CPU time of each of its steps and merges.

The work runs on one thread, so the times do not depend on the number of cores. Load its kernels first. The reckoning
leaves out messages, the store, and what each further worker spends on opening the job.
"""

import heapq
import time
from dataclasses import dataclass

from slotwise.rounds.work import Round
from tests.benchmarks.printing import print_header, print_row, print_target

WORKERS = (4, 16, 64)
LEAST_PARALLELISM = 12
"""The target for total work over the critical path."""


@dataclass(frozen=True)
class RoundTimes:
    labels: tuple[str, ...]
    steps: tuple[float, ...]
    merge: float

    def seconds_on(self, workers):
        """Each step, in its order, goes to the worker that is free first. The merge follows the last."""
        free_at = [0.0] * min(workers, len(self.steps))
        for seconds in self.steps:
            heapq.heapreplace(free_at, free_at[0] + seconds)
        return max(free_at) + self.merge


@dataclass(frozen=True)
class WorkTimes:
    outcome: object
    begin: float
    rounds: tuple[RoundTimes, ...]

    @property
    def total(self):
        return self.seconds_on(1)

    @property
    def critical_path(self):
        """The time with a worker for every step: `begin`, and then each round's longest step and its merge."""
        return self.begin + sum(max(one.steps) + one.merge for one in self.rounds)

    @property
    def parallelism(self):
        return self.total / self.critical_path

    def seconds_on(self, workers):
        return self.begin + sum(one.seconds_on(workers) for one in self.rounds)

    def speed_up(self, workers):
        return self.total / self.seconds_on(workers)


def time_work(work, clock=time.process_time):
    """Run the work to its outcome, and time every call."""

    def timed(call, *arguments):
        started = clock()
        return call(*arguments), clock() - started

    current, begin = timed(work.begin)
    rounds, first_step = [], clock()
    while isinstance(current, Round):
        labels, state = current.steps, current.state
        outputs, steps = zip(*(timed(work.step, state, index) for index in range(len(labels))), strict=True)
        current, merge = timed(work.merge, state, list(outputs), clock() - first_step)
        rounds.append(RoundTimes(labels, steps, merge))
    return WorkTimes(current, begin, tuple(rounds))


def print_rounds(times):
    """A row for each round, which shows where the critical path lies."""
    print_header("round", "steps", "all steps (s)", "longest step (s)", "which is", "merge (s)")
    for number, one in enumerate(times.rounds, 1):
        longest, label = max(zip(one.steps, one.labels, strict=True))
        print_row(number, len(one.steps), f"{sum(one.steps):.2f}", f"{longest:.2f}", label, f"{one.merge:.2f}")


def print_parallelism(times_by_problem):
    """A row and a target for each problem's `WorkTimes`, by its name."""
    reckoned = (f"reckoned speed-up, {workers} workers" for workers in WORKERS)
    print_header("problem", "rounds", "steps", "work (CPU s)", "critical path (s)", "work / path", *reckoned)
    for name, times in times_by_problem.items():
        figures = (times.total, times.critical_path, times.parallelism, *map(times.speed_up, WORKERS))
        steps = sum(len(one.steps) for one in times.rounds)
        print_row(name, len(times.rounds), steps, *(f"{figure:.1f}" for figure in figures))
    print()
    for name, times in times_by_problem.items():
        target = f"{name}: total work over the critical path is at least {LEAST_PARALLELISM}"
        print_target(target, f"{times.parallelism:.1f}", times.parallelism >= LEAST_PARALLELISM)
