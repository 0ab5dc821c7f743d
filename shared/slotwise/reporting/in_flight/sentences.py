"""The labelled lines about a month in flight, which the terminal, the page and the workbook share."""

from collections.abc import Sequence
from datetime import datetime, timedelta

from slotwise.reporting.in_flight.plays import PlayLogFigures, SecondsPlayed
from slotwise.reporting.report import Report
from slotwise.wording import counted, date_spans, listed, number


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
    return facts + _log_facts(report.play_log)


def _log_facts(log: PlayLogFigures) -> list[tuple[str, str]]:
    days = f"{counted(len(log.days), 'day')} ({date_spans(log.days)})" if log.days else "0 days"
    facts = [("Play logs", f"they cover {days}; any other past day counts as played to plan")]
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
