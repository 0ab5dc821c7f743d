"""Nights, and the statements that they lead to."""

import sqlite3
from concurrent.futures import ThreadPoolExecutor
from datetime import date, datetime, timedelta
from decimal import Decimal
from zoneinfo import ZoneInfo

import polars as pl
import pytest

from tests.runs.cluster.rig import Rig, eventually
from tests.support.networks import TODAY, City
from tests.web.replaying import through_ctl, through_http
from tests.web.service import Service, counts_file, day, keys, screens_file


def test_a_month_is_closed_in_order_and_late_counts_adjust_the_next(tmp_path):
    city = City(screens=2, zones=1)
    with Service(tmp_path) as service:
        planner = service.start().set_up(city, last_counts=26, horizon_days=40, published_days=2).user("planner")
        planner.night(25)
        order = planner.book(keys(40_000, 26, 33, payment=1000))
        held = planner.act(planner.draft(keys(1000, 26, 33), client="Gym"), "hold", until=day(27))
        cut = planner.book(keys(1, 28, 31, goal="spots", screens="S0", payment=400), client="Cafe")
        planner.act(cut, "cancel", **{"from": day(29)})
        assert planner.night(29)["today"] == day(29)
        assert planner.act(cut, "cancel", 422, **{"from": day(28)})["field"] == "from"
        assert planner.post("/statements/2026-03/close", status=409)["code"] == "wrong_state"
        planner.night(30)
        assert planner.again(held)["state"] == "lapsed"
        assert planner.get("/notices", order_id=held["id"])["items"][0]["kind"] == "lapsed"
        march = planner.post("/statements/2026-03/close")
        bank, cafe = march["lines"]
        assert 0 < bank["estimated"] < bank["delivered"] and (cafe["client"], cafe["amount"]) == ("Cafe", "100.00")
        assert Decimal(march["total"]) == Decimal(bank["amount"]) + 100 and march["closed"]
        assert planner.again(order)["lines"][0]["invoiced"] == bank["amount"]

        city.scale_counts(0.8, 27, 29)
        planner.take_in("counts", counts_file(city, 27, 60))
        assert planner.night()["corrected"] == [day(27), day(28), day(29)]
        planner.night(34)
        assert planner.get("/statements/2026-03") == planner.post("/statements/2026-03/close") == march
        (april,) = planner.get("/statements/2026-04")["lines"]
        (line,) = planner.again(order)["lines"]
        assert Decimal(april["adjustment"]) < 0 and line["estimated"] == 0
        assert float(bank["amount"]) + float(april["amount"]) == pytest.approx(
            min(line["delivered"] / 40, 1000), abs=0.01
        )
        delivery = planner.get(f"/lines/{line['id']}/delivery")
        for rows in (delivery["days"], delivery["screens"]):
            assert sum(row["impressions"] for row in rows) == pytest.approx(line["delivered"])
        assert planner.get("/schedule", date=day(28))["rows"][0]["start"].endswith("+01:00")
        with sqlite3.connect(service.store / "service.sqlite3") as database:
            for statement in (
                "DELETE FROM slotwise_web_change",
                "UPDATE slotwise_web_closedstatement SET content = ''",
            ):
                with pytest.raises(sqlite3.IntegrityError):
                    database.execute(statement)


def test_a_play_log_replaces_the_schedule_of_its_screens_days(service):
    planner = service.user("planner")
    (line,) = planner.book(keys(1, 0, 1, goal="spots", screens="S0;S1", payment=96))["lines"]
    rows = [f"S0,{line['id']},{day(0)} {hour:02}:00,{600 * (hour % 2)}\n" for hour in range(24)]
    planner.take_in("plays", "billboard_id,line_id,time,seconds\n" + "".join(rows))
    planner.night(2)
    assert planner.get("/statements/2026-03")["total"] == "84.00"


def test_a_night_run_twice_changes_nothing_and_a_restart_loses_nothing(service):
    planner = service.user("planner")
    planner.book(keys(50_000, 0, 9))
    planner.night(2)
    planner.book(keys(1, 2, 5, goal="spots", zone="Z01"))
    planner.act(planner.book(keys(9000, 2, 9)), "cancel", **{"from": day(4)})

    def answers():
        return [planner.get(path) for path in ("/orders", "/avails", "/schedule", "/statements/2026-03", "/network")]

    before = answers()
    planner.night(2)
    service.restart()
    assert answers() == before
    assert planner.post("/nights", {"today": day(1)}, 422)["field"] == "today"


def test_sales_go_on_during_nights_and_none_is_lost(service):
    service.start()
    planner, sellers = service.user("planner"), [service.user("sales", copy=at) for at in (0, 1)]
    job = planner.post("/nights", {"today": day(6)}, 202)

    def sell(user):
        orders = []
        while not user.get(f"/jobs/{job['id']}")["ended_at"] and len(orders) < 60:
            orders.append(user.book(keys(500, 7, 9)))
        return orders

    with ThreadPoolExecutor() as pool:
        sold = {order["lines"][0]["id"] for orders in pool.map(sell, sellers) for order in orders}
    planner.ended(job)
    assert len(sold) > 6 and sellers[0].get("/schedule", date=day(8)) == sellers[1].get("/schedule", date=day(8))
    planner.night(10)
    assert {line["line_id"] for line in planner.get("/statements/2026-03")["lines"] if line["delivered"]} == sold


def test_a_night_that_fails_leaves_the_published_days_on_air_and_says_so(service):
    planner = service.user("planner")
    planner.book(keys(9000, 0, 9))
    before = planner.get("/schedule", date=day(1))
    (history,) = service.store.glob("networks/*/history/*")
    content = history.read_bytes()
    history.write_bytes(content[:-9])
    planner.ended(planner.post("/nights", {"today": day(1)}, 202), "failed")
    assert planner.get("/schedule") == before
    assert planner.get("/notices")["items"][0]["kind"] == "night failed"
    assert not next(one for one in service.ctl("doctor", status=1)["checks"] if one["name"] == "nights")["ok"]
    history.write_bytes(content)
    assert planner.night()["entered"] == [day(0)]


def test_on_the_real_date_the_night_runs_by_itself_once_for_two_copies_on_the_workers(tmp_path, postgres):
    today = datetime.now(ZoneInfo("Europe/London")).date()
    city = City(screens=2, history_days=0, future_days=(today - TODAY).days % 7 + 20)
    counts = pl.read_csv(counts_file(city).encode(), try_parse_dates=True)
    counts = counts.with_columns(pl.col("time") + (today - city.history.clock.last_day - timedelta(1)))
    with Rig(tmp_path) as rig, Service(tmp_path, postgres.new_database(), None, **rig.settings) as service:
        rig.staff(workers=1, ingestion=1)
        admin = service.start(2).user("admin")
        admin.call("PUT", "/network", {"timezone": "Europe/London", "currency": "GBP", "night_hour": 0})
        admin.take_in("screens", screens_file(city))
        admin.take_in("counts", counts.write_csv())
        (job,) = eventually(lambda: admin.get("/jobs", kind="night")["items"])
        admin.ended(job)
        (line,) = service.user("sales", copy=1).book({"demand": 100, "end_date": str(today + timedelta(5))})["lines"]
        assert date.fromisoformat(line["start_date"]) > today
        assert admin.post("/nights", {"today": str(today + timedelta(3))}, 422)["field"] == "today"
        assert admin.get("/jobs", kind="night")["count"] == 1 and service.ctl("doctor")["ok"]
        assert "Task night" in rig.logs() and "Task history" in rig.logs()
        assert not rig.runs.store.names("runs")


def test_enquiries_through_the_api_give_the_statements_of_ctl_replay(tmp_path):
    city = City(screens=3, history_days=60, future_days=35)
    city.scale_counts(0.6, 27, 28)
    (tmp_path / "screens.csv").write_text(screens_file(city, rates=False))
    (tmp_path / "counts.csv").write_text(counts_file(city))
    (tmp_path / "enquiries.csv").write_text(
        "client,asked_on,goal,demand,zone,screens,start_date,end_date,days,hours,cpm,payment\n"
        f"Bank,{day(22)},impressions,91700,anywhere,,{day(24)},{day(32)},,,9.41,\n"
        f"Gym,{day(22)},spots,1,anywhere,S0,{day(26)},{day(31)},,,,231\n"
        f"Zoo,{day(24)},impressions,11100,Z01,,{day(27)},{day(28)},,06:00-20:00,7.77,\n"
        f"Fair,{day(25)},takeover,1,anywhere,S0,{day(30)},{day(30)},,,,500\n"
    )
    files = (tmp_path / "screens.csv", tmp_path / "counts.csv", tmp_path / "enquiries.csv")
    given = {"last_day": TODAY + timedelta(33), "holidays": "none", "horizon_days": 20, "published_days": 3}
    statements = through_http(tmp_path / "service", *files, **given)
    assert statements == through_ctl(tmp_path / "ctl", *files, **given)
    assert [len(lines) for lines in statements.values()] == [3, 2]
