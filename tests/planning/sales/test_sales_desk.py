"""Quotes, options and `last`, as a salesperson uses them. Each slot of the town reaches ten people of its own."""

from pathlib import Path

import pytest

from tests.support.towns import CALENDAR, DAILY, busy_town, keep, met_demands, town, write

HEADER = "advertiser_id,payment,North,priority,hold_until"


def plan(ctl, book, *flags, dataset=None):
    """North has 80 to sell."""
    keep(ctl, dataset or busy_town(CALENDAR))
    return ctl.json("submit", "town", "--advertisers", write("book.csv", f"{HEADER} \n {book}"), *flags)


def quote(ctl, text, *flags):
    return ctl.json("quote", "last", "--advertisers", write("new.csv", text), *flags)["quotes"][0]


def delivered(summary):
    return {one["advertiser_id"]: one["delivered"] for one in summary["advertisers"]}


def test_a_quote_needs_no_payment_and_names_who_pays_for_it(ctl):
    plan(ctl, "big,100,60,, \n short,40,50,,")
    answer = quote(ctl, "advertiser_id,North \n new,10")
    assert (answer["status"], answer["payment"], answer["zones"][0]["most"]) == ("available", None, 20)
    assert answer["floor_price"] == answer["regret_change"] == pytest.approx(40 * 0.5 * 10 / 50)
    assert [(one["advertiser_id"], one["loses"], one["in_the_way"]) for one in answer["contenders"]] == [
        ("short", 10, False)
    ]
    said = ctl("quote", "last", "--advertisers", write("new.csv", "advertiser_id,payment,North \n new,3,10")).stdout
    assert "400 a thousand. That is more than it pays." in said and "short (pre-emptible, loses 10)" in said


def test_a_guaranteed_request_that_is_too_large_still_shows_what_a_smaller_one_gets(ctl):
    plan(ctl, "signed,100,30,guaranteed, \n loose,100,50,,")
    small, large = (quote(ctl, f"{HEADER} \n new,100,{amount},guaranteed,") for amount in (50, 600))
    assert (small["status"], large["status"]) == ("available", "partly available")
    assert small["zones"][0]["most"] == large["zones"][0]["most"] == 50
    assert large["alternatives"][0]["demands"] == {"North": 50} and large["alternatives"][0]["floor_price"] == 100


def test_the_nearest_yes_may_be_later_or_longer_in_the_day(ctl):
    slots = {f"N1@2024-11-0{day}T{hour:02}:00": 10 for day in range(1, 8) for hour in range(6, 12)}
    keep(ctl, town(slots, CALENDAR))
    terms = "advertiser_id,payment,North,start_date,end_date,hours"
    ctl("submit", "town", "--advertisers", write("book.csv", f"{terms} \n a,9,70,2024-11-01,2024-11-04,08:00-10:00"))
    answer = quote(ctl, f"{terms} \n new,9,40,2024-11-01,2024-11-02,08:00-10:00")
    assert [(one["advertiser_id"], one["in_the_way"]) for one in answer["contenders"]] == [("a", True)]
    assert [
        (one["change"], one["demands"]["North"], one["start_date"], one["hours"]) for one in answer["alternatives"]
    ] == [
        ("smaller amount", 10, "2024-11-01", "08:00-10:00"),
        ("later dates", 40, "2024-11-05", "08:00-10:00"),
        ("wider hours", 40, "2024-11-01", "07:00-11:00"),
    ]
    assert "later dates: 2024-11-05 to 2024-11-06" in ctl("quote", "last", "--advertisers", "new.csv").stdout


def test_a_change_of_order_keeps_its_payment_and_may_move_to_another_zone(ctl):
    plan(ctl, "a,100,60,, \n short,40,50,,")
    assert quote(ctl, "advertiser_id,North \n a,90")["zones"][0]["most"] == 80
    moved = quote(ctl, "advertiser_id,South \n a,40")
    assert (moved["status"], moved["is_change"], moved["payment"]) == ("available", True, 100)
    assert moved["floor_price"] == pytest.approx(-40 * (1 - 0.5 * 20 / 50))


@pytest.mark.parametrize("clock", [CALENDAR, DAILY])
def test_an_option_holds_behind_the_signed_and_against_later_sales_until_it_lapses(ctl, clock):
    first = plan(
        ctl, "rich,900,40,guaranteed,2024-10-20 \n held,500,30,,2024-10-25 \n signed,1,50,,", dataset=busy_town(clock)
    )
    assert delivered(first)["signed"] == 50 and sum(delivered(first).values()) == 80
    first = plan(ctl, "held,500,30,,2024-10-25 \n signed,1,40,guaranteed,-", dataset=busy_town(clock))
    assert met_demands(first) == {("held", "North"), ("signed", "North")}
    assert ctl.json("avails", "last", "--zone", "North")["held"] == 30
    new = f"{HEADER} \n new,9000,40,guaranteed,"
    for flags in ([], ["--as-of", "2024-10-25T23:00"]):
        refused = quote(ctl, new, *flags)
        assert (refused["status"], refused["zones"][0]["most"]) == ("partly available", 10)
        assert refused["contenders"][0].items() >= {"advertiser_id": "held", "priority": "option", "loses": 30}.items()
    assert quote(ctl, new, "--as-of", "2024-10-26")["status"] == "available"
    assert ctl.json("avails", "last", "--zone", "North", "--as-of", "2024-10-26")["free"] == 40
    both = ("--from", first["run_id"], "--advertisers", "book.csv", "--advertisers", "new.csv")
    assert delivered(ctl.json("submit", *both))["held"] == 30
    later = ctl.json("submit", *both, "--as-of", "2024-10-26")
    assert delivered(later) == {"signed": 40, "new": 40}
    assert later["lapsed_options"] == [{"advertiser_id": "held", "hold_until": "2024-10-25"}]
    assert "lapsed" in ctl("report", "last").stdout


def test_an_option_gives_way_to_a_promise_that_an_outage_would_break(ctl):
    plan(ctl, "held,500,40,,2024-10-25 \n signed,1,40,,")
    after = ctl.json("submit", "--from", "last", "--add-unavailable", write("out.txt", "N1"))
    assert delivered(after) == {"held": 0, "signed": 40}


def test_an_options_locks_hold_and_fall_away_with_it(ctl):
    locks = write("locks.csv", "slot_id,advertiser_id \n N1@2024-11-04T07:00,held")
    book = "held,500,30,,2024-10-25 \n signed,1,70,,"
    assert delivered(plan(ctl, book, "--locked", locks)) == {"held": 10, "signed": 70}
    assert delivered(plan(ctl, book, "--locked", locks, "--as-of", "2024-10-26")) == {"signed": 70}
    assert "hold_until" in ctl.refused("submit", "town", "--advertisers", "book.csv", "--algorithm", "bg")


def test_an_option_that_has_aired_keeps_its_past_when_it_lapses(ctl):
    plan(ctl, "held,500,80,,2024-11-04 \n other,1,0,,")
    after = ctl.json("submit", "--from", "last", "--as-of", "2024-11-05")
    assert (after["allocated_slots"], after["billed"], len(after["lapsed_options"])) == (8, 0, 1)


def test_a_quote_and_its_booking_use_the_same_dataset_and_say_when_it_has_changed(ctl):
    first = plan(ctl, "a,100,20,,")
    keep(ctl, town({f"N1@2024-11-04T{hour:02}:00": 10 for hour in range(7, 11)}, CALENDAR))
    write("new.csv", f"{HEADER} \n new,9,50,,")
    assert quote(ctl, f"{HEADER} \n new,9,50,,")["zones"][0]["most"] == 20
    for command in (
        ("quote", "last", "--advertisers", "new.csv"),
        ("avails", "last"),
        ("submit", "town", "--from", first["run_id"]),
        ("submit", "--from", first["run_id"]),
    ):
        assert f"has been ingested again since run {first['run_id']}" in ctl(*command).stderr
    assert "ingested again" not in ctl("submit", "--from", "last").stderr


def test_last_says_what_it_took_and_passes_over_sweeps_and_damaged_runs(ctl):
    first, *others = (plan(ctl, "a,100,20,,")["run_id"] for _ in range(3))
    ctl("sweep", "town", "--algorithm", "bg", "--lambda", "50%", "--output", "swept")
    for run, name in zip(others, ("request", "result"), strict=True):
        Path(ctl.store, "runs", run, name).write_bytes(b"damaged")
    said = ctl("avails", "last").stderr
    assert f"`last` is run {first}, on the dataset town." in said
    assert all(f"passes over run {run}" in said for run in others)
