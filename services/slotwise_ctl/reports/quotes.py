"""Printing quotes."""

from collections.abc import Callable

from slotwise.model.demands import POSITION_GOALS
from slotwise.model.offers import Availability, Change
from slotwise.model.regret import MET
from slotwise.planning.sales.quote import QuoteResponse
from slotwise.reporting.forecast_sentences import confidence_text
from slotwise.reporting.quotes import Alternative, Contender, Quote
from slotwise.reporting.sentences import priority_text
from slotwise.wording import amount_text, counted, listed, money_format, rounded_down, three_digits
from slotwise_ctl import printing

_MOST_CONTENDERS = 5
"""More would bury the answer. The JSON has them all."""

Money = Callable[[float], str]


def print_quotes(response: QuoteResponse) -> None:
    quotes = response.answer.quotes
    money = money_format(one.payment or 10 * one.floor_price for one in quotes)
    printing.say(f"{counted(len(quotes), 'campaign')} on top of run {response.answer.run_id}, in file order")
    if response.confidence:
        confidence = confidence_text(response.confidence)
        printing.say(f'On this forecast, "available" means with a chance of at least {confidence}. Regret is expected.')
    for one in quotes:
        printing.say()
        _print_quote(one, money, "expected regret" if response.confidence else "regret")


def _print_quote(quote: Quote, money: Money, regret: str) -> None:
    def signed(change: float) -> str:
        return f"{'-' if change < 0 and money(-change) != money(0) else '+'}{money(abs(change))}"

    name = f"{quote.advertiser_id} (a change of its order)" if quote.is_change else quote.advertiser_id
    printing.say(printing.plain(f"{name}: {quote.status}, {regret} {signed(quote.regret_change)}"))
    printing.print_table(
        ["zone", "status", "demand", "from free slots", "by reshuffling", "most", regret, "reason"],
        [
            [
                *(zone.zone, zone.status),
                *(amount_text(value, zone.goal) for value in (zone.demand, zone.from_free, zone.by_reshuffling)),
                *(_offered(zone.most, zone.goal), signed(zone.regret_change), zone.reason),
            ]
            for zone in quote.zones
        ],
    )
    lines = [_price_sentence(quote, money)] if quote.status is Availability.AVAILABLE or quote.floor_price else []
    if any(0 < zone.period_demand < zone.demand for zone in quote.zones) or _pays_only_a_part(quote):
        lines.insert(0, _period_sentence(quote, money))
    if blocking := [one for one in quote.contenders if one.in_the_way]:
        lines.append(f"In the way: {_named(blocking, 'holds')}.")
    if losing := [one for one in quote.contenders if not one.in_the_way]:
        lines.append(f"At the cost of: {_named(losing, 'loses')}.")
    lines += [f"Available with {_alternative(quote, one, money)}." for one in quote.alternatives]
    for line in lines:
        printing.say(printing.plain(line))


def _pays_only_a_part(quote: Quote) -> bool:
    return bool(quote.payment and quote.period_payment and quote.period_payment < quote.payment * MET)


def _period_sentence(quote: Quote, money: Money) -> str:
    parts = listed([f"{amount_text(zone.period_demand, zone.goal)} in {zone.zone}" for zone in quote.zones])
    price = f", for {money(quote.period_payment)}" if quote.period_payment else ""
    return f"This period has only a part of the order: {parts}{price}. Only that is checked, and has the floor price."


def _price_sentence(quote: Quote, money: Money) -> str:
    price = quote.floor_price
    if money(abs(price)) == money(0):
        return "Floor price: 0. It costs the other campaigns nothing."
    if price < 0:
        return f"Floor price: none. The other campaigns gain {money(-price)}."
    if quote.status is not Availability.AVAILABLE:
        return f"Floor price: {money(price)} for the part that it would get."
    if quote.is_change:
        return f"Floor price: {money(price)} on top of what it pays now."
    sentence = f"Floor price: {money(price)}"
    if all(zone.goal not in POSITION_GOALS and zone.period_demand for zone in quote.zones):
        sentence += f", or {three_digits(1000 * price / sum(zone.period_demand for zone in quote.zones))} a thousand"
    is_loss = quote.period_payment is not None and quote.period_payment < price
    return f"{sentence}. That is more than it pays." if is_loss else f"{sentence}."


def _named(contenders: list[Contender], verb: str) -> str:
    names = [f"{one.advertiser_id} ({priority_text(one)}, {verb} {three_digits(one.loses)})" for one in contenders]
    return listed(names, _MOST_CONTENDERS)


def _alternative(quote: Quote, offer: Alternative, money: Money) -> str:
    if offer.change is Change.SMALLER_AMOUNT:
        amounts = [
            f"{(amount_text if amount == zone.demand else _offered)(amount, zone.goal)} in {zone.zone}"
            for zone, amount in zip(quote.zones, offer.demands.values(), strict=True)
        ]
        what = f"a {offer.change}: {listed(amounts)}"
    elif offer.change is Change.LATER_DATES:
        what = f"{offer.change}: {offer.start_date} to {offer.end_date}"
    else:
        what = f"{offer.change}: {offer.hours}"
    return what if offer.floor_price is None else f"{what}, at a floor price of {money(max(offer.floor_price, 0))}"


def _offered(value: float, goal: str) -> str:
    """Rounded down, so that it can be booked as it is written."""
    return amount_text(rounded_down(100 * value) / 100 if goal == "share" else rounded_down(value), goal)
