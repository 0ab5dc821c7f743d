"""The report as one HTML file that needs no network."""

import base64
import hashlib
from collections import Counter
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import jinja2
from markupsafe import Markup

from slotwise import wording
from slotwise.reporting import forecast_sentences, sentences
from slotwise.reporting.comparison import compare, run_label
from slotwise.reporting.figures import DemandFigures
from slotwise.reporting.html.chart_data import drawings
from slotwise.reporting.html.map_data import geography
from slotwise.reporting.html.templating import page_environment, read_asset
from slotwise.reporting.in_flight.facts import flight_facts
from slotwise.reporting.in_flight.standings import standing_columns, standings, standings_sentence
from slotwise.reporting.number_formats import formats_for
from slotwise.reporting.pacing_sentences import breach_lines, pacing_sentence
from slotwise.reporting.report import Report
from slotwise.tables.writing import check_destination, write_text

PAGE_FORMATS = (".html", ".htm")
_SCRIPTS = ("drawing.js", "map.js", "schedule.js", "timetable.js", "tables.js", "in_flight/progress.js", "page.js")
_STYLES = ("page.css", "drawings.css", "in_flight/progress.css")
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


def write_page(reports: Sequence[Report], path: Path) -> None:
    """Write the page for one plan, or the page that compares several."""
    check_destination(path, PAGE_FORMATS)
    write_text(render_page(reports), path)


def render_page(reports: Sequence[Report]) -> str:
    script = "".join(read_asset(name) for name in _SCRIPTS)
    datasets = list(dict.fromkeys(report.plan.dataset for report in reports))
    maps = [geography(dataset.inventory) for dataset in datasets]
    runs = [{"map": datasets.index(report.plan.dataset), **drawings(report)} for report in reports]
    return (
        _environment()
        .get_template("page.html")
        .render(
            reports=reports,
            labels=[run_label(report, reports) for report in reports],
            comparison=compare(reports) if len(reports) > 1 else None,
            data={"maps": maps, "runs": runs},
            style=Markup("".join(read_asset(name) for name in _STYLES)),
            script=Markup(script),
            script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        )
    )


def _environment() -> jinja2.Environment:
    environment = page_environment()
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.filters.update(number=wording.number, listed=wording.listed, heading=_heading)
    environment.globals.update(
        percent=wording.percent,
        at_most=wording.at_most,
        percent_at_most=wording.percent_at_most,
        formats_for=formats_for,
        counted=wording.counted,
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
        width=_width,
        reasons_in=_reasons_in,
    )
    return environment


def _heading(reason: str) -> str:
    """A reason with a capital, unless it is the name of a column."""
    return reason if "_" in reason else reason.capitalize()


def _width(part: float, whole: float) -> str:
    return f"{100 * min(part / whole, 1):.2f}%" if whole > 0 else "0"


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
