"""A range of days as files: its statement as a page, and its slots as an export."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import polars as pl

from slotwise.model.plan import Plan
from slotwise.reporting.campaign.figures import advertiser_number
from slotwise.reporting.exports.files import Exported, export_schedule
from slotwise.reporting.exports.plan_sheets import playout_sheets
from slotwise.reporting.exports.sheets import HOW_A_ROW_READS, ScheduleSheet, facts_sheet, sheet_of, with_shares_marked
from slotwise.reporting.report import Report
from slotwise.reporting.schedule import ScheduleTable, layout_of
from slotwise.reporting.statement import table
from slotwise.reporting.statement.days import Days
from slotwise.reporting.statement.figures import Statement, statement_of
from slotwise.tables.table import Warn
from slotwise.tables.writing import check_destination, write_text


def write_statement_page(statement: Statement, path: Path) -> None:
    from slotwise.reporting.html.frame import PAGE_FORMATS, render_frame

    check_destination(path, PAGE_FORMATS)
    title = table.title(statement)
    write_text(render_frame("reporting/statement/statement.html", title, statement=statement, say=table), path)


def only_in(plan: Plan, days: Days) -> Plan:
    """The plan with only the slots of these days. It is for their schedule, and its figures mean nothing."""
    assert plan.dataset.inventory.clock
    begins, ends = days.instants(plan.dataset.inventory.clock)
    start = plan.allocation.start
    return replace(plan, allocation=plan.allocation.rows((start >= begins) & (start < ends)))


def export_days(
    report: Report, days: Days, path: Path, *, merge: bool, playout: bool, advertiser_id: str | None, warn: Warn
) -> Exported:
    """Write the slots of these days. A workbook or a JSON file has their statement in place of the period's figures."""
    advertiser = None if advertiser_id is None else advertiser_number(report, advertiser_id)
    schedule, layout = ScheduleTable(only_in(report.plan, days), advertiser), layout_of(merge, playout)
    if advertiser is None and playout:
        return export_schedule(schedule, layout, path, warn, figures=dict, sheets=partial(playout_sheets, report))
    if advertiser is not None and path.suffix.lower() == ".xlsx" and not merge:
        layout = "playout"
    statement = partial(statement_of, report, days, advertiser_id)
    return export_schedule(
        schedule,
        layout,
        path,
        warn,
        figures=lambda: statement().as_json(),
        sheets=lambda sheet: _sheets(statement(), sheet),
    )


def _sheets(statement: Statement, schedule: ScheduleSheet) -> dict[str, pl.DataFrame]:
    summary = [
        (table.title(statement), table.verdict(statement)),
        ("Run", statement.run_id),
        ("Times", schedule.times_sentence()),
        ("Schedule", schedule.merged or (HOW_A_ROW_READS if schedule.layout == "playout" else None)),
        *(("Note", note) for note in table.notes(statement)),
    ]
    lines = statement.advertisers
    demands = [
        {"advertiser_id": line.advertiser_id} | with_shares_marked(dict(goal), goal.goal)
        for line in lines
        for goal in line.zones
    ]
    amounts = [line.model_dump(mode="json", exclude={"zones"}) for line in lines if line.amount is not None]
    sheets = {
        "summary": facts_sheet(summary),
        "advertisers": sheet_of(amounts),
        "schedule": schedule.rows,
        "demands": sheet_of(demands),
    }
    return {name: sheet for name, sheet in sheets.items() if sheet.width}
