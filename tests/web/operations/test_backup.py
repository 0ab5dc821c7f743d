"""Backups, `ctl gc`, and databases of other releases."""

import sqlite3
from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest

from tests.runs.cluster.seaweed import new_place, s3_server
from tests.web.playout.media import on_air
from tests.web.service import Service, answers, day, keys


def test_a_backup_restores_to_the_same_answers_on_either_database(service, postgres, tmp_path):
    planner = service.user("planner")
    planner.book(keys(50_000, 0, 9))
    planner.night(2)
    planner.act(planner.draft(keys(1, 2, 5, goal="spots", zone="Z01"), client="Café"), "hold", until=day(3))
    planner.post("/outages", {"screen": "S0"}, 201)
    before, source = answers(planner), service
    for at, database in enumerate((postgres.new_database(), None)):
        file = source.ctl("backup", tmp_path / f"{at}.zip")["file"]
        with Service(tmp_path / f"restored{at}", database, replay=None) as source:
            source.ctl("restore", file)
            assert "in use" in source.ctl("restore", file, status=2)
            source.tokens = service.tokens
            assert answers(source.start().user("planner")) == before
            if database:
                with psycopg.connect(database) as connection, pytest.raises(psycopg.errors.RaiseException):
                    connection.execute("DELETE FROM slotwise_web_change")
                source.user("admin").post("/tokens", {"email": "sales@example.com"}, 201)
            else:
                source.user("planner").book(keys(10, 3, 4))
                source.user("planner").night(3)
    (tmp_path / "cut.zip").write_bytes((tmp_path / "0.zip").read_bytes()[:-99])
    assert "damaged" in Service(tmp_path / "none").ctl("restore", tmp_path / "cut.zip", status=2)


def test_a_backup_during_sales_and_nights_is_of_one_moment(service, tmp_path):
    planner = service.user("planner")
    planner.post("/nights", {"today": day(15)}, 202)
    with ThreadPoolExecutor() as pool:
        backup = pool.submit(service.ctl, "backup", tmp_path / "busy.zip")
        while not backup.done():
            planner.book(keys(100, 20, 22))
    with Service(tmp_path / "restored") as restored:
        restored.ctl("restore", backup.result()["file"])
        restored.tokens = service.tokens
        orders = restored.start().user("planner").get("/orders", limit=1000)["items"]
        assert orders and all((one["state"] == "booked") == bool(one["lines"][0]["chance"]) for one in orders)


def test_gc_removes_only_what_its_own_database_does_not_refer_to(service, postgres):
    (folder,) = service.store.glob("networks/*")
    before, stray = answers(service.user("planner")), folder / "snapshots" / ("0" * 24)
    stray.write_bytes(b"left by a copy that was killed")
    other = Service(service.folder, postgres.new_database())
    other.ctl("user", "add", "other@example.com", "--role", "admin")
    assert other.ctl("gc")["leftovers"] == 0
    assert service.ctl("gc", "--dry-run")["leftovers"] == 1 and stray.exists()
    assert service.ctl("gc")["leftovers"] == 1 and not stray.exists()
    service.restart()
    assert answers(service.user("planner")) == before and service.ctl("doctor")["ok"]


def test_a_database_of_a_later_release_is_refused_and_a_real_one_never_becomes_a_replay(service):
    service.copies[0].kill()
    with sqlite3.connect(service.store / "service.sqlite3") as database:
        database.execute("UPDATE slotwise_web_networkrow SET replay_day = NULL")
    assert "cannot become a replay" in service.ctl("serve", "--port", 0, "--replay", day(0), status=2)
    with sqlite3.connect(service.store / "service.sqlite3") as database:
        database.execute(
            "INSERT INTO django_migrations (app, name, applied) VALUES ('slotwise_web', '9999_x', '2030-01-01')"
        )
    assert "later release" in service.ctl("serve", "--port", 0, status=1)


def test_two_copies_share_a_store_on_s3_and_it_is_backed_up(postgres, tmp_path, monkeypatch):
    with s3_server(tmp_path / "s3", monkeypatch):
        settings = {"SLOTWISE_STORE": new_place()}
        with Service(tmp_path, postgres.new_database(), **settings) as service:
            planner = service.start(2).set_up().user("planner")
            on_air(planner, planner.book(keys(9000, 0, 9))["lines"][0])
            planner.night(1)
            assert answers(service.user("planner", copy=1)) == answers(planner)
            assert service.ctl("backup", tmp_path / "backup.zip")["blobs"] == 3
