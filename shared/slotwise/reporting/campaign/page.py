"""One campaign's page."""

from pathlib import Path
from typing import Any

from slotwise.model.demands import RATE_GOALS
from slotwise.reporting.campaign import sentences
from slotwise.reporting.campaign.figures import CampaignReport, Stage, advertiser_number, campaign_of
from slotwise.reporting.html.explorer_data import EXPLORER_SCRIPTS, EXPLORER_STYLES, campaign_explorer
from slotwise.reporting.html.frame import PAGE_FORMATS, render_frame
from slotwise.reporting.in_flight.airing import Fate
from slotwise.reporting.report import Report
from slotwise.reporting.schedule import ScheduleTable
from slotwise.tables.writing import check_destination, write_text

_MOST_BOOKINGS = 200
"""About six printed pages. The timetable and the workbook have the rest."""
_HEADINGS = {
    Fate.MISSED: "Booked, but not shown",
    Fate.IN_PART: "Shown in part",
    Fate.SHOWN: "Shown",
    Fate.AS_BOOKED: "Past, and counted as booked without a play log",
    Fate.TO_COME: "Still to come",
}


def write_campaign_page(report: Report, advertiser_id: str, path: Path) -> None:
    check_destination(path, PAGE_FORMATS)
    advertiser = advertiser_number(report, advertiser_id)
    campaign, drawings = campaign_of(report, advertiser), campaign_explorer(report, advertiser)
    if not campaign.is_expected:
        drawings["runs"][0]["words"]["impressions"] = "impressions"
    page = render_frame(
        "reporting/campaign/campaign.html",
        campaign.advertiser_id,
        styles=(*EXPLORER_STYLES, "reporting/campaign/campaign.css"),
        scripts=EXPLORER_SCRIPTS if campaign.billboards else (),
        data=drawings if campaign.billboards else None,
        campaign=campaign,
        say=sentences,
        cards=_cards(campaign),
        bookings=_bookings(report, advertiser),
        # All bars have one scale, on which the goal is 1.
        bar_end=max([1, *(row.delivered_high / row.demand for row in campaign.zones)]) * 1.02,
    )
    write_text(page, path)


def _bookings(report: Report, advertiser: int) -> list[tuple[str, int, list[dict[str, Any]]]]:
    """For each fate that some have: a heading, how many bookings have it, and their rows unless they are too many."""
    if not report.plan.dataset.inventory.clock:
        return []
    fates, parts = report.airing.fate[report.plan.delivery.holdings.owner == advertiser], []
    for fate, heading in _HEADINGS.items():
        if fate in fates:
            schedule = ScheduleTable(report.plan, advertiser, fates == fate)
            count = schedule.count("playout")
            rows = schedule.rows("playout").collect().to_dicts() if count <= _MOST_BOOKINGS else []
            parts.append((heading if fates.any() else "", count, rows))
    return parts


def _cards(campaign: CampaignReport) -> list[tuple[str, str, str]]:
    """Headings, figures and notes. Goals of one kind are added up, unless they are rates. Others get no card."""
    goals, outcome, text = campaign.zones, sentences.outcome_word(campaign), sentences.audience_text
    kinds, cards = {row.goal for row in goals}, []
    kind = kinds.pop() if len(kinds) == 1 and (len(goals) == 1 or kinds.isdisjoint(RATE_GOALS)) else None
    if kind:
        unit = sentences.GOAL_NAMES[kind] + (f", summed over {len(goals):,} areas" if len(goals) > 1 else "")
        likely = f"likely {text(goals[0].delivered_low)} to {text(goals[0].delivered_high)}"
        cards.append(
            (
                "Goal for this period" if campaign.whole_flight else "Goal",
                text(sum(row.demand for row in goals), kind),
                unit,
            )
        )
        if campaign.stage is Stage.DURING:
            so_far, due = sum(row.delivered_to_date for row in goals), sum(row.due or 0 for row in goals)
            cards.append(("Delivered to date", text(so_far, kind), f"{text(due, kind)} due by now"))
        heading = f"{outcome.capitalize()} by the end" if campaign.stage is Stage.DURING else outcome.capitalize()
        note = likely if campaign.shows_ranges and len(goals) == 1 else unit
        cards.append((heading, text(sum(row.delivered for row in goals), kind), note))
    if kind != "impressions":
        cards.append(("Impressions", text(campaign.impressions), outcome))
    if campaign.reach and (kind != "reach" or len(goals) > 1):
        note = f"{outcome}, {campaign.frequency:.1f} times each on average"
        cards.append(("People reached", text(campaign.reach), note))
    return [*cards, ("Screens", f"{campaign.screens:,}", sentences.screen_time_phrase(campaign))]
