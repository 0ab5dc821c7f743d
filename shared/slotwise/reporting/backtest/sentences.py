"""What the terminal and the page say about a back-test."""

from collections.abc import Callable

from slotwise.model.contracts import Standing
from slotwise.model.demands import POSITION_GOALS
from slotwise.model.regret import MET
from slotwise.reporting.backtest.figures import AdvertiserOutcome, BacktestFigures, DemandOutcome
from slotwise.reporting.currency import with_currency
from slotwise.reporting.forecast_sentences import confidence_text
from slotwise.wording import amount_text, column_format, counted, listed, money_format, percent


def money_for(figures: BacktestFigures) -> Callable[[float], str]:
    return money_format(one.payment for one in figures.advertisers)


def amounts_for(figures: BacktestFigures) -> Callable[[float, str], str]:
    """A function that writes an amount of a goal, so that a column of them lines up."""
    audience = column_format(
        one.demand for who in figures.advertisers for one in who.zones if one.goal not in POSITION_GOALS
    )
    return lambda amount, goal: amount_text(amount, goal) if goal in POSITION_GOALS else audience(amount)


def money_rows(figures: BacktestFigures) -> list[tuple[str, float, float]]:
    """Labels, each with what was expected and what was realised."""
    rows = [
        ("Billed", figures.expected_billed, figures.realised_billed),
        ("Unbilled", figures.expected_unbilled, figures.realised_unbilled),
        ("Given away", figures.expected_given_away, figures.realised_given_away),
    ]
    return [(label, before, after) for label, before, after in rows if before is not None and after is not None]


def verdict(advertiser: AdvertiserOutcome, demand: DemandOutcome, confidence: float) -> str:
    if advertiser.standing is not Standing.LIVE:
        return advertiser.standing
    if demand.met:
        return "met"
    if advertiser.guaranteed:
        return "missed, guaranteed"
    if demand.chance >= confidence:
        return "missed, promised"
    return "missed, as expected" if _is_planned_short(demand) else "missed, at risk"


def surprises_first(figures: BacktestFigures) -> list[AdvertiserOutcome]:
    """Broken guarantees, other misses of what was expected, the rest, those planned short, and the cancelled."""

    def order(one: AdvertiserOutcome) -> tuple[bool, bool, bool, bool, float]:
        is_live = one.standing is Standing.LIVE
        planned_short = [_is_planned_short(demand) for demand in one.zones if not demand.met]
        gain = one.expected_regret - one.realised_regret
        return not is_live, not _guarantee_is_broken(one), all(planned_short), bool(planned_short), gain

    return sorted(figures.advertisers, key=order)


def _guarantee_is_broken(advertiser: AdvertiserOutcome) -> bool:
    is_owed = advertiser.guaranteed and advertiser.standing is Standing.LIVE
    return is_owed and not all(demand.met for demand in advertiser.zones)


def _is_planned_short(demand: DemandOutcome) -> bool:
    return demand.expected < demand.demand * MET


def title(figures: BacktestFigures) -> str:
    return f"Back-test on {figures.dataset}" if figures.dataset else "Back-test"


def method_sentence(figures: BacktestFigures) -> str:
    first, last = figures.period
    scored = f"scored on the actual audience of {first} to {last}"
    if not figures.repairs:
        return f"Planned once from what was known before {first}, and {scored}."
    every = "day" if figures.repair_days == 1 else f"{figures.repair_days} days"
    return (
        f"Planned from what was known before {first}, repaired every {every} from what was known that morning, and "
        f"{scored}. A repair changed {percent(figures.changed_share, 1)} of the remaining bookings on average. "
        "What was expected is the first plan's, without repairs."
    )


def outcome_sentence(figures: BacktestFigures) -> str:
    if not figures.at_stake:
        return "Nothing was at stake in this period."
    realised, expected = (percent(one, figures.at_stake) for one in (figures.realised_regret, figures.expected_regret))
    return (
        f"Regret was {realised} of the stake, and {expected} was expected. "
        f"The plan met {figures.met_demands:,} of {counted(figures.demand_count, 'demand')}."
    )


def promise_phrase(figures: BacktestFigures) -> str:
    return f"a chance of {confidence_text(figures.confidence)} or more"


def promise_sentence(figures: BacktestFigures) -> str:
    chance = promise_phrase(figures)
    if not figures.promised_demands:
        return f"No demand was given {chance}."
    kept, promised = figures.promised_demands_met, counted(figures.promised_demands, "demand")
    return f"Of the {promised} given {chance}, {kept:,} {'was' if kept == 1 else 'were'} met."


def guarantee_sentence(figures: BacktestFigures) -> str | None:
    """None if nothing was guaranteed."""
    if not figures.guaranteed_demands:
        return None
    kept = f"Guaranteed demands met: {figures.guaranteed_demands_met:,} of {figures.guaranteed_demands:,}."
    broken = [one.advertiser_id for one in figures.advertisers if _guarantee_is_broken(one)]
    return f"{kept} Guaranteed, but missed: {listed(broken)}." if broken else kept


def range_sentence(figures: BacktestFigures, currency: str | None = None) -> str:
    money, billed, rounding = money_for(figures), figures.realised_billed, (1 - MET) * figures.payments
    is_below, is_above = billed < figures.billed_low - rounding, billed > figures.billed_high + rounding
    place = "below" if is_below else "above" if is_above else "within"
    deliveries = counted(figures.demand_count, "delivery", "deliveries")
    caution = (
        "The ranges are for a plan that is not touched again, and repairs move deliveries towards their goals."
        if figures.repairs
        else "Each range should hold 8 times in 10 over many periods. In one period, demands tend to err together."
    )
    low, high = (with_currency(money(end), currency) for end in (figures.billed_low, figures.billed_high))
    return (
        f"Billing was {place} its range of {low} to {high}, and "
        f"{figures.demands_in_range:,} of {deliveries} fell within theirs. {caution}"
    )


def hindsight_sentence(figures: BacktestFigures) -> str:
    return (
        f"The hindsight bound is {money_for(figures)(figures.hindsight_bound)}: no plan has less regret on the actual "
        "audience, even one that knew it in advance and ignored pacing, separation and priorities."
    )


def audience_sentence(figures: BacktestFigures) -> str:
    forecast, actual = sum(day.forecast for day in figures.days), sum(day.actual for day in figures.days)
    daily_error = sum(abs(day.actual - day.forecast) for day in figures.days)
    return (
        f"The actual audience was {percent(actual, forecast)} of the forecast. "
        f"A day differed from its forecast by {percent(daily_error, forecast)} on average."
    )


def rules_sentence(figures: BacktestFigures) -> str:
    distance = figures.separation_distance
    apart = "" if distance is None else f", separation distance {distance:g} m"
    return (
        f"Gamma {figures.gamma:g}, excess weight {figures.excess_weight:g}, zone payment {figures.zone_payment}{apart}."
    )


def remarks(figures: BacktestFigures) -> list[str]:
    """What the forecast had to assume, and what the scoring did."""
    found = [f"{warning.rstrip('.')}." for warning in figures.forecast_warnings]
    if figures.uncounted_share:
        has_estimates = any(one.estimated for who in figures.advertisers for one in who.zones)
        found.append(
            f"The input has no count for slots that hold {percent(figures.uncounted_share, 1)} of the plan's expected "
            f"impressions.{' Their audience is estimated.' if has_estimates else ''}"
        )
    if figures.option_payments:
        found.append(
            f"The billing leaves out options that are not signed, for {money_for(figures)(figures.option_payments)}."
        )
    return found
