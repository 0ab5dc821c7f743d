import gzip
import io
from datetime import timedelta

import polars as pl
import pytest

from slotwise_ingestion.synthetic_city import write_city
from tests.support.networks import City
from tests.web.service import Service, counts_file, day, keys, screens_file

BOOK = f"""order_id,client,zone,screens,goal,demand,start_date,end_date,line_cost,hold_until
A-1,Bank,Z00,,impressions,20000,{day(-10)},{day(9)},"£1,000",
A-2,Gym,,S5,takeover,1,{day(3)},{day(4)},300,
A-3,Cafe,,S5,spots,1,{day(4)},{day(6)},50,
A-4,Zoo,Z01,,impressions,1000,{day(20)},{day(21)},,{day(5)}
A-5,Old,Z01,,impressions,1000,{day(-20)},{day(-2)},10,
"""


def everything(user):
    return [user.get(path) for path in ("/screens", "/orders", "/outages", "/history", "/avails")]


def test_first_use_says_what_comes_next(tmp_path):
    with Service(tmp_path) as service:
        admin, city = service.start().user("admin"), City()
        assert "PUT /network" in admin.post("/imports/screens", status=409, files={"file": ("a.csv", "a")})["detail"]
        for key, value in {"timezone": "Mars/Base", "currency": "XYZ", "holidays": "Narnia", "loop": 0}.items():
            body = {"timezone": "UTC", "currency": "GBP", key: value}
            assert admin.call("PUT", "/network", body, 422)["field"] == key
        admin.call("PUT", "/network", {"timezone": "europe/london", "currency": "jpy", "horizon_days": 30})
        assert admin.take_in("counts", counts_file(city), "failed")["detail"] == "import the screens first"
        assert admin.take_in("screens", screens_file(city))["added"] == 6
        assert admin.get("/avails", 409)["code"] == "not_ready"
        assert "no forecast could be made" in admin.take_in("counts", counts_file(city, 1, 9))["warnings"][-1]
        admin.take_in("counts", gzip.compress(counts_file(city, last=0).encode()), name="../../counts.csv.gz")
        assert admin.quote(keys(1234, 1, 2))[0]["price"] == "12"
        assert admin.call("PUT", "/network", {"timezone": "UTC", "currency": "JPY"}, 409)["field"] == "timezone"


@pytest.mark.parametrize(
    ("kind", "content", "added"),
    [
        ("screens", "screen_id,zone\nS0,Z01\nS9,Z00\n", 1),
        ("counts", f"screen_id,time,impressions\nS0,{day(70)} 10:00,5\nS0,{day(70)} 11:00,7\n", 2),
        ("events", f"name,start,end,zone,factor\nFair,{day(3)},{day(3)},Z00,2\n", 1),
        ("outages", f"screen_id,start,end\nS0,{day(1)} 10:00,{day(2)} 10:00\n", 1),
        ("orders", BOOK, 4),
    ],
)
def test_a_preview_says_what_would_happen_and_changes_nothing(shared, kind, content, added):
    planner = shared.user("planner")
    before, result = everything(planner), planner.take_in(kind, content, preview=True)
    assert (result["preview"], result["added"]) == (True, added)
    assert everything(planner) == before


@pytest.mark.parametrize(
    ("kind", "content", "field"),
    [
        ("screens", "screen_id,rate_cpm\nS0,5\nS1,dear\n", "rate_cpm"),
        ("screens", "screen_id,rate_cpm\nS0,€5\n", "currency"),
        ("screens", "screen_id\nS7\nS7\n", "screen_id"),
        ("events", f"name,start,end\nFair,{day(3)},{day(3)}\n", "factor"),
        ("outages", "screen_id\nS0\nS99\n", "screen_id"),
        ("orders", BOOK + f"A-6,Late,Z01,,impressions,-1,{day(1)},{day(2)},10,\n", "demand"),
        ("orders", BOOK.replace("£", "€"), "currency"),
        ("plays", f"screen_id,line_id,time,seconds\nS0,Bank,{day(-1)} 10:00,60\n", "advertiser_id"),
        ("trajectories", "id,latitude,longitude,time\n", "kind"),
        ("counts", "/etc/passwd", None),
        ("counts", b"\x1f\x8b\x08 cut short", None),
    ],
)
def test_a_bad_file_fails_its_job_with_the_field_and_changes_nothing(shared, kind, content, field):
    planner = shared.user("planner")
    before, error = everything(planner), planner.take_in(kind, content, "failed")
    assert (error["status"], error["field"] if field else None) == (422, field), error
    assert str(shared.store) not in error["detail"] and "root:" not in error["detail"]
    assert everything(planner) == before


def test_an_owners_book_comes_in_as_orders_and_a_corrected_row_amends_its_order(service):
    planner = service.user("planner")
    foreseen, result = planner.take_in("orders", BOOK, preview=True), planner.take_in("orders", BOOK)
    bank, _, cafe, zoo = orders = planner.get("/orders")["items"]
    assert [(one["reference"], one["state"]) for one in orders] == [
        ("A-1", "booked"),
        ("A-2", "booked"),
        ("A-3", "draft"),
        ("A-4", "held"),
    ]
    assert [(one["order_id"], one["line"]) for one in result["misfits"]] == [(cafe["id"], 4)]
    assert "Gym" in result["misfits"][0]["reason"] and [one["name"] for one in foreseen["misfits"]] == ["A-3"]
    assert (bank["lines"][0]["start_date"], bank["lines"][0]["demand"], bank["price"]) == (day(0), 10_000, "500.00")
    assert (zoo["price"], zoo["hold_until"]) == ("10.00", day(5))
    planner.night(2)
    orders = planner.get("/orders")["items"]
    again = planner.take_in("orders", BOOK)
    assert (again["added"], again["replaced"]) == (0, 0) and planner.get("/orders")["items"] == orders
    corrected = BOOK.replace("20000", "30000").replace(f"spots,1,{day(4)}", f"spots,1,{day(5)}")
    result = planner.take_in("orders", corrected + f"A-2,Gym,,S5,takeover,1,{day(30)},{day(31)},300,\n")
    assert (result["replaced"], result["misfits"]) == (3, [])
    bank, gym, cafe, _ = planner.get("/orders")["items"]
    assert (bank["lines"][0]["demand"], len(gym["lines"]), cafe["state"]) == (15_000, 2, "booked")


def test_screens_are_added_and_corrected_and_a_workbook_reads_as_text_does(service):
    planner, book = service.user("planner"), io.BytesIO()
    order = planner.book(keys(1000, 1, 2, zone="Z01"))
    columns = {"Site ID": ["S0", "Ünï/7"], "opening_hours": ["Mo-Su 06:00-22:00", None], "loop": [None, 2]}
    pl.DataFrame(columns).write_excel(book)
    result = planner.take_in("screens", book.getvalue(), name="screens.xlsx")
    assert (result["added"], result["replaced"]) == (1, 1)
    old, new = planner.get("/screens/S0"), planner.get("/screens/Ünï/7")
    assert (old["zone"], old["rate_cpm"], old["loop"], old["attributes"]["format"]) == ("Z00", 10, None, "street")
    assert old["opening_hours"][0] == [360, 1320] and new["loop"] == 2
    assert not planner.get("/avails", screens="S0", hours="00:00-06:00")["rows"]
    error = planner.take_in("screens", "screen_id,zone\nS3,West\nS4,West\nS5,West\n", "failed")
    assert f"line {order['lines'][0]['id']} of Bank" in error["detail"]


def test_events_and_outages_change_what_can_be_sold(service):
    planner = service.user("planner")

    def supply(screen):
        return planner.get("/avails", by="day", screens=screen, start_date=day(3), end_date=day(3))["rows"][0]["supply"]

    usual, event = supply("S0"), f"name,start,end,zone,factor\nFair,{day(3)},{day(3)},Z00,"
    planner.take_in("events", event + "3")
    assert planner.take_in("events", event + "2")["replaced"] == 1
    assert supply("S0") == pytest.approx(2 * usual, rel=0.01)
    spot = planner.book(keys(1, 3, 3, goal="spots", screens="S4"))
    planner.take_in("outages", f"screen_id,start,end\nS4,{day(3)} 00:00,{day(3)} 12:00\n")
    assert {row["start"][11:13] for row in planner.get("/schedule", date=day(3))["rows"]} == set(
        map(str, range(12, 24))
    )
    assert "outage" in planner.get("/notices", order_id=spot["id"])["items"][0]["text"]
    planner.call("DELETE", f"/outages/{planner.get('/outages')['items'][0]['id']}", status=204)
    assert planner.get("/schedule", date=day(3))["count"] == 24


def test_trajectories_sell_reach(tmp_path):
    files = write_city(tmp_path / "city")
    first_day = (
        pl.read_csv(files.trajectories, try_parse_dates=True).select(pl.selectors.datetime()).max().item().date()
    )
    with Service(tmp_path, replay=first_day) as service:
        admin = service.start().user("admin")
        admin.call("PUT", "/network", {"timezone": "UTC", "currency": "USD", "horizon_days": 14, "published_days": 2})
        admin.take_in("screens", files.billboards.read_bytes())
        assert admin.take_in("trajectories", files.trajectories.read_bytes(), radius="150m")["added"]
        line = {"goal": "reach", "demand": 5, "end_date": str(first_day + timedelta(7)), "payment": 10}
        assert admin.book(line)["lines"][0]["chance"] >= 0.9
        assert admin.take_in("screens", "id,latitude,longitude,size\nnew,1,1,2\n")["added"] == 1
