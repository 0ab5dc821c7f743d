"""What the terminal and the page say about a back-test."""

from collections.abc import Callable

from slotwise.model.regret import MET
from slotwise.reporting.backtest.figures import AdvertiserOutcome, BacktestFigures, BacktestReport, DemandOutcome
from slotwise.reporting.shortfalls.reasons import amount_text
from slotwise.wording import column_format, counted, money_format, percent

_SURE = 0.995
"""A chance this close to 0 or 1 would be rounded to a certainty, which no forecast gives."""


def money_for(figures: BacktestFigures) -> Callable[[float], str]:
    return money_format(one.payment for one in figures.advertisers)


def amounts_for(figures: BacktestFigures) -> Callable[[float, str], str]:
    """A function that writes an amount of a goal, so that a column of them lines up."""
    audience = column_format(one.demand for who in figures.advertisers for one in who.zones if one.goal != "share")
    return lambda amount, goal: amount_text(amount, goal) if goal == "share" else audience(amount)


def chance_text(chance: float) -> str:
    if chance in (0, 1) or 1 - _SURE < chance < _SURE:
        return f"{chance:.0%}"
    return ">99%" if chance >= _SURE else "<1%"


def verdict(demand: DemandOutcome, confidence: float) -> str:
    if demand.met:
        return "met"
    return "promised, missed" if demand.chance >= confidence else "missed"


def worst_first(figures: BacktestFigures) -> list[AdvertiserOutcome]:
    """By how far the realised regret is above the expected."""
    return sorted(figures.advertisers, key=lambda one: one.expected_regret - one.realised_regret)


def title(report: BacktestReport) -> str:
    return f"Back-test on {report.origin.dataset}" if report.origin.dataset else "Back-test"


def method_sentence(figures: BacktestFigures) -> str:
    first, last = figures.period
    return f"Planned once from what was known before {first}, and scored on the actual audience of {first} to {last}."


def outcome_sentence(figures: BacktestFigures) -> str:
    realised, expected = (percent(one, figures.at_stake) for one in (figures.realised_regret, figures.expected_regret))
    return (
        f"Regret was {realised} of the stake, and {expected} was expected. "
        f"The plan met {figures.met_demands:,} of {counted(figures.demand_count, 'demand')}."
    )


def promise_phrase(figures: BacktestFigures) -> str:
    return f"a chance of {100 * figures.confidence:g}% or more"


def promise_sentence(figures: BacktestFigures) -> str:
    chance = promise_phrase(figures)
    if not figures.promised_demands:
        return f"No demand was given {chance}."
    kept, promised = figures.promised_demands_met, counted(figures.promised_demands, "demand")
    return f"Of the {promised} given {chance}, {kept:,} {'was' if kept == 1 else 'were'} met."


def range_sentence(figures: BacktestFigures) -> str:
    money, billed, rounding = money_for(figures), figures.realised_billed, (1 - MET) * figures.payments
    is_below, is_above = billed < figures.billed_low - rounding, billed > figures.billed_high + rounding
    place = "below" if is_below else "above" if is_above else "within"
    deliveries = counted(figures.demand_count, "delivery", "deliveries")
    return (
        f"Billing was {place} its range of {money(figures.billed_low)} to {money(figures.billed_high)}, and "
        f"{figures.demands_in_range:,} of {deliveries} fell within theirs. "
        "Each range should hold 8 times in 10 over many periods. In one period, demands tend to err together."
    )


def hindsight_sentence(figures: BacktestFigures) -> str:
    return (
        f"No plan could have had less regret than {money_for(figures)(figures.hindsight_bound)}. That bound assumes "
        "that the actual audience was known in advance, and that pacing, separation and priorities could be ignored."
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
        found.append(
            f"The input has no count for slots that hold {percent(figures.uncounted_share, 1)} of the plan's expected "
            "impressions. They are scored as delivering nothing."
        )
    return found
