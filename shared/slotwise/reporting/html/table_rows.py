"""The rows of the tables on a plan's page, and the words that explain them."""

from collections import Counter

from slotwise.reporting.advertiser_figures import AdvertiserFigures, DemandFigures
from slotwise.reporting.in_flight.pace import LOSSES
from slotwise.reporting.report import Report
from slotwise.reporting.shortfalls.reasons import Reason

MOST_CHANGES = 300
"""The rows of each table of changes, which are some ten sheets of paper. The report's JSON has every move."""
_RANGE_AXIS = (1.25, 2.0)
"""The shortest and longest axis of the ranges, in demands. One thin demand must not squeeze all the others."""

REASONS = {
    Reason.OUT_OF_SUPPLY: "The {units} that it needs are sold to others or unavailable.",
    Reason.OUTAGE: "It needs every loop, and some were or will be unavailable.",
    Reason.MISSED_PLAYS: "It needs every loop, and the logs show that it missed some.",
    Reason.BEYOND_REACH: "All of the zone's slots together reach less than it asks for.",
    Reason.BEYOND_SUPPLY: "All of the zone's slots together have fewer impressions, or plays, than it asks for.",
    Reason.SEPARATION: "Free {units} would do, but its rivals are shown there or close by.",
    Reason.MIN_SCREENS: "It cannot have as many screens as it asks for, or they would give away more than it earns.",
    Reason.OWN_TERMS: "Its dates, days, hours or choice of billboards rule out the slots that would do.",
    Reason.TIME_IS_OVER: "The slots that it needs are in the past.",
    Reason.TOO_LITTLE_TIME: "Even all the {units} that are still to come would not make up what it lacks.",
    Reason.TOO_COARSE: "The slots are so large that meeting the demand would give away more than it earns.",
    Reason.TOO_UNCERTAIN: "Free {units} would do, but the likely excess would cost as much as the better chance saves.",
    Reason.RELEASED: "The algorithm gave it up, though free {units} could meet its demand.",
    Reason.LEFT_UNFILLED: "Free {units} could meet its demand.",
}


def reason_heading(reason: str) -> str:
    """A reason with a capital, unless it is the name of a column."""
    return reason if "_" in reason else reason.capitalize()


def reasons_of(advertiser: AdvertiserFigures, report: Report) -> dict[str, list[str]]:
    """Its scopes by what is wrong there: the past's losses where a demand is not met, and then why it is short."""
    lost: dict[str, list[str]] = {}
    for row in advertiser.zones:
        if row.pace and row.pace.cause in LOSSES and row.chance < report.rules.confidence and not report.is_final:
            lost.setdefault(row.pace.cause, []).append(row.zone)
    for reason, zones in advertiser.zones_by_reason(report.is_final).items():
        lost[reason] = list(dict.fromkeys([*lost.get(reason, ()), *zones]))
    return lost


def demands_by_chance(report: Report) -> list[tuple[str, str, DemandFigures]]:
    """Each live demand with its advertiser and status: those at risk, the short and the met, least likely first."""

    def status(row: DemandFigures) -> str:
        return "short" if row.shortfall else "met" if row.chance >= report.rules.confidence else "at risk"

    rows = [
        (one.advertiser_id, status(row), row) for one in report.advertisers if one.status.is_live for row in one.zones
    ]
    return sorted(rows, key=lambda entry: (("at risk", "short", "met").index(entry[1]), entry[2].chance))


def range_axis(report: Report) -> float:
    """The multiple of a demand at which the drawing of its range ends."""
    shortest, longest = _RANGE_AXIS
    highs = (row.delivered_high / row.demand for one in report.advertisers for row in one.zones)
    return min(max([shortest, *highs]), longest)


def reasons_in(report: Report) -> list[tuple[str, int, str]]:
    """Each reason that occurs, how many demands it accounts for, and what it means."""
    counts = Counter(shortfall.reason for one in report.advertisers for _, shortfall in one.shortfalls())
    return [(reason, count, REASONS[reason].format(units=f"{report.unit}s")) for reason, count in counts.most_common()]
