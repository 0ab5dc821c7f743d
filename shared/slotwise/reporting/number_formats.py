"""How a report's tables write their figures, so that each column lines up."""

from collections.abc import Callable
from typing import Generic, NamedTuple, TypeVar

from slotwise.model.demands import POSITION_GOALS
from slotwise.reporting.report import Report
from slotwise.wording import amount_text, column_format, money_format

Row = TypeVar("Row")


class Column(NamedTuple, Generic[Row]):
    """A column of a table that both the terminal and a page show."""

    heading: str
    text: Callable[[Row], str]
    value: Callable[[Row], float] | None = None
    """What a column of figures is sorted by."""


class Formats(NamedTuple):
    """A function for each kind of figure."""

    money: Callable[[float], str]
    """Payments, and regret, which is on their scale."""
    audience: Callable[[float], str]
    zone_audience: Callable[[float], str]

    def for_goal(self, goal: str) -> Callable[[float], str]:
        """For an advertiser's demand and what it is delivered."""
        return (lambda amount: amount_text(amount, goal)) if goal in POSITION_GOALS else self.audience


def formats_for(report: Report) -> Formats:
    smallest_supply = min((zone.supply for zone in report.zones if zone.supply), default=0)
    return Formats(
        money_format(one.payment for one in report.advertisers),
        column_format(
            (one.impressions if one.goal in POSITION_GOALS else one.demand for one in report.advertisers),
            never_zero=True,
        ),
        column_format([smallest_supply], never_zero=True),
    )
