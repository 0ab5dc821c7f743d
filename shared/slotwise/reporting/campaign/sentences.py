"""What a client is told in words, which the terminal, the page and the workbook share."""

from collections.abc import Callable
from datetime import datetime

from slotwise.model.demands import POSITION_GOALS, RATE_GOALS
from slotwise.model.regret import MET
from slotwise.reporting.campaign.figures import CampaignGoal, CampaignReport, Stage
from slotwise.reporting.campaign.screens_and_days import Basis
from slotwise.reporting.contract_sentences import moment_text
from slotwise.reporting.number_formats import Column
from slotwise.wording import amount_text, counted, date_spans, listed, number, percent, shown_audience

_STAGES = {Stage.BEFORE: "Campaign plan", Stage.DURING: "Campaign in flight", Stage.AFTER: "Campaign delivery report"}
GOAL_NAMES = {
    "reach": "people reached",
    "impressions": "impressions",
    "share": "share of voice",
    "spots": "in every loop",
    "takeover": "takeover",
    "plays": "on screen",
}


def stage_title(campaign: CampaignReport) -> str:
    return _STAGES[campaign.stage]


def outcome_word(campaign: CampaignReport) -> str:
    """What the figures for the whole flight are."""
    if campaign.stage is Stage.AFTER:
        return "delivered"
    return "expected" if campaign.is_expected else "planned"


def audience_text(amount: float, goal: str = "impressions") -> str:
    if goal == "share":
        amount = round(amount, 4) or amount
    return amount_text(amount, goal) if goal in POSITION_GOALS else number(shown_audience(amount))


def verdict(campaign: CampaignReport) -> str:
    """Whether the goals are met. More than was asked in one area does not make up for another."""
    goals = campaign.zones
    if campaign.lapsed:
        return f"This option lapsed after {campaign.hold_until}, and nothing is held for it any more."
    if campaign.cancelled_from:
        return f"This campaign is cancelled: nothing airs from {moment_text(campaign.cancelled_from)}."
    if not goals:
        return f"This campaign has {'nothing to deliver in this period' if campaign.whole_flight else 'no goal'}."
    for_period = " for this period" if campaign.whole_flight else ""
    if not campaign.billboards:
        return f"Nothing {'was' if campaign.stage is Stage.AFTER else 'is'} booked for this campaign."
    outcome = outcome_word(campaign)
    doubtful = sum(row.is_met and row.delivered_low < row.demand * MET for row in goals)
    if len(goals) == 1:
        delivers = "delivered" if outcome == "delivered" else f"is {outcome} to deliver"
        doubt = " It may still fall short: its likely range starts below the goal." if doubtful else ""
        return f"The campaign {delivers} {percent(goals[0].of_goal, 1)} of its goal{for_period}.{doubt}"
    meets = "met" if outcome == "delivered" else f"is {outcome} to meet"
    doubt = f" The likely range starts below the goal for {doubtful:,} of those." if doubtful else ""
    met = sum(row.is_met for row in goals)
    how_many = "all" if met == len(goals) else met or "none"
    return f"The campaign {meets} {how_many} of its {len(goals):,} goals{for_period}.{doubt}"


def whole_flight_sentence(campaign: CampaignReport) -> str | None:
    """For a flight that reaches beyond the period: its dates and goals, and how they are divided."""
    if not (whole := campaign.whole_flight):
        return None
    dates = "".join(f" {word} {day}" for word, day in (("from", whole.start_date), ("to", whole.end_date)) if day)
    goals = [
        f"{audience_text(row.whole_flight.demand or 0, row.goal)} {GOAL_NAMES[row.goal]}"
        + (f" in {row.zone}" if len(campaign.zones) > 1 else "")
        for row in campaign.zones
        if row.whole_flight
    ]
    kinds = {row.goal for row in campaign.zones}
    divided = whole.demand if len(kinds) == 1 and kinds.isdisjoint(RATE_GOALS) else None

    def part(share: float) -> str:
        return f"{percent(share, 1)} ({audience_text(share * divided, *kinds)})" if divided else percent(share, 1)

    parts = {
        "earlier periods had": whole.earlier_part,
        "this period has": whole.part,
        "later ones have at most" if campaign.cancelled_from else "later ones have": whole.later_part,
    }
    division = listed([f"{words} {part(share)}" for words, share in parts.items() if share])
    order = (
        f"The whole flight runs{dates or ' beyond this period'}{f', with a goal of {listed(goals)}' if goals else ''}."
    )
    return f"{order} Of that, {division}. The other figures here are for this period alone." if goals else order


def goal_columns(campaign: CampaignReport) -> list[Column[CampaignGoal]]:
    def amount(heading: str, value: Callable[[CampaignGoal], float]) -> Column[CampaignGoal]:
        return Column(heading, lambda row: audience_text(value(row), row.goal))

    def likely(row: CampaignGoal) -> str:
        return (
            "-"
            if row.goal in POSITION_GOALS
            else f"{audience_text(row.delivered_low)} to {audience_text(row.delivered_high)}"
        )

    so_far = [amount("to date", lambda row: row.delivered_to_date), amount("due by now", lambda row: row.due or 0)]
    estimated = Column[CampaignGoal]("estimated", lambda row: audience_text(row.estimated) if row.estimated else "-")
    return [
        amount("goal", lambda row: row.demand),
        amount(outcome_word(campaign), lambda row: row.delivered),
        Column("of goal", lambda row: percent(row.of_goal, 1)),
        *([Column("likely range", likely)] if campaign.shows_ranges else []),
        *(so_far if campaign.stage is Stage.DURING else []),
        *([estimated] if any(row.estimated for row in campaign.zones) else []),
    ]


def flight_phrase(campaign: CampaignReport) -> str | None:
    """The dates, days and hours that were ordered."""
    dates = campaign.start_date and " to ".join(dict.fromkeys(map(str, (campaign.start_date, campaign.end_date))))
    return "; ".join(part.replace(";", ", ") for part in (dates, campaign.days, campaign.hours) if part) or None


def campaign_facts(campaign: CampaignReport) -> list[tuple[str, str]]:
    """Labelled lines on the order, and on how to read the figures."""
    has_begun, is_held = campaign.stage is not Stage.BEFORE, campaign.hold_until and not campaign.lapsed
    unmeasured = [row.date for row in campaign.by_day if row.basis is Basis.NOT_YET_MEASURED]
    facts = {
        "Flight": flight_phrase(campaign),
        "Option": is_held and f"not yet signed; held through {campaign.hold_until}",
        "As of": has_begun and f"{datetime.fromisoformat(campaign.as_of or ''):%Y-%m-%d %H:%M}",
        "Times": campaign.timezone and f"local time in {campaign.timezone}",
        "Audience": not campaign.by_day and campaign.audience,
        "Forecast": campaign.shows_ranges
        and "the audience is a forecast, and the outcome lies within the likely range 8 times in 10",
        "Not yet measured": unmeasured
        and f"{counted(len(unmeasured), 'day')} from {unmeasured[0]} on aired, and still count at the forecast",
        "Estimated": any(row.estimated for row in campaign.zones)
        and "the part of the delivery that aired in hours without a count, whose audience is estimated",
        "To date": campaign.stage is Stage.DURING
        and any(row.goal in RATE_GOALS for row in campaign.zones)
        and "spots, takeovers and shares are averaged over all the days, so they reach their goal only on the last",
        "Due by now": campaign.stage is Stage.DURING and "the part of a goal that an even pace would have delivered",
        "Not shown": missed_phrase(campaign),
        "What aired": has_begun and _aired_phrase(campaign),
        "Reach": campaign.reach is not None
        and "each person counts once, so reach does not add up over screens, days or areas",
    }
    return [(label, text) for label, text in facts.items() if text]


def time_text(campaign: CampaignReport, slots: int) -> str:
    if not campaign.slot_minutes:
        return counted(slots, "slot")
    hours = slots * campaign.slot_minutes / 60
    return f"{number(hours)} screen-hour{'' if hours == 1 else 's'}"


def time_columns(campaign: CampaignReport) -> dict[str, str]:
    """By their labels: the fields that count a screen's slots, as far as they have any."""
    if campaign.stage is Stage.BEFORE:
        return {"booked": "slots"}
    fields = {"shown": "shown_slots", "not shown": "missed_slots", "to come": "slots_to_come"}
    return {label: name for label, name in fields.items() if any(getattr(row, name) for row in campaign.billboards)}


def screen_time_phrase(campaign: CampaignReport) -> str:
    """For how long it has been shown, and for how long it is still booked."""
    shown = sum(row.shown_slots for row in campaign.billboards)
    to_come = sum(row.slots_to_come for row in campaign.billboards)
    if campaign.stage is Stage.BEFORE:
        is_daily = campaign.timezone and not campaign.start_date
        return f"booked for {time_text(campaign, to_come)}{' a day' if is_daily else ''}" if to_come else ""
    past = f"shown in {time_text(campaign, shown)}"
    return f"{past} so far; {time_text(campaign, to_come)} to come" if to_come else past


def missed_phrase(campaign: CampaignReport) -> str | None:
    """The booked time in which it was not shown at all, with the screens that missed the most first."""
    missed = sorted((row for row in campaign.billboards if row.missed_slots), key=lambda row: -row.missed_slots)
    if not missed:
        return None
    time = time_text(campaign, sum(row.missed_slots for row in missed))
    days = date_spans(row.date for row in campaign.by_day if row.missed_slots)
    screens = listed([row.name or row.billboard_id for row in missed])
    return f"{time} of its bookings ({days}), on {screens}; that time does not count as delivered"


def _aired_phrase(campaign: CampaignReport) -> str:
    as_booked = "as they were booked, less any time that a screen was known to be down"
    logged = sum(row.logged for row in campaign.by_day)
    in_part = [row.date for row in campaign.by_day if 0 < row.unreported_screens < row.screens]
    told = [f"for {counted(logged, 'day')}"] if logged else []
    if in_part:
        told.append(f"for only some of the screens on {date_spans(in_part)}")
    if not told:
        return f"past days count {as_booked}"
    return f"the screens' play logs tell {', and '.join(told)}; any other past bookings count {as_booked}"
