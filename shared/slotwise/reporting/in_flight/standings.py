"""Where a month in flight stands: its demands in the order in which they need attention, and its labelled lines."""

from collections.abc import Callable, Sequence
from datetime import datetime, timedelta
from enum import StrEnum
from typing import NamedTuple

from slotwise.model.regret import is_met
from slotwise.reporting.advertiser_figures import DemandFigures
from slotwise.reporting.exports.billboard_names import names_and_addresses
from slotwise.reporting.forecast_sentences import chance_text
from slotwise.reporting.in_flight.pace import Pace
from slotwise.reporting.in_flight.plays import DarkScreen, PlayLogFigures, SecondsPlayed
from slotwise.reporting.number_formats import Column, formats_for
from slotwise.reporting.report import Report
from slotwise.wording import counted, date_spans, listed, number, percent


class PaceStatus(StrEnum):
    """From the most urgent to the least. A demand that is `behind` lags now, but the plan meets it."""

    SHORT = "short"
    AT_RISK = "at risk"
    BEHIND = "behind"
    ON_PACE = "on pace"
    MET_AT_FORECAST = "met at forecast"
    MET = "met"
    CANCELLED = "cancelled"


class Standing(NamedTuple):
    row: int
    """The demand's row in the book."""
    advertiser_id: str
    figures: DemandFigures
    pace: Pace
    billed: float
    status: PaceStatus


def standings(report: Report) -> list[Standing]:
    """By status, and within it by how much of the demand the lag is. Those at risk go by their chance."""
    demands = [(one.advertiser_id, row) for one in report.advertisers for row in one.zones]
    rows = [
        Standing(row, name, figures, figures.pace, float(report.plan.billed[row]), _status(report, row, figures.pace))
        for row, (name, figures) in enumerate(demands)
        if figures.pace
    ]

    def urgency(one: Standing) -> tuple[int, float]:
        within = one.figures.chance if one.status == PaceStatus.AT_RISK else -one.pace.lag / one.figures.demand
        return list(PaceStatus).index(one.status), within

    return sorted(rows, key=urgency)


def standings_sentence(report: Report, rows: list[Standing]) -> str:
    """How many demands need attention or, in a final account, were not met."""
    urgent = sum(one.status in (PaceStatus.SHORT, PaceStatus.AT_RISK) for one in rows)
    demands = counted(report.live_demands, "demand")
    if report.is_final:
        return f"Met: {report.live_demands - urgent:,} of {demands}. Planned is what was expected before it aired."
    behind = sum(one.status == PaceStatus.BEHIND for one in rows)
    return (
        f"In need of attention: {urgent:,} of {demands}. Behind now, but met by the plan: {behind:,}. "
        "Due is a demand times the past's fair share."
    )


def standing_columns(report: Report) -> list[Column[Standing]]:
    """The columns that follow the advertiser, its scope and its status."""
    formats = formats_for(report)

    def amount(heading: str, value: Callable[[Standing], float]) -> Column[Standing]:
        return Column(heading, lambda one: formats.for_goal(one.figures.goal)(value(one)), value)

    def share(heading: str, whole: Callable[[Standing], float]) -> Column[Standing]:
        return Column(
            heading,
            lambda one: percent(one.figures.delivered_to_date, whole(one)),
            lambda one: one.figures.delivered_to_date / whole(one) if whole(one) > 0 else 1.0,
        )

    def estimate(one: Standing) -> str:
        return formats.audience(one.figures.estimated) if one.figures.estimated else "-"

    demand = amount("demand", lambda one: one.figures.demand)
    delivered = amount("delivered" if report.is_final else "to date", lambda one: one.figures.delivered_to_date)
    estimated = (
        [Column("estimated", estimate, lambda one: one.figures.estimated)] if report.plan.estimated.any() else []
    )
    cause = Column[Standing]("main cause", lambda one: one.pace.cause or "")
    if report.is_final:
        planned = amount("planned", lambda one: one.pace.planned)
        billed = Column[Standing]("billed", lambda one: formats.money(one.billed), lambda one: one.billed)
        of_demand = share("of demand", lambda one: one.figures.demand)
        return [demand, planned, delivered, *estimated, of_demand, billed, cause]
    confidence = report.rules.confidence
    chance = Column[Standing](
        "chance",
        lambda one: chance_text(one.figures, confidence) if report.plan.is_live[one.row] else "-",
        lambda one: one.figures.chance,
    )
    pace = [demand, amount("due", lambda one: one.pace.due), delivered, *estimated]
    return [*pace, share("of due", lambda one: one.pace.due), *([chance] if report.shows_chances else []), cause]


def _status(report: Report, row: int, pace: Pace) -> PaceStatus:
    plan = report.plan
    if not plan.is_live[row]:
        return PaceStatus.CANCELLED
    if plan.short[row]:
        return PaceStatus.SHORT
    if report.is_final:
        if not plan.outlook or plan.is_certain[row]:
            return PaceStatus.MET
        is_settled = is_met(plan.outlook.errors.settled[row], plan.demands.amount[row])
        return PaceStatus.MET if is_settled else PaceStatus.MET_AT_FORECAST
    if not plan.met[row]:
        return PaceStatus.AT_RISK
    return PaceStatus.BEHIND if pace.cause else PaceStatus.ON_PACE


def flight_facts(report: Report) -> list[tuple[str, str]]:
    """There are none if the plan is not in flight."""
    if not (report.as_of and report.period):
        return []
    moment = datetime.fromisoformat(report.as_of)
    state = "the period is over, and this is its final account" if report.is_final else "what is earlier has aired"
    facts = [("As of", f"{moment:%Y-%m-%d %H:%M} local time; {state}")]
    if report.is_uncertain and (forecast := report.plan.dataset.forecast):
        first, last = forecast.first_unknown_day, min((moment - timedelta(seconds=1)).date(), report.period[1])
        if days := date_spans(first + timedelta(day) for day in range((last - first).days + 1)):
            waiting = f"past days without an actual audience are still counted at their forecast: {days}"
            facts.append(("Not yet measured", waiting))
    if not report.play_log:
        return [*facts, ("Play logs", "none, so the past counts as played to plan, apart from outages")]
    return facts + _log_facts(report.play_log, report)


def dark_sentence(report: Report) -> str | None:
    dark = report.play_log and _dark_phrase(report.play_log, report)
    return f"Dark: {dark}." if dark else None


def _dark_phrase(log: PlayLogFigures, report: Report) -> str | None:
    if not (dark := log.dark_billboards):
        return None
    boards = report.plan.dataset.inventory.billboards
    names = dict(zip(boards.ids, names_and_addresses(boards).get("name", ()), strict=False))

    def screen(one: DarkScreen) -> str:
        name = " ".join(dict.fromkeys(filter(None, (one.billboard_id, names.get(one.billboard_id)))))
        return f"{name} for {number(one.hours)} h ({date_spans(one.days)})"

    named = listed([screen(one) for one in dark])
    lost = formats_for(report).audience(sum(one.impressions for one in dark))
    return f"{counted(len(dark), 'screen')} played no booking for a time, and lost {lost} impressions: {named}"


def _log_facts(log: PlayLogFigures, report: Report) -> list[tuple[str, str]]:
    days = f"{counted(len(log.days), 'day')} ({date_spans(log.days)})" if log.days else "0 days"
    facts = [("Play logs", f"they cover {days}; any other past day counts as played to plan")]
    if dark := _dark_phrase(log, report):
        facts.append(("Dark", dark))
    if silent := log.unreported_billboards:
        named = listed([f"{one.billboard_id} ({date_spans(one.days)})" for one in silent])
        facts.append(("Not reported", f"{counted(len(silent), 'screen')}, counted as played to plan: {named}"))
    if names := log.unknown_advertisers:
        facts.append(("Not in the book", f"{counted(len(names), 'campaign')} of the logs: {_with_seconds(names)}"))
    if screens := log.unknown_billboards:
        facts.append(("Not in the dataset", f"{counted(len(screens), 'screen')} of the logs: {listed(screens)}"))
    if outside := log.not_credited:
        whose = f"plays outside the terms or scopes of {counted(len(outside), 'campaign')}"
        facts.append(("Not credited", f"{whose}: {_with_seconds(outside)}"))
    return facts


def _with_seconds(campaigns: Sequence[SecondsPlayed]) -> str:
    return listed([f"{one.advertiser_id} ({number(one.seconds)} s)" for one in campaigns])
