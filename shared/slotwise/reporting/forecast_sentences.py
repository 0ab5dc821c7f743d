"""What a report says of a forecast: its days, its accuracy, and the chances and ranges of the plan."""

from datetime import date, timedelta
from decimal import ROUND_FLOOR, Decimal

from slotwise.forecast.accuracy import ForecastAccuracy
from slotwise.model.demands import POSITION_GOALS
from slotwise.reporting.advertiser_figures import AdvertiserFigures, AdvertiserStatus, DemandFigures
from slotwise.reporting.backtest.figures import DemandOutcome
from slotwise.reporting.report import Report
from slotwise.wording import counted, listed, number, percent

_HIGHEST_CHANCE = Decimal("99.999999")
"""In percent. A forecast's chance reaches 100 only because floating point runs out of digits."""
_MOST_DECIMALS = 6
"""Those of `_HIGHEST_CHANCE`."""


def expected(report: Report, label: str) -> str:
    """The label of a figure that is an expectation on a forecast."""
    return f"{label} (expected)" if report.is_uncertain else label


def confidence_text(confidence: float) -> str:
    return f"{100 * confidence:.8g}%"


def shown_chance(figures: AdvertiserFigures | DemandFigures | DemandOutcome, confidence: float) -> Decimal:
    """In percent, rounded down, with as many decimals as keep it on its side of the confidence.

    Only a goal of positions, which no audience changes, or an advertiser without demands can have 100.
    """
    chance, needed = (100 * Decimal(repr(value)) for value in (figures.chance, confidence))
    demands = figures.zones if isinstance(figures, AdvertiserFigures) else (figures,)
    if any(row.goal not in POSITION_GOALS for row in demands):
        chance = min(chance, _HIGHEST_CHANCE)
    for decimals in range(_MOST_DECIMALS + 1):
        shown = chance.quantize(Decimal(10) ** -decimals, ROUND_FLOOR)
        if (shown >= needed) == (chance >= needed):
            break
    return shown


def chance_text(figures: AdvertiserFigures | DemandFigures | DemandOutcome, confidence: float) -> str:
    return f"{shown_chance(figures, confidence)}%"


def billing_range(report: Report) -> str:
    return " to ".join(map(number, report.plan.billed_range))


def status_text(advertiser: AdvertiserFigures, report: Report) -> str:
    """A final account has nobody at risk: such an advertiser has enough if unmeasured days were as forecast."""
    return "met at forecast" if report.is_final and advertiser.status is AdvertiserStatus.AT_RISK else advertiser.status


def outlook_phrase(report: Report) -> str:
    """What follows the number of satisfied advertisers in a summary of one line."""
    if report.is_final:
        return "with some days still counted at their forecast"
    billing = f"expected billing {number(report.totals.billed)} ({billing_range(report)})"
    return (
        f"at {confidence_text(report.rules.confidence)} confidence, {report.at_risk_advertisers:,} at risk, {billing}"
    )


def reading_sentence(report: Report) -> str:
    """How to read the figures of a plan on a forecast."""
    return (
        "Regret, billing and delivery are expected values. A range runs from the 10th to the 90th percentile. "
        f"A demand counts as met if its chance is at least {confidence_text(report.rules.confidence)}, "
        "and an advertiser's chance is that of its least likely demand."
    )


def at_risk_sentence(report: Report) -> str | None:
    at_risk = sorted(
        (one for one in report.advertisers if one.status is AdvertiserStatus.AT_RISK), key=lambda one: one.chance
    )
    if not at_risk or report.is_final:
        return None
    confidence = report.rules.confidence
    names = listed([f"{one.advertiser_id} ({chance_text(one, confidence)})" for one in at_risk])
    return f"At risk, with enough expected delivery but a chance below {confidence_text(confidence)}: {names}."


def forecast_facts(report: Report) -> list[tuple[str, str]]:
    """The labelled lines about the dataset's forecast, if it has one."""
    forecast = report.plan.dataset.forecast
    if not forecast or not report.period:
        return []
    facts = [("Days", _days(*report.period, forecast.first_unknown_day))]
    if report.shows_chances:
        facts += _accuracy(ForecastAccuracy.model_validate(forecast.accuracy))
    if count := int((report.plan.estimated > 0).sum()):
        whose = counted(count, "demand")
        facts.append(("Estimated", f"a part of the delivery of {whose} aired in hours without a count"))
    return facts + [("Warning", warning) for warning in forecast.warnings]


def _days(first: date, last: date, first_unknown: date) -> str:
    spans = {"actual": (first, min(first_unknown - timedelta(1), last)), "forecast": (first_unknown, last)}
    return "; ".join(
        f"{kind} {f'on {start}' if start == end else f'from {start} to {end}'}" if start <= end else f"no day is {kind}"
        for kind, (start, end) in spans.items()
    )


def _accuracy(accuracy: ForecastAccuracy) -> list[tuple[str, str]]:
    facts = []
    by_lead = enumerate(accuracy.error_by_weeks_ahead, 1)
    if errors := {str(lead): percent(error, 1) for lead, error in by_lead if error is not None}:
        ahead = "1 week" if list(errors) == ["1"] else f"{listed(list(errors))} weeks"
        sizes = listed(list(errors.values()))
        facts.append(("Past error", f"the zones' latest weekly totals were off by {sizes} when forecast {ahead} ahead"))
    if weeks := [week for week in accuracy.latest_weeks if week.actual]:
        misses = ", ".join(f"{week.forecast / week.actual - 1:+.1%}" for week in weeks)
        facts.append(("Latest weeks", f"forecast against actual, week by week from {weeks[0].first_day}: {misses}"))
    if accuracy.stated_error is not None:
        facts.append(("Assumed error", f"{percent(accuracy.stated_error, 1)}, which was not learnt from the history"))
    return facts
