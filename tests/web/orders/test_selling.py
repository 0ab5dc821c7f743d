"""An order from its draft to its cancellation."""

from decimal import Decimal

import pytest

from tests.web.service import day, keys


def takeover(screen, first, last, **more):
    return {"goal": "takeover", "screens": screen, "start_date": day(first), "end_date": day(last), **more}


def test_a_quote_changes_nothing_and_is_its_bookings_answer(shared):
    sales, line = shared.user("sales"), keys(20_000, 1, 7, zone="Z00", cpm=12)
    before = sales.get("/avails", by="zone")
    (quoted,) = sales.quote(line)
    assert (quoted["status"], quoted["price"], quoted["floor_price"]) == ("available", "240.00", "0.00")
    draft = sales.draft(line)
    assert (draft["state"], draft["lines"][0]["chance"]) == ("draft", None)
    assert sales.get("/avails", by="zone") == before
    (booked,) = sales.act(draft, "book")["lines"]
    assert (booked["chance"], booked["price"], booked["invoiced"]) == (quoted["chance"], "240.00", "0.00")
    rows = sales.get("/schedule", date=day(1))["rows"]
    assert {row["billboard_id"] for row in rows if row["line_id"] == booked["id"]} <= {"S0", "S1", "S2"}
    assert any(row["line_id"] == booked["id"] and row["start"].endswith("+00:00") for row in rows)


def test_a_refusal_names_who_is_in_the_way_and_takes_no_line(shared):
    sales = shared.user("sales")
    first = sales.act(sales.draft(takeover("S0", 10, 11), client="Gym"), "hold", until=day(5))
    assert (first["state"], first["hold_until"]) == ("held", day(5))
    draft = sales.draft(takeover("S1", 10, 11), takeover("S0", 11, 12))
    refusal = sales.act(draft, "book", 409)
    assert (refusal["code"], refusal["line"]) == ("not_available", 2)
    (contender,) = refusal["lines"][1]["contenders"]
    assert (contender["client"], contender["order_id"], contender["hold_until"]) == ("Gym", first["id"], day(5))
    assert sales.again(draft) == draft
    assert sales.quote(takeover("S1", 10, 11))[0]["status"] == "available"
    assert sales.act(first, "cancel")["state"] == "cancelled"
    assert sales.act(draft, "book")["state"] == "booked"
    assert sales.act(first, "book", 409)["code"] == "wrong_state"


def test_the_nearest_yes_can_be_booked_as_it_is_offered(shared):
    sales = shared.user("sales")
    found = sales.post("/quotes/alternatives", {"line": keys(1e6, 14, 16, zone="Z01", payment=10_000)})
    smaller = next(one for one in found["alternatives"] if one["change"] == "smaller amount")
    assert 0 < smaller["line"]["demand"] == found["most"] < 1e6
    assert sales.book(smaller["line"])["price"] == smaller["quote"]["price"]


def test_the_rate_card_prices_a_line_and_a_booked_one_keeps_its_rates(service):
    sales, planner = service.user("sales"), service.user("planner")
    spot = keys(1, 7, 20, goal="spots", screens=["S0", "S1"])
    order = sales.book(spot, keys(10_000, 7, 20, zone="Z01", discount="10%"))
    assert [line["price"] for line in order["lines"]] == ["280.00", "90.00"]
    draft = sales.draft(spot)
    planner.call("PATCH", "/screens/S0", {"rate_weekly": 140})
    planner.take_in("screens", "screen_id,rate_cpm\nS3,20\nS4,20\nS5,20\n")
    assert sales.again(order)["price"] == "370.00"
    assert sales.act(draft, "book")["price"] == "420.00"
    longer = sales.amend(order, lines=[{"end_date": day(27)}, {"demand": 20_000}])
    assert [line["price"] for line in longer["lines"]] == ["420.00", "180.00"]
    planner.call("PATCH", "/screens/S0", {"rate_weekly": None, "rate_cpm": None})
    assert sales.quote(spot)[0]["price"] is None
    assert sales.draft(spot, status=422)["field"] == "payment"


@pytest.mark.parametrize("price", [{"discount": "20%"}, {"cpm": 8}, {"payment": 9, "discount": 0.1}])
def test_a_discount_past_the_limit_needs_a_planner_however_it_is_written(shared, price):
    sales, planner = shared.user("sales"), shared.user("planner")
    draft = sales.draft(keys(1000, 20, 26, **price))
    assert draft in planner.get("/orders", needs_approval=True)["items"]
    assert sales.act(draft, "book", 403)["code"] == "approval_needed"
    assert sales.act(draft, "hold", 403, until=day(3))["field"] == "discount"
    sales.act(draft, "approve", 403)
    amended = sales.amend(planner.act(draft, "approve"), lines=[{"start_date": day(21)}])
    assert amended["needs_approval"] and not amended["approved_by"]
    planner.act(draft, "approve")
    booked = sales.amend(sales.act(draft, "book"), lines=[{"end_date": day(27)}])
    assert sales.amend(booked, 403, lines=[{"discount": "50%"}])["code"] == "approval_needed"
    assert sales.again(draft) == booked


def test_a_guaranteed_line_displaces_a_pre_emptible_one_at_its_floor_price_and_it_is_told(shared):
    sales = shared.user("sales")
    cheap = sales.book(takeover("S2", 30, 31, payment=500, priority="pre-emptible"), client="Cafe")
    (quoted,) = sales.quote(takeover("S2", 30, 31, payment=400))
    assert (quoted["status"], quoted["floor_price"], quoted["needs_approval"]) == ("available", "500.00", True)
    assert "floor price" in sales.book(takeover("S2", 30, 31, payment=400), status=403)["detail"]
    assert not sales.get("/notices", order_id=cheap["id"])["items"]
    sales.book(takeover("S2", 30, 31, payment=600))
    assert sales.again(cheap)["lines"][0]["chance"] == 0
    assert [one["kind"] for one in sales.get("/notices", order_id=cheap["id"])["items"]] == ["displaced"]


def test_a_viewer_sees_no_floor_price(shared):
    assert {row["floor_cpm"] for row in shared.user("viewer").get("/avails", by="zone,month")["rows"]} == {None}
    assert shared.user("sales").get("/avails", by="zone,month")["rows"][-1]["floor_cpm"] == 0


def test_only_its_owner_or_a_planner_changes_an_order(shared):
    sales, other, planner = shared.user("sales"), shared.user("sales", "other"), shared.user("planner")
    draft = sales.draft(keys(1000, 35, 36))
    for action, body in {"book": {}, "hold": {"until": day(1)}, "cancel": {}}.items():
        assert other.act(draft, action, 403, **body)["code"] == "forbidden"
    other.amend(draft, 403, client="Gym")
    sales.amend(draft, 403, owner="other@example.com")
    assert other.act(planner.amend(draft, owner="other@example.com"), "book")["owner"] == "other@example.com"


def test_an_amendment_needs_the_latest_version_and_is_taken_whole_or_not_at_all(shared):
    sales = shared.user("sales")
    order = sales.book(keys(1000, 40, 41), keys(1, 40, 41, goal="spots", screens="S0"))
    first, second = (line["id"] for line in order["lines"])
    assert sales.call("PATCH", f"/orders/{order['id']}", {}, 428)["field"] == "If-Match"
    too_much = [{"id": first, "demand": 500}, {"id": second, "demand": 7}, keys(10, 40, 41)]
    assert sales.amend(order, 409, lines=too_much)["line"] == 2
    assert sales.amend(order, 422, lines=[{"demand": 5}])["code"] == "ambiguous"
    assert sales.again(order) == order == sales.amend(order, lines=order["lines"])
    amended = sales.amend(order, lines=[{"id": second, "remove": True}, keys(2000, 42, 43)])
    assert [(line["demand"], line["cancelled_from"]) for line in amended["lines"]] == [
        (1000, None),
        (1, day(0)),
        (2000, None),
    ]
    assert sales.amend(order, 412, lines=[{"id": first, "demand": 1}])["code"] == "stale"
    assert sales.http.get(f"/orders/{order['id']}").headers["ETag"] == f'"{amended["version"]}"'


def test_every_term_survives_an_amendment_of_another(shared):
    sales = shared.user("sales")
    terms = {
        "advertiser_id": "Spring",
        "zone": "Z00+Z01",
        "days": "Fri;Sat",
        "hours": "07:00-10:00;22:00-02:00",
        "exclude_billboards": "S0",
        "require": "format=rail|street",
        "exclude": "format=mall",
        "near": "51.41 -0.17",
        "not_near": "50 0",
        "within": "20km",
        "separation": "banks",
        "pacing": "any",
        "min_screens": 2,
        "agency": "=SUM(1)",
        "salesperson": "<b>",
        "priority": "pre-emptible",
    }
    order = sales.book(keys("1,000", 45, 58, cpm="10.5", **terms))
    before, after = order["lines"][0], sales.amend(order, lines=[{"demand": 800}])["lines"][0]
    assert {key for key in before if before[key] != after[key]} == {"demand", "price", "promised"}
    assert (after["within"], after["agency"], after["price"]) == (20_000, "=SUM(1)", "8.40")


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"demand": -5}, "demand"),
        ({"demand": 0}, "demand"),
        ({"demand": "lots"}, "demand"),
        ({"demand": None}, "demand"),
        ({"demand": True}, "demand"),
        ({"demand": 1e300}, "demand"),
        ({"goal": "fame"}, "goal"),
        ({"goal": "reach"}, "goal"),
        ({"goal": "spots", "demand": 1.5}, "demand"),
        ({"zone": "Z9"}, "zone"),
        ({"screens": "S0;nope"}, "screens"),
        ({"end_date": None}, "end_date"),
        ({"end_date": day(-9)}, "end_date"),
        ({"start_date": "03/04/2026"}, "start_date"),
        ({"hours": "9-5"}, "hours"),
        ({"days": "someday"}, "days"),
        ({"payment": -1}, "payment"),
        ({"payment": 1, "cpm": 1}, "cpm"),
        ({"goal": "spots", "demand": 1, "cpm": 4}, "cpm"),
        ({"discount": 15}, "discount"),
        ({"client": "Another"}, "client"),
        ({"require": "colour=red"}, "require"),
        ({"price": 5}, "price"),
        ({"agency": "a\0b"}, "agency"),
    ],
)
def test_a_bad_line_is_named_with_its_key_and_nothing_is_made(shared, change, field):
    sales = shared.user("sales")
    before = sales.get("/history")["count"]
    problem = sales.draft(keys(1000, 60, 61), keys(1000, 60, 61) | change, status=422)
    assert (problem["line"], problem["field"]) == (2, field), problem
    assert problem["detail"].startswith("line 2: ")
    assert sales.get("/history")["count"] == before


def test_requests_past_the_limits_are_refused(shared):
    sales = shared.user("sales")
    assert sales.draft(*[keys(1, 60, 61)] * 101, status=422)["code"] == "past_limit"
    assert sales.draft(keys(1, 60, 61, screens="S" * 6_000_000), status=413)["code"] == "past_limit"
    assert sales.call("POST", "/orders", status=400, content=b"{")["code"] == "unreadable"
    assert sales.quote(keys(1, 110, 130))[0]["obstacle"] == "horizon"


def test_a_write_with_a_key_is_done_once(shared):
    sales, body = shared.user("sales"), {"client": "Once", "lines": [keys(1000, 70, 71)]}
    first, again = (sales.post("/orders", body, 201, headers={"Idempotency-Key": "a"}) for _ in range(2))
    assert first == again and sales.get("/orders", client="once")["count"] == 1
    assert sales.post("/orders", body | {"client": "B"}, 422, headers={"Idempotency-Key": "a"})["code"] == "conflict"
    assert shared.user("planner").post("/orders", body, 201, headers={"Idempotency-Key": "a"})["id"] != first["id"]


def test_the_history_has_who_when_before_and_after(shared):
    sales = shared.user("sales")
    order = shared.user("planner").amend(sales.book(keys(1000, 75, 76)), lines=[{"demand": 3000}])
    amended, booked, added = sales.get("/history", subject="order", subject_id=order["id"])["items"]
    assert [one["action"] for one in (added, booked, amended)] == ["added", "booked", "amended"]
    assert (booked["by"], amended["by"]) == ("sales@example.com", "planner@example.com")
    assert amended["before"] == booked["after"] and added["at"] <= amended["at"]
    assert [Decimal(amended[side]["lines"][0]["price"]) for side in ("before", "after")] == [10, 30]
