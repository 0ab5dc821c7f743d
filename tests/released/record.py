"""`python -m tests.released.record NAME` keeps a small store, and what this version says of it, in a new folder here.

Record one whenever the stored format changes. Never edit or remove one of a released format: users have stores like it.
"""

import contextlib
import json
import shutil
import sys
import tempfile
from pathlib import Path

from tests.ctl.in_process import Ctl

INPUTS = {
    "points.csv": "user_id,latitude,longitude,time,weight\n"
    + "".join(
        f"{person:03},{47 + (person + hour) % 3 / 100},8,2025-03-0{3 + person % 2}T{hour:02}:30,{1 + person % 3}\n"
        for person in range(9)
        for hour in range(7 + person % 4, 20, 5)
    ),
    "billboards.csv": "billboard_id,latitude,longitude,size,zone,media\n"
    "A,47,8,4,North,Poster\nB,47.01,8,2,North,Screen\nC,47.02,8,3,South,Screen\nD,48,8,1,South,Poster\n",
    "book.csv": "advertiser_id,payment,North,South,priority,hours,require\n"
    "Bank,90,6,3,guaranteed,,\nCafé,40,3,,,07:00-14:00,\nGym,30,2,40,,,media=Screen\n",
    "locked.csv": "slot_id,advertiser_id\nA@2025-03-03T07:00+01:00,Bank\n",
    "out.txt": "B\n",
    "slots.csv": "slot_id,zone\nmorning,Centre\nevening,Centre\n",
    "exposures.csv": "slot_id,trajectory_id,probability\nmorning,1,0.5\nevening,1,0.5\nevening,2,0.25\n",
    "pair.csv": "advertiser_id,payment,Centre\nfirst,10,0.75\nsecond,5,3\nthird,4,3\n",
}
MONTH_INPUTS = {
    "screens.csv": "billboard_id,zone\nA,North\nB,North\nC,South\n",
    **{
        name: "billboard_id,time,impressions\n"
        + "".join(
            f"{screen},2025-03-{day:02} {hour:02}:00,{100 + (37 * day + 11 * hour + ord(screen)) % 60}\n"
            for screen in "ABC"
            for day in days
            for hour in range(0, 24, 6)
        )
        for name, days in {"history.csv": range(3, 17), "so-far.csv": (17, 18), "rest.csv": range(19, 24)}.items()
    },
    "campaigns.csv": "advertiser_id,payment,zone,demand,goal,priority,separation,min_screens,hold_until\n"
    "Bank,90,anywhere,3000,,guaranteed,finance,2,\nFund,30,North,900,,,finance,,\nGym,20,South,25%,share,,,,\n"
    "Gallery,15,North,500,,,,,2025-03-20\n",
    "events.csv": "name,start,end,zone,factor\n"
    "Fair,2025-03-08,2025-03-08,North,\nFair,2025-03-22,2025-03-22,North,1.5\n",
    "faulty.csv": "billboard_id,time,impressions\n"
    + "".join(f"{screen},2025-03-24 {hour:02}:00,120\n" for screen in "AB" for hour in range(0, 24, 6))
    + "C,2025-03-24 12:00,9999999\n",
    "orders.csv": "advertiser_id,client,payment,discount,zone,demand,goal,start_date,end_date,cancelled_from\n"
    "Bank,Bank,200,10%,anywhere,4000,,2025-03-17,2025-03-30,\nGym,Gym,70,,South,1,spots,2025-03-20,2025-03-27,\n"
    "Fund,Bank,40,,North,900,,2025-03-17,2025-03-30,2025-03-26\n",
    "enquiries.csv": "client,asked_on,zone,demand,goal,start_date,end_date,payment\n"
    "Bank,2025-03-15,anywhere,3000,,2025-03-17,2025-03-23,90\nGym,2025-03-16,South,1,takeover,2025-03-20,2025-03-21,20\n",
    "plays.csv": "billboard_id,advertiser_id,time,seconds\n"
    + "".join(f"{screen},Bank,2025-03-17 {hour:02}:00,5400\n" for screen in "AC" for hour in range(0, 24, 6)),
}
"""Synthetic counts for a week that is forecast, repaired and back-tested."""


def fill(ctl):
    """Gives the ids of the plans."""
    for name, text in INPUTS.items():
        Path(name).write_text(text, encoding="utf-8")
    town = ("--trajectories", "points.csv", "--billboards", "billboards.csv", "--slot", "1h")
    ctl("ingest", "dated", *town, "--calendar", "--timezone", "Europe/Zurich")
    ctl("ingest", "daily", *town, "--measure", "impressions")
    ctl("ingest", "model", "--slots", "slots.csv", "--exposures", "exposures.csv")
    submissions = [
        ("dated", "--advertisers", "book.csv", "--locked", "locked.csv", "--zone-payment", "prorated"),
        ("dated", "--from", "last", "--unavailable", "out.txt"),
        ("daily", "--advertisers", "book.csv", "--algorithm", "bg", "--gamma", "1"),
        ("model", "--advertisers", "pair.csv", "--algorithm", "rae"),
    ]
    return [ctl.json("submit", *arguments)["run_id"] for arguments in submissions]


def fill_month(ctl):
    """Gives the ids of a plan with an option, its repair with a play log, one after the option, and a back-test.

    It also stores a replay.
    """
    for name, text in MONTH_INPUTS.items():
        Path(name).write_text(text, encoding="utf-8")
    ingest = ("--billboards", "screens.csv", "--slot", "6h", "--loop", 4, "--forecast", "2025-03-17..2025-03-23")
    history = ("--impressions", "history.csv")
    book = ("--advertisers", "campaigns.csv", "--excess-weight", 0.2, "--effort", 0.1)
    ctl("ingest", "week", *ingest, *history)
    runs = [ctl.json("submit", "week", *book, "--confidence", "80%", "--label", "First draft")]
    ctl("ingest", "week", *ingest, *history, "--impressions", "so-far.csv")
    runs.append(ctl.json("submit", "week", "--from", "last", "--played", "plays.csv", "--add-unavailable", "out.txt"))
    runs.append(ctl.json("submit", "week", "--from", "last", "--as-of", "2025-03-21"))
    ctl("ingest", "aired", *ingest, *history, "--impressions", "so-far.csv", "--impressions", "rest.csv")
    runs.append(ctl.json("backtest", "aired", *book, "--repair-every", "3d"))
    ctl("replay", "aired", "--enquiries", "enquiries.csv", "--horizon-days", 14, "--published-days", 3)
    return [run["run_id"] for run in runs]


def fill_next_period(ctl):
    """Gives the ids of the plans for two weeks in a row, with orders that cross them, an event and holidays."""
    counts = [word for name in ("history.csv", "so-far.csv", "rest.csv") for word in ("--impressions", name)]
    ingest = (
        "--billboards",
        "screens.csv",
        "--slot",
        "6h",
        "--loop",
        4,
        "--events",
        "events.csv",
        "--holidays",
        "ES-VC",
    )
    ctl("ingest", "first", *ingest, *counts, "--forecast", "2025-03-17..2025-03-23")
    first = ctl.json("submit", "first", "--advertisers", "orders.csv", "--as-of", "2025-03-17", "--effort", 0.1)
    ctl("ingest", "second", *ingest, *counts, "--impressions", "faulty.csv", "--forecast", "2025-03-24..2025-03-30")
    return [first["run_id"], ctl.json("submit", "second", "--from", first["run_id"])["run_id"]]


def answers(ctl, plans):
    said = {"datasets": ctl.json("datasets"), "runs": ctl.json("runs", "--all")}
    said["replays"] = [ctl.json("report", one["run_id"]) for one in said["runs"]["runs"] if one["kind"] == "replay"]
    for run in plans:
        ctl("export", run, "--output", "plan.json")
        said[run] = json.loads(Path("plan.json").read_text(encoding="utf-8"))
        if any(one["run_id"] == run and one["kind"] == "backtest" for one in said["runs"]["runs"]):
            said[run]["backtest"] = ctl.json("report", run)
    return said


if __name__ == "__main__":
    folder = Path(__file__).parent.resolve() / sys.argv[1]
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        ctl = Ctl("store")
        plans = fill(ctl) + fill_month(ctl) + fill_next_period(ctl)
        ctl("gc")
        said = answers(ctl, plans)
        shutil.copytree("store", folder / "store")
    (folder / "answers.json").write_text(json.dumps(said, ensure_ascii=False) + "\n", encoding="utf-8")
