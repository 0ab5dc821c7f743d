"""`make soak`: seeded random faults on a busy cluster with its default leases. Every run must end as if undisturbed.

python -m tests.runs.cluster.soak --seed 1 --minutes 30
"""

import argparse
import random
import signal
import sys
import tempfile
import time
from collections import Counter, defaultdict
from contextlib import suppress
from pathlib import Path

import psutil

from slotwise.garbage_collection import collect
from slotwise.runs.records import open_runs
from tests.benchmarks.printing import print_header, print_row, print_target
from tests.runs.cluster.rig import RESUME_SECONDS, Rig, eventually, pool_children, watchdog_of
from tests.runs.cluster.soak_runs import make_originals, outcome_of
from tests.runs.toy import expected_digest, toy

STAFF = {"workers": 2, "ingestion": 1}


def kill_a_pool_child(rig, dice):
    for child in pool_children(dice.choice(rig.workers)):
        with suppress(psutil.NoSuchProcess):
            child.kill()


def kill_a_watchdog(rig, dice):
    watchdog_of(dice.choice(rig.workers)).kill()


def kill_a_worker(rig, dice):
    rig.kill_worker(dice.choice(rig.workers))
    rig.staff(**STAFF)


def freeze_a_worker(rig, dice):
    """It stays frozen until the others have done its work."""
    frozen = dice.choice(rig.serving("worker"))
    frozen.signal_group(signal.SIGSTOP)
    return lambda: frozen.signal_group(signal.SIGCONT)


def restart_redis_empty(rig, dice):
    rig.redis.kill()
    time.sleep(dice.uniform(0, 5))
    rig.start_redis()


def freeze_redis(rig, dice):
    rig.redis.signal_group(signal.SIGSTOP)
    time.sleep(dice.uniform(1, 8))
    rig.redis.signal_group(signal.SIGCONT)


def repeat_the_queued_messages(rig, dice):
    with rig.runs.broker.commands() as client:
        for queue in client.scan_iter("slotwise.*", _type="list"):
            for message in client.lrange(queue, 0, -1):
                client.lpush(queue, message)


def replace_every_worker(rig, dice):
    for worker in list(rig.workers):
        rig.stop_worker(worker, dice.choice([signal.SIGTERM, signal.SIGQUIT]))
    rig.staff(**STAFF)


FAULTS = [
    *(kill_a_pool_child, kill_a_watchdog, kill_a_worker, freeze_a_worker),
    *(restart_redis_empty, freeze_redis, repeat_the_queued_messages, replace_every_worker),
]


class Soak:
    def __init__(self, rig, dice):
        self.rig, self.dice, self.runs = rig, dice, rig.runs
        self.resumed = defaultdict(list)
        self.checked, self.struck = Counter(), Counter()
        self.originals = make_originals(self.runs.store, rig.folder)

    def episode(self, fault):
        """Start work of every sort, strike at a random moment, and check all that comes out."""
        runs, dice = self.runs, self.dice
        self.rig.staff(**STAFF)
        toys = [toy(dice.randint(4, 9), dice.randint(1, 6), dice.uniform(0, 0.15), salt=dice.random()) for _ in "abc"]
        toy_runs = {runs.submit("toy", parameters): parameters for parameters in toys}
        chosen = {
            sort: dice.choice(self.originals[sort]) for sort in dice.sample([*self.originals], len(self.originals))
        }
        sorts = {original.repeat(runs): sort for sort, original in chosen.items()} | dict.fromkeys(toy_runs, "toy")
        doomed = runs.submit("toy", toy(500, 3, 0.05))
        time.sleep(dice.uniform(0.05, 4))
        dice.choice([runs.cancel, runs.delete])(doomed)
        self.struck.update(sort for run_id, sort in sorts.items() if not runs.status(run_id).final)
        self._strike(fault, list(sorts))
        collect(runs.store)
        for run_id, sort in sorts.items():
            assert (status := self.rig.ended(run_id, 180)).state == "succeeded", (sort, status.final.reason)
            if sort == "toy":
                assert runs.result(run_id).summary["digest"] == expected_digest(toy_runs[run_id])
            else:
                assert outcome_of(runs, run_id) == chosen[sort].outcome, sort
        assert doomed not in runs.ids() or runs.status(doomed).state == "cancelled"
        eventually(lambda: not open_runs(runs.store, "cluster"), what="every run is closed")
        self.checked.update(sorts.values())

    def _strike(self, fault, run_ids):
        """Times how long it is until every run has finished the round that it was in, the outage included."""
        struck = time.monotonic()
        mend = fault(self.rig, self.dice)
        rounds = {run_id: self.runs.status(run_id).round for run_id in run_ids}

        def all_moved():
            return all((now := self.runs.status(one)).final or now.round > before for one, before in rounds.items())

        eventually(all_moved, 180, f"work resumes after {fault.__name__}", pause=0.1)
        self.resumed[fault.__name__.replace("_", " ")].append(time.monotonic() - struck)
        if mend:
            mend()

    def report(self):
        print_header("fault", "times", "longest until every run had moved on, seconds")
        for fault, seconds in sorted(self.resumed.items()):
            print_row(fault, len(seconds), f"{max(seconds):.1f}")
        print()
        print_header("sort of run", "runs", "unfinished when the fault struck")
        for sort, count in sorted(self.checked.items()):
            print_row(sort, count, self.struck[sort])
        print(f"\n{self.checked.total()} runs ended with the result of an undisturbed run, and none with another.\n")
        longest = max(max(seconds) for seconds in self.resumed.values())
        print_target(f"work resumes within {RESUME_SECONDS} s", f"{longest:.1f} s", longest <= RESUME_SECONDS)
        return longest <= RESUME_SECONDS


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--minutes", type=float, default=10)
    options = parser.parse_args()
    dice = random.Random(options.seed)
    with tempfile.TemporaryDirectory() as folder, Rig(Path(folder), lease=None) as rig:
        soak, deadline = Soak(rig, dice), time.monotonic() + 60 * options.minutes
        while not soak.checked or time.monotonic() < deadline:
            for fault in dice.sample(FAULTS, len(FAULTS)):
                print(fault.__name__.replace("_", " "), file=sys.stderr)
                try:
                    soak.episode(fault)
                except AssertionError:
                    for server in rig.workers:
                        print(f"\n{server.name}:\n{server.log_tail()}", file=sys.stderr)
                    raise
        print(f"\n### Soak: seed {options.seed}, {options.minutes:g} minutes\n")
        sys.exit(0 if soak.report() else 1)


if __name__ == "__main__":
    main()
