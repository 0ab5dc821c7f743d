from slotwise.rounds.progress import Progress
from slotwise.rounds.work import Round
from tests.benchmarks.critical_path import time_work


class ScriptedWork:
    """Two rounds, whose calls move a clock on by known amounts."""

    STEPS = ((4, 1, 1, 2), (3, 3))

    def __init__(self):
        self.now = 0

    def begin(self):
        self.now += 1
        return self.round(0)

    def round(self, number):
        return Round(("step",) * len(self.STEPS[number]), {"number": number}, Progress("working"))

    def step(self, state, index):
        self.now += self.STEPS[state["number"]][index]
        return {}

    def merge(self, state, outputs, elapsed):
        self.now += 0.5
        return "done" if state["number"] else self.round(1)


def test_the_benchmarks_reckon_the_critical_path_and_the_time_on_some_workers():
    work = ScriptedWork()
    times = time_work(work, lambda: work.now)
    assert (times.outcome, times.total, times.critical_path) == ("done", 16, 9)
    assert times.seconds_on(2) == times.seconds_on(64) == 9
    assert times.speed_up(2) == times.parallelism == 16 / 9
