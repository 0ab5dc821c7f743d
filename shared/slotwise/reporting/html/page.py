"""The report as one HTML file that needs no network."""

from collections import Counter
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from slotwise import wording
from slotwise.reporting import forecast_sentences, sentences
from slotwise.reporting.comparison import compare, run_label
from slotwise.reporting.figures import DemandFigures
from slotwise.reporting.html.explorer_data import EXPLORER_SCRIPTS, EXPLORER_STYLES, plans_explorer
from slotwise.reporting.html.frame import PAGE_FORMATS, render_frame
from slotwise.reporting.html.progress_data import progress
from slotwise.reporting.in_flight.facts import flight_facts
from slotwise.reporting.in_flight.standings import standing_columns, standings, standings_sentence
from slotwise.reporting.number_formats import formats_for
from slotwise.reporting.pacing_sentences import breach_lines, pacing_sentence
from slotwise.reporting.report import Report
from slotwise.tables.writing import check_destination, write_text

_BREACH_LINES = 200
"""They scroll in a box. With more, one line for each demand is easier to read."""
_RANGE_AXIS = (1.25, 2.0)
"""The shortest and longest axis of the ranges, in demands. One thin demand must not squeeze all the others."""

REASONS = {
    "out of supply": "The {units} that it needs are sold to others or unavailable.",
    "beyond the zone's reach": "All of the zone's slots together reach less than it asks for.",
    "beyond the zone's supply": "All of the zone's slots together have fewer impressions than it asks for.",
    "separation": "Free {units} would do, but its rivals are shown there or close by.",
    "min_screens": "It cannot have as many screens as it asks for, or they would give away more than it earns.",
    "its own terms": "Its dates, days, hours or choice of billboards rule out the slots that would do.",
    "time is over": "Every slot within its terms is in the past.",
    "too little time": "Even all the {units} that are still to come would not make up what it lacks.",
    "slots too coarse": "The slots are so large that meeting the demand would give away more than it earns.",
    "too uncertain": "Free {units} would do, but the likely excess would cost as much as the better chance saves.",
    "released": "The algorithm gave it up, though free {units} could meet its demand.",
    "left unfilled": "Free {units} could meet its demand.",
}


def write_page(reports: Sequence[Report], path: Path, currency: str | None = None) -> None:
    """Write the page for one plan, or the page that compares several."""
    check_destination(path, PAGE_FORMATS)
    write_text(render_page(reports, currency), path)


def render_page(reports: Sequence[Report], currency: str | None = None) -> str:
    return render_frame(
        "plan/page.html",
        _title(reports),
        styles=(*EXPLORER_STYLES, "plan/plan.css", "in_flight/progress.css"),
        scripts=(*EXPLORER_SCRIPTS, "in_flight/progress.js", "plan/page.js"),
        data=plans_explorer(reports) | {"progress": [progress(report) for report in reports]},
        currency=currency,
        reports=reports,
        labels=[run_label(report, reports) for report in reports],
        comparison=compare(reports) if len(reports) > 1 else None,
        formats_for=formats_for,
        sentences=sentences,
        forecast_sentences=forecast_sentences,
        expected=forecast_sentences.expected,
        demands_by_chance=_demands_by_chance,
        range_axis=_range_axis,
        pacing_sentence=pacing_sentence,
        breach_lines=partial(breach_lines, most=_BREACH_LINES),
        flight_facts=flight_facts,
        standings=standings,
        standing_columns=standing_columns,
        standings_sentence=standings_sentence,
        heading=_heading,
        reasons_in=_reasons_in,
    )


def _title(reports: Sequence[Report]) -> str:
    datasets = list(dict.fromkeys(report.origin.dataset for report in reports if report.origin.dataset))
    kind = (
        f"{len(reports):,} plans" if len(reports) > 1 else "Final account" if reports[0].is_final else "Allocation plan"
    )
    return f"{kind} for {wording.listed(datasets)}" if datasets else kind


def _heading(reason: str) -> str:
    """A reason with a capital, unless it is the name of a column."""
    return reason if "_" in reason else reason.capitalize()


def _demands_by_chance(report: Report) -> list[tuple[str, str, DemandFigures]]:
    """Each demand with its advertiser and its own status: those at risk, the short and the met, least likely first."""

    def status(row: DemandFigures) -> str:
        return "short" if row.shortfall else "met" if row.chance >= report.rules.confidence else "at risk"

    rows = [(one.advertiser_id, status(row), row) for one in report.advertisers for row in one.zones]
    return sorted(rows, key=lambda entry: (("at risk", "short", "met").index(entry[1]), entry[2].chance))


def _range_axis(report: Report) -> float:
    """The multiple of a demand at which the drawing of its range ends."""
    shortest, longest = _RANGE_AXIS
    highs = (row.delivered_high / row.demand for one in report.advertisers for row in one.zones)
    return min(max([shortest, *highs]), longest)


def _reasons_in(report: Report) -> list[tuple[str, int, str]]:
    """Each reason that occurs, how many demands it accounts for, and what it means."""
    counts = Counter(shortfall.reason for one in report.advertisers for _, shortfall in one.shortfalls())
    return [(reason, count, REASONS[reason].format(units=f"{report.unit}s")) for reason, count in counts.most_common()]
