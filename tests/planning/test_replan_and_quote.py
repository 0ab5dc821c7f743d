"""`ctl submit --from` and `ctl quote`."""

from dataclasses import replace
from pathlib import Path

import pytest

from tests.support.markets import market
from tests.support.random_days import Day
from tests.support.real_data import BENCHMARK, needs_real_data
from tests.support.towns import (
    BILLBOARDS,
    CALENDAR,
    DAILY,
    busy_town,
    keep,
    met_demands,
    owners_in,
    town,
    with_average_newcomer,
    write,
    write_rows,
)

HEADER = "advertiser_id,payment,North,South"


@pytest.fixture
def first(submit):
    return submit("--output", "first.csv", "--zone-payment", "prorated", algorithm="search")["run_id"]


def again(ctl, run, *flags):
    return ctl.json("submit", "--from", run, "--output", "again.csv", *flags)


@pytest.mark.parametrize("algorithm", ["search", "random"])
def test_with_nothing_changed_nothing_moves(ctl, submit, algorithm):
    write("advertisers.csv", f"{HEADER} \n a,100,35,10 \n b,60,52,35")
    write("locked.csv", "slot_id,advertiser_id \n S2@03:00,a \n N1@07:00,b")
    flags = ("--locked", "locked.csv", "--unavailable", write("broken.csv", "N2@10:00"), "--gamma", 0.25)
    before = submit(*flags, "--output", "first.csv", algorithm=algorithm)
    write("reordered.csv", "advertiser_id,payment,South,North \n b,60,35,52 \n a,100,10,35")
    for given in ([], ["--advertisers", "reordered.csv"]):
        after = again(ctl, before["run_id"], *given)
        assert owners_in("again.csv") == owners_in("first.csv")
        assert (after["changes"]["moves"], after["gamma"], after["from_run"]) == ([], 0.25, before["run_id"])
    assert "Nothing moved." in ctl("report", after["run_id"]).stdout


def test_a_richer_newcomer_cannot_displace_a_promise(ctl, first):
    write("more.csv", f"{HEADER} \n rich,9000,30,40 \n a,100,30,10 \n b,60,20,20")
    after = again(ctl, first, "--advertisers", "more.csv")
    assert met_demands(after) == {("a", "North"), ("a", "South"), ("b", "North"), ("b", "South"), ("rich", "North")}
    assert (after["changes"]["moved_slots"], after["changes"]["broken_promises"]) == (0, [])


def test_the_book_and_a_newcomer_may_be_two_files(ctl, first):
    new = write("new.csv", f"{HEADER} \n c,5,10,")
    assert again(ctl, "last", "--advertisers", "advertisers.csv", "--advertisers", new)["satisfied_advertisers"] == 3


def test_an_outage_moves_only_what_it_must_and_says_what(ctl, first):
    lost = next(slot for slot, owner in owners_in("first.csv").items() if (slot[0], owner) == ("N", "a"))
    after = again(ctl, first, "--unavailable", write("broken.csv", lost))
    before, now = owners_in("first.csv"), owners_in("again.csv")
    differences = {
        (slot, before.get(slot), now.get(slot)) for slot in before | now if before.get(slot) != now.get(slot)
    }
    assert {(move["slot_id"], move["before"], move["after"]) for move in after["changes"]["moves"]} == differences
    assert [move["slot_id"] for move in after["changes"]["moves"] if move["unavailable"]] == [lost]
    assert (after["total_regret"], after["changes"]["moved_slots"], after["changes"]["added_slots"]) == (0, 1, 1)


def test_a_promise_that_cannot_be_kept_is_named(ctl, first):
    after = again(ctl, first, "--unavailable", write("broken.csv", "S1"))
    assert after["changes"]["broken_promises"] == [
        {"advertiser_id": name, "zone": "South", "proved_impossible": True} for name in "ab"
    ]
    said = "a was satisfied in South and no longer is: keeping it so was proved impossible"
    assert said in ctl("report", after["run_id"]).stdout
    mended = ctl(
        "submit", "town", "--from", after["run_id"], "--unavailable", write("broken.csv", "slot_id"), "--replace"
    )
    assert "1 earlier outage, now back on sale" in mended.stderr and "2 of 2 advertisers" in mended.stdout


def test_an_advertiser_who_left_frees_its_slots_and_locks(ctl, submit):
    before = submit("--locked", write("locked.csv", "slot_id,advertiser_id \n N1@07:00,b"), algorithm="search")
    after = again(ctl, before["run_id"], "--advertisers", write("fewer.csv", f"{HEADER} \n a,100,30,10"), "--replace")
    assert after["changes"]["departed_advertisers"] == ["b"]
    assert [(move["before"], move["after"]) for move in after["changes"]["moves"]] == [("b", None)] * 4


def test_an_outage_over_a_lock_is_a_loss_once_the_plan_is_made(ctl, submit):
    locked, broken = write("locked.csv", "slot_id,advertiser_id \n N1@07:00,b"), write("broken.csv", "N1")
    before = submit("--locked", locked)
    after = ctl("submit", "town", "--from", before["run_id"], "--unavailable", broken, "--output", "after.csv")
    assert "1 lock of b fell away under an outage" in after.stderr
    assert "N1@07:00" not in owners_in("after.csv")


def test_outages_and_locks_are_added_to_a_runs_own(ctl, submit):
    submit(
        "--locked", write("a.csv", "slot_id,advertiser_id \n N2@07:00,b"), "--unavailable", write("b.txt", "N1@08:00")
    )
    locks = write("c.csv", "billboard_id,start,end,advertiser_id \n N2,09:00,11:00,b")
    outages = write("d.txt", "N1@09:00"), write("e.csv", "billboard_id,start,end \n N1,10:00,11:00")
    flags = ("--add-locked", locks, "--add-unavailable", outages[0], "--add-unavailable", outages[1])
    assert "3 locked slots and 3 unavailable slots" in ctl("submit", "--from", "last", *flags).stdout


def test_a_new_inventory_is_matched_by_name(ctl, first):
    inventory = {"A0": ("Airport", ""), "N0": ("North", "")} | {name: BILLBOARDS[name] for name in ("S1", "N2")}
    slots = {f"{board}@{hour:02d}:00": 10 for board in inventory for hour in range(7, 11)}
    keep(ctl, town(slots, billboards=inventory))
    after = again(ctl, first)
    kept = {slot: owner for slot, owner in owners_in("first.csv").items() if not slot.startswith("N1")}
    assert owners_in("again.csv").items() >= kept.items() and after["total_regret"] == 0
    assert after["changes"]["moved_slots"] == 8 - len(kept)
    keep(ctl, busy_town(replace(DAILY, slot_seconds=1800)))
    assert "this dataset has daily slots of 30 minutes" in ctl.refused("submit", "town", "--from", first)


def test_quotes_add_up_in_file_order_and_alter_nothing(ctl, first):
    write("new.csv", f"{HEADER} \n one,50,20,10 \n two,50,10,10 \n three,50,,41")
    stored = {path: path.read_bytes() for path in ctl.stored()}
    one, two, three = ctl.json("quote", first, "--advertisers", "new.csv")["quotes"]
    assert {path: path.read_bytes() for path in ctl.stored()} == stored
    assert [quote["status"] for quote in (one, two, three)] == ["available", "partly available", "unavailable"]
    assert [(zone["zone"], zone["status"]) for zone in two["zones"]] == [
        ("North", "available"),
        ("South", "unavailable"),
    ]
    assert one["zones"][0]["from_free"] >= 20 and two["zones"][1]["by_reshuffling"] == 0
    assert [quote["regret_change"] for quote in (one, two, three)] == pytest.approx([0, 25, 50])
    assert all(zone["reason"] for quote in (two, three) for zone in quote["zones"])
    assert "two: partly available, regret +25" in ctl("quote", first, "--advertisers", "new.csv").stdout


def test_a_quote_counts_on_reshuffling_and_planning_again_delivers_it(ctl, submit):
    write("advertisers.csv", "advertiser_id,payment,South \n a,100,20")
    before = submit("--output", "first.csv")
    assert set(owners_in("first.csv")) == {"S1@07:00", "S1@08:00"}
    write("all.csv", "advertiser_id,payment,South,hours \n a,100,20, \n early,50,20,07:00-09:00")
    (quote,) = ctl.json("quote", before["run_id"], "--advertisers", "all.csv")["quotes"]
    assert [quote["zones"][0][key] for key in ("status", "from_free", "by_reshuffling")] == ["available", 0, 20]
    assert again(ctl, before["run_id"], "--advertisers", "all.csv")["satisfied_advertisers"] == 2


@pytest.mark.parametrize("seed", range(12))
def test_planning_again_keeps_promises_and_delivers_what_was_quoted(ctl, seed):
    day = Day(seed)
    keep(ctl, town(day.slots, CALENDAR, weights=day.weights))
    book = list(day.campaigns.values())
    new = [one | {"advertiser_id": f"new {name}", "priority": ""} for name, one in Day(-seed - 99).campaigns.items()]
    locks = [{"slot_id": slot, "advertiser_id": name} for slot, name in day.locks.items()]
    before = ctl.json(
        *("submit", "town", "--advertisers", write_rows("book.csv", book), "--algorithm", "bg"),
        *("--locked", write_rows("locks.csv", locks), "--unavailable", write("out.txt", day.out[0])),
    )
    quotes = ctl.json("quote", "last", "--advertisers", write_rows("all.csv", book + new))["quotes"]
    after = again(ctl, "last", "--advertisers", "all.csv")
    available = {
        (one["advertiser_id"], row["zone"]) for one in quotes for row in one["zones"] if row["status"] == "available"
    }
    assert met_demands(after) >= met_demands(before) | available
    day.campaigns |= {one["advertiser_id"]: one for one in new}
    assert all(owners_in("again.csv").get(slot) in day.possible_owners(slot) for slot in day.slots)


def test_orders_that_are_as_booked_are_not_quoted(ctl, first):
    assert "nothing to quote" in ctl.refused("quote", first, "--advertisers", "advertisers.csv")


@needs_real_data
def test_one_more_advertiser_on_the_billboards_market(ctl):
    keep(ctl, market("billboards"))
    book = BENCHMARK / "advertisers" / "billboards-n20-d80.csv"
    with_average_newcomer(book, "more.csv")
    before = ctl.json("submit", "town", "--advertisers", book, "--effort", 0.3)
    (quote,) = ctl.json("quote", before["run_id"], "--advertisers", "more.csv")["quotes"]
    after = again(ctl, before["run_id"], "--advertisers", "more.csv")
    available = {("new", zone["zone"]) for zone in quote["zones"] if zone["status"] == "available"}
    assert available and met_demands(after) >= met_demands(before) | available
    assert after["changes"]["moved_slots"] <= 0.1 * before["allocated_slots"]
    assert len(Path("again.csv").read_text().splitlines()) == after["allocated_slots"] + 1
