"""One campaign's bookings as a file, and its workbook."""

from functools import partial
from pathlib import Path
from typing import Any

import polars as pl

from slotwise.reporting.campaign import sentences
from slotwise.reporting.campaign.figures import CampaignReport, Stage, advertiser_number, campaign_of
from slotwise.reporting.exports.files import Exported, export_schedule
from slotwise.reporting.exports.sheets import HOW_A_ROW_READS, ScheduleSheet, facts_sheet, sheet_of, with_shares_marked
from slotwise.reporting.report import Report
from slotwise.reporting.schedule import ScheduleTable, layout_of
from slotwise.tables.table import Warn
from slotwise.wording import shown_audience


def export_campaign(
    report: Report, advertiser_id: str, path: Path, merge: bool, warn: Warn, playout: bool = False
) -> Exported:
    """Write one campaign in the format of the path's extension. Unless `merge`, a workbook has the playout rows."""
    advertiser, layout = advertiser_number(report, advertiser_id), layout_of(merge, playout)
    campaign, schedule = campaign_of(report, advertiser), ScheduleTable(report.plan, advertiser)
    if path.suffix.lower() == ".xlsx" and schedule.inventory.clock and not merge:
        layout = "playout"
    return export_schedule(schedule, layout, path, warn, figures=campaign.as_json, sheets=partial(_sheets, campaign))


def _sheets(campaign: CampaignReport, schedule: ScheduleSheet) -> dict[str, pl.DataFrame]:
    outcome = sentences.outcome_word(campaign)
    has_begun = campaign.stage is not Stage.BEFORE
    summary = [
        ("Advertiser", campaign.advertiser_id),
        (sentences.stage_title(campaign), sentences.verdict(campaign)),
        ("Whole flight", sentences.whole_flight_sentence(campaign)),
        ("First day", campaign.start_date),
        ("Last day", campaign.end_date),
        (f"Impressions ({outcome})", shown_audience(campaign.impressions)),
        (f"People reached ({outcome})", None if campaign.reach is None else shown_audience(campaign.reach)),
        ("Frequency", campaign.frequency),
        ("Screens", campaign.screens),
        *(dict(sentences.campaign_facts(campaign)) | {"Times": schedule.times_sentence()}).items(),
        ("Schedule", schedule.merged or (HOW_A_ROW_READS if schedule.layout == "playout" else None)),
        ("Bookings", "the schedule has them as planned, shown or not" if has_begun else None),
    ]
    filled = {key for row in campaign.billboards for key, value in vars(row).items() if value is not None}
    screens = [{key: value for key, value in vars(row).items() if key in filled} for row in campaign.billboards]
    left_out = [] if has_begun else ["shown_slots", "missed_slots", "slots_to_come", "impressions_to_date"]
    if all(row.unreported_screens in (0, row.screens) and not row.logged for row in campaign.by_day):
        left_out += ["logged", "unreported_screens"]
    sheets = {
        "summary": facts_sheet(summary),
        "goals": sheet_of(_goals(campaign)),
        "screens": sheet_of(screens).drop(left_out, strict=False),
        "days": sheet_of([vars(row) for row in campaign.by_day]).drop(left_out, strict=False),
        "schedule": schedule.rows,
    }
    return {name: sheet for name, sheet in sheets.items() if sheet.width}


def _goals(campaign: CampaignReport) -> list[dict[str, Any]]:
    rows = []
    for goal in campaign.zones:
        row: dict[str, Any] = {"zone": goal.zone, "goal": goal.goal, "demand": goal.demand}
        row |= {sentences.outcome_word(campaign): goal.delivered, "of_goal": goal.of_goal}
        if campaign.shows_ranges:
            row |= {"expected_low": goal.delivered_low, "expected_high": goal.delivered_high}
        if campaign.stage is Stage.DURING:
            row |= {"delivered_to_date": goal.delivered_to_date, "due": goal.due}
        if any(one.estimated for one in campaign.zones):
            row["estimated"] = goal.estimated
        rows.append(with_shares_marked(row, goal.goal))
    return rows
