"""How fast the service answers twenty users who each act once a second, on the large network, and during a night."""

import random
import tempfile
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from tests.benchmarks.large_service import large_service
from tests.benchmarks.printing import print_header, print_row, print_target
from tests.web.service import day

USERS, SECONDS = 20, 60
ACTS = {"an order": 30, "a list of orders": 15, "a screen's schedule": 10, "avails": 15, "quote": 22, "booking": 8}
"""In a hundred. A booking is a draft, and booking it."""
MOST_SECONDS = {"reads": 0.5, "quote": 0.5, "booking": 1.0}


def act(user, kind, line, dice):
    if kind == "an order":
        user.get(f"/orders/{dice.randint(1, 400)}")
    elif kind == "a list of orders":
        user.get("/orders", limit=50, offset=dice.randrange(400))
    elif kind == "a screen's schedule":
        user.get("/schedule", date=day(dice.randrange(1, 14)), screen=f"S{dice.randrange(200)}")
    elif kind == "avails":
        terms = {
            key: line[key] for key in ("zone", "screens", "require", "hours", "start_date", "end_date") if key in line
        }
        user.get("/avails", by=dice.choice(("zone,week", "zone,daypart", "screen,week")), limit=500, **terms)
    elif kind == "quote":
        user.quote(line)
    else:
        assert user.http.post(f"/orders/{user.draft(line)['id']}/book").status_code in (200, 409)


def load(service, coming, goes_on):
    """The seconds by kind of act. A user whose answer is late acts again as soon as it comes."""
    users, seconds = [service.user("planner") for _ in range(USERS)], defaultdict(list)

    def work(number):
        dice = random.Random(number + len(coming))
        time.sleep(dice.random())
        while goes_on():
            (kind,), began = dice.choices(list(ACTS), ACTS.values()), time.perf_counter()
            act(users[number], kind, coming.pop(0), dice)
            seconds[kind].append(took := time.perf_counter() - began)
            time.sleep(max(1 - took, 0))

    with ThreadPoolExecutor(USERS) as pool:
        list(pool.map(work, range(USERS)))
    return seconds | {"reads": [one for kind in seconds.keys() - MOST_SECONDS for one in seconds[kind]]}


def for_seconds(seconds):
    stop = time.monotonic() + seconds
    return lambda: time.monotonic() < stop


def print_loads(loads):
    print_header("median / 95th percentile", *loads)
    for kind in ACTS:
        cells = (1000 * np.percentile(seconds[kind], [50, 95]) for seconds in loads.values())
        print_row(kind, *(f"{median:,.0f} / {slow:,.0f} ms" for median, slow in cells))
    print()
    for name, seconds in loads.items():
        for kind, most in MOST_SECONDS.items():
            slow = np.percentile(seconds[kind], 95)
            print_target(f"{kind} within {1000 * most:.0f} ms, {name}", f"{1000 * slow:.0f} ms", slow <= most)


def main():
    with tempfile.TemporaryDirectory() as folder, large_service(folder) as (service, coming):
        planner = service.user("planner")
        load(service, coming, for_seconds(5))
        by_day = load(service, coming, for_seconds(SECONDS))
        with ThreadPoolExecutor(1) as pool:
            began, night = time.monotonic(), pool.submit(planner.night, 1)
            by_night = load(service, coming, lambda: not night.done())
            night.result()
        print(f"The night took {time.monotonic() - began:.0f} s, within the service.\n")
    print_loads({"by day": by_day, "during a night": by_night})


if __name__ == "__main__":
    main()
