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


def answers(ctl, plans):
    said = {"datasets": ctl.json("datasets"), "runs": ctl.json("runs", "--all")}
    for run in plans:
        ctl("export", run, "--output", "plan.json")
        said[run] = json.loads(Path("plan.json").read_text(encoding="utf-8"))
    return said


if __name__ == "__main__":
    folder = Path(__file__).parent.resolve() / sys.argv[1]
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        ctl = Ctl("store")
        said = answers(ctl, fill(ctl))
        shutil.copytree("store", folder / "store")
    (folder / "answers.json").write_text(json.dumps(said, ensure_ascii=False) + "\n", encoding="utf-8")
