"""`python -m tests.released.record_service NAME` keeps a small service here: its store, a backup, and its answers.

Record one for every release that has a new migration, and never edit or remove one.
"""

import json
import shutil
import sqlite3
import sys
import tempfile
from pathlib import Path

from tests.support.networks import City
from tests.web.playout.media import on_air, report
from tests.web.service import Service, answers, day, keys


def fill(service):
    city = City(screens=2, history_days=14, future_days=40)
    planner = service.start().set_up(city, horizon_days=12, published_days=2).user("planner")
    planner.night(25)
    booked = service.user("sales").book(
        keys(30_000, 26, 34, discount="10%"), keys(1, 27, 35, goal="spots", screens="S0")
    )
    planner.act(planner.draft(keys(500, 29, 31), client="Café"), "hold", until=day(26))
    report(planner.get("/screens/S0"), on_air(planner, booked["lines"][1]), 27, range(0, 3600, 60))
    planner.night(31)
    planner.post("/hand-over", {}, 204)
    planner.post("/statements/2026-03/close")
    planner.amend(booked, lines=[{"id": booked["lines"][0]["id"], "demand": 33_000}])
    planner.post("/outages", {"screen": "S1", "start": f"{day(32)}T06:00", "end": f"{day(32)}T09:00"}, 201)
    planner.draft(keys(100, 33, 34), client="Gym")
    return answers(planner)


if __name__ == "__main__":
    folder = Path(__file__).parent.resolve() / sys.argv[1]
    folder.mkdir()
    with tempfile.TemporaryDirectory() as scratch:
        with Service(scratch) as service:
            said = {"tokens": service.tokens, "answers": fill(service)}
            service.ctl("backup", folder / "backup.zip")
        with sqlite3.connect(service.store / "service.sqlite3") as database:
            database.execute("VACUUM")
        database.close()
        shutil.make_archive(str(folder / "store"), "zip", service.store)
    (folder / "answers.json").write_text(json.dumps(said, ensure_ascii=False) + "\n", encoding="utf-8")
