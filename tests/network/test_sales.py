"""Quoting, holding, booking, amending and cancelling."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import timedelta
from decimal import Decimal

import pytest

from slotwise.errors import Code, InputError
from slotwise.model.demands import GOALS
from slotwise.model.offers import Availability, Change, Priority
from slotwise.network.answers import Obstacle
from slotwise.network.offers import most, nearest_yes
from slotwise.network.sales import book, cancel, hold, quote, sell
from tests.network import plain
from tests.support.networks import TODAY, booked, fingerprint, line, outage, positions, supply


def answer(network, one):
    return quote(network, [one])[0]


def test_a_line_that_fits_has_a_chance_and_costs_nobody_anything(empty):
    said = answer(empty, line("a", 0.3 * supply(empty, 20, 33), 20, 33))
    assert (said.status, said.obstacle, said.floor_price, said.contenders) == (Availability.AVAILABLE, None, 0, ())
    assert said.chance == 0.99


def test_the_reserve_is_not_sold_and_the_largest_order_has_about_the_confidence(empty):
    whole = line("a", supply(empty, 20, 33), 20, 33)
    largest = most(empty, whole)
    assert 0.75 < largest / whole.amount < 0.97
    assert 0.9 <= answer(empty, replace(whole, amount=largest)).chance < 0.96
    refused = answer(empty, replace(whole, amount=1.02 * largest))
    assert (refused.status, refused.obstacle) == (Availability.PARTLY_AVAILABLE, Obstacle.SUPPLY)
    assert 0.5 < refused.chance < 0.9


def test_a_higher_confidence_sells_less(city):
    def largest(confidence):
        network = city.night(settings=replace(city.settings, confidence=confidence)).network
        return most(network, line("a", 1, 20, 33))

    assert largest(0.6) > largest(0.9) > largest(0.98)


def test_lines_in_one_place_share_one_reserve(empty):
    largest = most(empty, line("a", 1, 20, 47))
    assert sell(empty, [line(f"part {at}", 0.098 * largest, 20, 47) for at in range(10)]).is_taken


def test_a_refusal_names_who_is_in_the_way_and_nobody_else(empty):
    network = booked(
        empty,
        line("here", 0.7 * supply(empty, 20, 26, ("Z00",)), 20, 26, zones=("Z00",), client="Bank"),
        line("elsewhere", 5000, 20, 26, zones=("Z01",)),
        line("later", 5000, 40, 46, zones=("Z00",)),
    )
    said = answer(network, line("new", 0.5 * supply(empty, 20, 26, ("Z00",)), 20, 26, zones=("Z00",)))
    assert (said.status, said.obstacle) == (Availability.PARTLY_AVAILABLE, Obstacle.SOLD)
    assert [(one.line_id, one.in_the_way) for one in said.contenders] == [("here", True)]
    assert said.reason == "What it needs is promised to Bank."


def test_a_line_that_can_go_elsewhere_makes_way(empty):
    smaller = min(("Z00",), ("Z01",), key=lambda zones: supply(empty, 20, 26, zones))
    network = booked(empty, line("anywhere", 0.4 * supply(empty, 20, 26), 20, 26))
    assert answer(network, line("local", 0.75 * supply(empty, 20, 26, smaller), 20, 26, zones=smaller)).is_available


def test_even_pacing_keeps_a_long_line_on_days_that_one_without_it_would_leave(empty):
    burst = line("burst", 0.7 * supply(empty, 30, 36), 30, 36)
    long = line("long", 0.55 * supply(empty, 16, 57), 16, 57)
    assert not answer(booked(empty, long), burst).is_available
    assert answer(booked(empty, long.with_terms(pacing="any")), burst).is_available


def test_an_order_is_taken_whole_or_not_at_all(empty):
    half = 0.55 * supply(empty, 2, 8)
    sale = sell(empty, [line("one", half, 2, 8), line("two", half, 2, 8), line("three", 100, 30, 36)])
    assert [one.is_available for one in sale.quotes] == [True, False, True]
    assert sale.quotes[1].contenders[0].line_id == "one"
    assert not sale.is_taken and sale.network is empty


def test_a_sale_within_the_published_days_is_dealt_at_once_and_takes_what_others_can_spare(empty):
    network = booked(empty, line("first", 0.45 * supply(empty, 0, 13), 0, 13))
    second = line("second", 0.4 * supply(empty, 2, 4), 2, 4)
    network = booked(network, second)
    dealt = sum(day.expected_of(network.capacity.claims.number)[-1] for day in network.published)
    assert second.amount < dealt < 1.3 * second.amount
    assert [positions(network, "second", day).any() for day in range(6)] == [False, False, True, True, True, False]
    plain.check_published(network)


def test_a_loop_has_only_so_many_spots(empty):
    network = booked(empty, *(line(f"s{at}", 1, 0, 20, "spots", screens=("S0",)) for at in range(3)))
    two = answer(network, line("two", 2, 20, 30, "spots", screens=("S0", "S1")))
    assert (two.status, {one.line_id for one in two.contenders}) == (Availability.PARTLY_AVAILABLE, {"s0", "s1", "s2"})
    assert most(network, line("two", 2, 20, 30, "spots", screens=("S0", "S1"))) == 1
    assert answer(network, line("all", 1, 20, 20, "takeover", screens=("S0",))).status is Availability.UNAVAILABLE
    assert answer(network, line("all", 1, 21, 21, "takeover", screens=("S0",))).chance == 1
    assert (positions(network, "s1", 3) == [[1]] + [[0]] * 5).all()


def test_a_takeover_moves_shares_but_does_not_break_their_promises(empty):
    takeover = line("takeover", 1, 2, 3, "takeover", zones=("Z00",))
    roomy = booked(empty, line("share", 0.3 * supply(empty, 0, 6), 0, 6), takeover)
    assert (positions(roomy, "takeover", 2)[:3] == 4).all() and positions(roomy, "share", 2)[3:].any()
    full = booked(empty, line("share", most(empty, line("share", 1, 0, 6)), 0, 6))
    assert [one.line_id for one in answer(full, takeover).contenders] == ["share"]


def test_shares_of_voice_can_add_up_to_all_and_no_more(empty):
    network = booked(empty, *(line(f"v{at}", 0.25, 10, 23, "share") for at in range(4)))
    assert not answer(network, line("more", 0.01, 10, 23, "share")).is_available


def test_positions_are_counted_where_the_audience_would_do(empty):
    network = booked(empty, line("night", 1.0, 10, 16, "share", hours=((0, 300),)))
    assert most(network, line("all day", 1, 10, 16, "share", pacing="any")) == pytest.approx(19 / 24, rel=0.015)


def test_a_guaranteed_line_displaces_the_latest_pre_emptible_one_and_says_what_that_costs(empty):
    third = most(empty, line("a", 1, 20, 33)) / 3
    cheap = [line(name, third, 20, 33, price=900, guaranteed=False) for name in ("early", "middle", "late")]
    network = booked(empty, *cheap)
    newcomer = line("firm", third / 2, 20, 33)
    assert not answer(network, replace(newcomer, guaranteed=False)).is_available
    assert not hold(network, [newcomer], TODAY + timedelta(3)).is_taken
    sale = sell(network, [newcomer])
    (loser,) = sale.quotes[0].contenders
    assert (loser.line_id, loser.in_the_way, loser.priority) == ("late", False, Priority.PRE_EMPTIBLE)
    assert sale.quotes[0].floor_price == pytest.approx(450, rel=0.1)
    assert sale.network.capacity.chance_of(sale.network.contracts["late"]) < 0.5

    restored = cancel(sale.network, ["firm"])
    assert restored.capacity.claims.uncovered().sum() < 0.02 * third


def test_a_pre_emptible_reservation_gives_way_only_where_it_must(empty):
    network = booked(empty, line("filler", 3, 0, 9, "spots", screens=("S0", "S1"), guaranteed=False))
    sale = sell(network, [line("firm", 2, 2, 3, "spots", screens=("S0",))])
    assert sale.quotes[0].floor_price == pytest.approx(1000 * 2 / 60)
    assert [positions(sale.network, "filler", day)[:2, 12].tolist() for day in (1, 2)] == [[3, 3], [2, 3]]
    assert (positions(cancel(sale.network, ["firm"]), "filler", 2)[:2] == 3).all()

    audience = line("audience", 0.6 * supply(empty, 4, 5, screens=("S1",)), 4, 5, screens=("S1",))
    assert booked(network, audience).contracts["filler"].yielded_days == tuple(audience.flight)


def test_a_hold_keeps_its_inventory_until_it_lapses(city):
    network = city.opened()
    wanted = line("option", 0.6 * supply(network, 20, 26), 20, 26)
    network = hold(network, [wanted], TODAY + timedelta(1)).network
    (holder,) = answer(network, replace(wanted, id="other")).contenders
    assert (holder.priority, holder.hold_until) == (Priority.OPTION, TODAY + timedelta(1))
    assert book(network, [wanted]).network.contracts["option"].line.priority is Priority.GUARANTEED

    last_day = city.night(network)
    assert not last_day.report.lapsed
    after = city.night(last_day.network)
    assert after.report.lapsed == ("option",)
    taken = booked(after.network, replace(wanted, id="other"))
    assert book(after.network, [wanted]).is_taken and not book(taken, [wanted]).is_taken


def test_rivals_are_kept_apart_unless_they_are_one_clients(empty):
    bank = line("bank", 1, 0, 6, "spots", screens=("S0",), separation="banks", client="A")
    network, rival = booked(empty, bank), replace(bank, id="rival").with_terms(client="B", separation="Banks ")
    assert answer(network, rival).obstacle is Obstacle.RIVAL
    assert answer(network, replace(bank, id="sister")).is_available
    assert answer(network, replace(rival, goal="impressions", amount=100)).obstacle is Obstacle.RIVAL
    shares = [line(name, 0.25 * supply(empty, 0, 6), 0, 6, separation="banks", client=name) for name in "BC"]
    network = booked(empty, shares[0], bank, shares[1])
    plain.check_published(network)
    dealt = sum(day.expected_of(network.capacity.claims.number) for day in network.published)
    assert (dealt >= network.capacity.claims.remaining)[~network.capacity.claims.is_reservation].all()


def test_min_screens_is_kept_against_later_takeovers(empty):
    assert answer(empty, line("a", 500, 1, 2, zones=("Z00",), min_screens=4)).obstacle is Obstacle.SCREENS
    network = booked(empty, line("a", 500, 1, 2, zones=("Z00",), min_screens=3))
    assert positions(network, "a", 1).any(axis=1).sum() == 3
    assert answer(network, line("t", 1, 1, 2, "takeover", screens=("S0",))).obstacle is Obstacle.SCREENS
    assert answer(network, line("t", 1, 1, 1, "takeover", screens=("S0",))).is_available


def test_spots_are_not_sold_over_an_outage(city):
    network = city.opened().with_outages((outage(city, [0], 30, 30, (9, 11)),))
    assert answer(network, line("s", 1, 28, 34, "spots", screens=("S0",))).obstacle is Obstacle.OUTAGE
    assert answer(network, line("s", 1, 28, 34, "spots", screens=("S0",), hours=((720, 1440),))).is_available


def test_only_the_open_days_of_the_horizon_are_sold(empty):
    assert answer(empty, line("a", 100, -1, 5)).obstacle is Obstacle.PAST
    assert answer(empty, line("a", 100, 80, 85)).obstacle is Obstacle.HORIZON
    assert answer(empty, line("a", 100, 0, 84)).is_available
    morning = empty.at(empty.as_of + 9 * 3600)
    assert answer(morning, line("a", 100, 0, 5)).reason == "The first day that can be sold is 2026-03-03."
    undated = booked(morning, line("a", 100, 0, 5).with_terms(start_date=None))
    assert undated.contracts["a"].line.terms.start_date == TODAY + timedelta(1)


def test_an_amendment_is_checked_like_a_sale_and_a_smaller_one_is_always_taken(empty):
    half = most(empty, line("a", 1, 0, 13)) / 2
    network = booked(empty, line("a", half, 0, 13), line("b", half * 0.98, 0, 13))
    assert sell(network, [line("a", 1.2 * half, 0, 13)]).network is network
    assert sell(network, [line("a", 1.2 * half, 0, 20)]).is_taken
    swapped = sell(network, [line("a", 1.5 * half, 0, 13), line("b", 0.4 * half, 0, 13)])
    assert swapped.is_taken and list(swapped.network.contracts) == ["a", "b"]
    assert positions(swapped.network, "b", 3).sum() < positions(network, "b", 3).sum()


def test_a_cancellation_frees_the_days_from_its_date(empty):
    network = booked(empty, line("a", 1, 0, 20, "takeover", screens=("S0",)))
    network = cancel(network, ["a"], TODAY + timedelta(3))
    assert [positions(network, "a", day).sum() for day in (2, 3)] == [96, 0]
    assert [answer(network, line("b", 1, day, 9, "spots", screens=("S0",))).is_available for day in (2, 3)] == [0, 1]
    assert cancel(network, ["a"], TODAY + timedelta(5)) is network


@pytest.mark.parametrize(
    ("change", "field", "code"),
    [
        ({"zones": ("Z0",)}, "zone", Code.UNKNOWN),
        ({"screens": ("S9",)}, "screens", Code.UNKNOWN),
        ({"require": (("colour", "red"),)}, "require", Code.UNKNOWN),
        ({"amount": 0}, "demand", Code.OUT_OF_RANGE),
        ({"amount": float("nan")}, "demand", Code.OUT_OF_RANGE),
        ({"goal": "share", "amount": 1.1}, "demand", Code.OUT_OF_RANGE),
        ({"goal": "spots", "amount": 1.5}, "demand", Code.INVALID),
        ({"goal": "reach"}, "goal", Code.UNSUPPORTED),
        ({"price": -1}, "payment", Code.OUT_OF_RANGE),
        ({"last": 0}, "end_date", Code.CONFLICT),
        ({"hold_until": TODAY - timedelta(1)}, "hold_until", Code.CONFLICT),
    ],
)
def test_a_mistake_names_its_field(empty, change, field, code):
    with pytest.raises(InputError, match=r"^line a: ") as caught:
        quote(empty, [line(**{"name": "a", "amount": 100, "first": 1, "last": 5} | change)])
    assert (caught.value.field, caught.value.code) == (field, code)


def test_what_has_aired_cannot_be_amended_or_cancelled(city):
    ordered = line("a", 9000, 0, 13)
    network = city.after(booked(city.opened(), ordered), 3)
    for field, changed in [
        ("start_date", ordered.with_terms(start_date=TODAY + timedelta(5))),
        ("end_date", ordered.with_terms(end_date=TODAY)),
        ("goal", replace(ordered, goal="plays")),
        ("hold_until", ordered.with_terms(hold_until=TODAY + timedelta(9))),
    ]:
        with pytest.raises(InputError) as caught:
            sell(network, [changed])
        assert caught.value.field == field
    with pytest.raises(InputError, match="the days before 2026-03-05 can no longer change"):
        cancel(network, ["a"], TODAY + timedelta(2))


def test_the_nearest_yes_is_available_and_the_one_before_it_is_not(empty):
    evening = {"hours": ((1020, 1200),)}
    network = booked(empty, line("first", 0.6 * supply(empty, 14, 27, **evening), 14, 27, **evening))
    wanted = line("new", 0.6 * supply(empty, 14, 20, **evening), 14, 20, **evening)
    offers = {offer.change: offer.line for offer in nearest_yes(network, wanted)}
    assert list(offers) == list(Change) and all(sell(network, [one]).is_taken for one in offers.values())
    smaller = offers[Change.SMALLER_AMOUNT]
    assert smaller.price == Decimal(f"{1000 * smaller.amount / wanted.amount:.2f}")
    assert not answer(network, replace(smaller, amount=1.03 * smaller.amount)).is_available
    assert offers[Change.LATER_DATES].terms.start_date == TODAY + timedelta(28)
    assert offers[Change.WIDER_HOURS].terms.hours == ((960, 1260),)


def test_threads_can_quote_on_one_network_at_once(empty):
    network = booked(empty, line("a", 0.5 * supply(empty, 0, 13), 0, 13))
    lines = [[line("b", share * supply(empty, 3, 9), 3, 9)] for share in (0.1, 0.3, 0.5, 0.7) * 4]
    before = fingerprint(network)
    with ThreadPoolExecutor(4) as threads:
        together = list(threads.map(lambda order: sell(network, order).quotes, lines))
    assert together == [quote(network, order) for order in lines] and fingerprint(network) == before


@pytest.mark.parametrize("goal", GOALS[1:])
def test_a_line_without_a_slot_is_refused(empty, goal):
    said = answer(empty, line("a", 1, 0, 4, goal, days=(5, 6)))
    assert (said.status, said.obstacle, said.chance) == (Availability.UNAVAILABLE, Obstacle.SUPPLY, 0)


def test_spots_cannot_push_a_rivals_share_out_of_its_last_slots(empty):
    network = booked(empty, line("voice", 0.3, 2, 8, "share", separation="banks"))
    assert answer(network, line("s", 1, 2, 8, "spots", separation="banks")).obstacle is Obstacle.RIVAL
    assert answer(network, line("s", 1, 2, 8, "spots", screens=("S0",), separation="banks")).is_available
