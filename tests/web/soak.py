"""`make soak`: two months of business, undisturbed and then with seeded kills. Both must end with the same answers.

python -m tests.web.soak --seed 1
"""

import argparse
import itertools
import random
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import httpx

from tests.benchmarks.printing import print_header, print_row, print_target
from tests.runs.cluster.rig import Rig
from tests.support.networks import City
from tests.web.postgres import Postgres
from tests.web.service import Service, answers, counts_file, day, keys

STAFF = {"workers": 1, "ingestion": 1}
MORNINGS = range(2, 62, 4)


class Team:
    """Sends each request to any copy, and again with the same key until it is answered."""

    def __init__(self, service):
        self.copies = itertools.cycle([service.user("planner", copy=at) for at in range(2)])
        self.keys, self.doing, self.repeats = itertools.count(), "", 0

    def send(self, method, path, headers=None, **options):
        headers = {"Idempotency-Key": str(next(self.keys)), **(headers or {})}
        for _ in range(3000):
            try:
                if (
                    response := next(self.copies).http.request(method, path, headers=headers, **options)
                ).status_code != 503:
                    assert response.status_code in (200, 201, 202, 409), response.text
                    return response.json()
            except httpx.TransportError:
                pass
            self.repeats += 1
            time.sleep(0.1)
        raise AssertionError(f"{method} {path} was never answered")

    def job(self, path, **options):
        job = self.send("POST", path, **options)
        while not job["ended_at"]:
            time.sleep(0.1)
            job = self.send("GET", f"/jobs/{job['id']}")
        assert job["state"] == "succeeded", job

    def work(self, city, dice):
        """Returns the ids of the orders whose booking was answered."""
        booked = []
        for today in MORNINGS:
            self.doing = "imports"
            self.job("/imports/counts", files={"file": ("counts.csv", counts_file(city, today - 4, today - 1))})
            book = "order_id,client,zone,demand,start_date,end_date,cpm\n"
            book += f"F{today},File,Z00,900,{day(today)},{day(today + 9)},9"
            self.job("/imports/orders", files={"file": ("book.csv", book)})
            self.doing = "nights"
            self.job("/nights", json={"today": day(today)})
            self.doing = "sales"
            for _ in range(25):
                first = today + dice.randrange(20)
                more = dice.choice(
                    [{"zone": "Z00"}, {}, {"goal": "spots", "demand": 1, "screens": f"S{dice.randrange(6)}"}]
                )
                line = keys(dice.randrange(1000, 9000), first, first + dice.randrange(14)) | more
                draft = self.send("POST", "/orders", json={"client": f"Client {dice.randrange(9)}", "lines": [line]})
                if self.send("POST", f"/orders/{draft['id']}/book").get("state") == "booked":
                    booked.append(draft["id"])
            self.doing = "closes"
            for month in ("2026-03", "2026-04") * 10:
                self.send("POST", f"/statements/{month}/close")
        return booked


def kill_a_copy(service, rig, postgres, dice):
    service.restart(dice.randrange(2))


def kill_both_copies(service, rig, postgres, dice):
    service.copies[1].kill()
    service.restart(0)
    service.restart(1)


def kill_a_worker(service, rig, postgres, dice):
    rig.kill_worker(dice.choice(rig.workers))
    rig.staff(**STAFF)


def kill_redis(service, rig, postgres, dice):
    rig.redis.kill()
    time.sleep(dice.uniform(0, 2))
    rig.start_redis()


def kill_postgres(service, rig, postgres, dice):
    postgres.kill()
    postgres.start()


FAULTS = (kill_a_copy, kill_both_copies, kill_a_worker, kill_redis, kill_postgres)
ACTIVITIES = ("sales", "imports", "nights", "closes")


def outcome(user):
    """Without the ids, in which a transaction that is lost leaves a gap."""
    orders = user.get("/orders", limit=1000)["items"]
    months = [user.get(f"/statements/{month}") for month in ("2026-03", "2026-04")]
    return {
        "orders": [(one["client"], one["state"], one["price"], one["lines"][0]["delivered"]) for one in orders],
        "statements": [(one["closed"], one["total"], [line["amount"] for line in one["lines"]]) for one in months],
    }


def run(folder, seed, is_disturbed):
    city, dice, done = City(loop=6, future_days=70), random.Random(seed), Counter()
    with (
        Postgres() as postgres,
        Rig(folder) as rig,
        Service(folder, postgres.new_database(), **rig.settings) as service,
    ):
        rig.staff(**STAFF)
        team = Team(service.start(2).set_up(city, last_counts=-1, horizon_days=60))
        with ThreadPoolExecutor(1) as pool:
            working = pool.submit(team.work, city, random.Random(seed))
            plan = list(itertools.product(FAULTS, ACTIVITIES)) if is_disturbed else []
            for fault, activity in itertools.cycle(dice.sample(plan, len(plan))):
                while team.doing != activity and not working.done():
                    time.sleep(0.005)
                time.sleep(dice.uniform(0, 0.05 if activity == "closes" else 0.7))
                if working.done():
                    break
                done[fault.__name__, team.doing] += 1
                fault(service, rig, postgres, dice)
        user = service.user("planner")
        booked = [one["id"] for one in user.get("/orders", state="booked", limit=1000)["items"] if not one["reference"]]
        with Service(folder / "restored", postgres.new_database()) as restored:
            restored.ctl("restore", service.ctl("backup", folder / "backup.zip")["file"])
            restored.tokens = service.tokens
            is_restored = answers(restored.start().user("planner")) == answers(user)
        return outcome(user), booked == working.result(), is_restored, done, team.repeats


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    seed = parser.parse_args().seed
    with tempfile.TemporaryDirectory() as calm, tempfile.TemporaryDirectory() as stormy:
        expected, *_ = run(Path(calm), seed, is_disturbed=False)
        found, has_bookings, is_restored, faults, repeats = run(Path(stormy), seed, is_disturbed=True)
    print_header("fault", *(f"during {activity}" for activity in ACTIVITIES))
    for fault in FAULTS:
        print_row(fault.__name__.replace("_", " "), *(faults[fault.__name__, activity] for activity in ACTIVITIES))
    print()
    targets = {
        "every answered booking is there, and no other": (f"{repeats} requests were sent again", has_bookings),
        "the orders are those of an undisturbed run": (
            f"{len(found['orders'])} orders",
            found["orders"] == expected["orders"],
        ),
        "so are the statements": (
            " and ".join(one[1] for one in found["statements"]),
            found["statements"] == expected["statements"],
        ),
        "a backup restores to the same answers": ("on another database", is_restored),
    }
    for target, (figure, is_met) in targets.items():
        print_target(target, figure, is_met)
    sys.exit(not all(is_met for _, is_met in targets.values()))


if __name__ == "__main__":
    main()
