"""The report as one HTML file that needs no network."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from slotwise import wording
from slotwise.reporting import contract_sentences, forecast_sentences, revenue, sentences
from slotwise.reporting.avails.heat_map import HEAT_MAP_STYLE, heat_map_of
from slotwise.reporting.comparison.tables import compare
from slotwise.reporting.exports.billboard_names import screen_names
from slotwise.reporting.html import table_rows
from slotwise.reporting.html.explorer_data import EXPLORER_SCRIPTS, EXPLORER_STYLES, plans_explorer
from slotwise.reporting.html.frame import PAGE_FORMATS, render_frame
from slotwise.reporting.html.progress_data import progress
from slotwise.reporting.in_flight import standings
from slotwise.reporting.number_formats import formats_for
from slotwise.reporting.pacing_sentences import breach_lines, pacing_sentence
from slotwise.reporting.report import Report
from slotwise.tables.writing import check_destination, write_text

_BREACH_LINES = 200
"""They scroll in a box. With more, one line for each demand is easier to read."""
_MOST_AT_RISK = 8
"""The advertisers that the top of the page names. With more, the proof would be pushed off the first sheet."""


def write_page(reports: Sequence[Report], path: Path, currency: str | None = None) -> None:
    """Write the page for one plan, or the page that compares several."""
    check_destination(path, PAGE_FORMATS)
    write_text(render_page(reports, currency), path)


def render_page(reports: Sequence[Report], currency: str | None = None) -> str:
    return render_frame(
        "plan/page.html",
        _title(reports),
        styles=(*EXPLORER_STYLES, "plan/plan.css", "plan/comparison.css", "in_flight/progress.css", HEAT_MAP_STYLE),
        scripts=(*EXPLORER_SCRIPTS, "in_flight/progress.js", "plan/page.js"),
        data=plans_explorer(reports) | {"progress": [progress(report) for report in reports]},
        currency=currency,
        reports=reports,
        comparison=compare(reports) if len(reports) > 1 else None,
        formats_for=formats_for,
        sentences=sentences,
        contracts=contract_sentences,
        forecast_sentences=forecast_sentences,
        expected=forecast_sentences.expected,
        revenue=revenue,
        heat_map_of=heat_map_of,
        most_at_risk=_MOST_AT_RISK,
        table_rows=table_rows,
        screen_names=screen_names,
        pacing_sentence=pacing_sentence,
        breach_lines=partial(breach_lines, most=_BREACH_LINES),
        in_flight=standings,
    )


def _title(reports: Sequence[Report]) -> str:
    datasets = list(dict.fromkeys(report.origin.dataset for report in reports if report.origin.dataset))
    kind = (
        f"{len(reports):,} plans" if len(reports) > 1 else "Final account" if reports[0].is_final else "Allocation plan"
    )
    title = f"{kind} for {wording.listed(datasets)}" if datasets else kind
    return f"{title}: {reports[0].origin.label}" if len(reports) == 1 and reports[0].origin.label else title
