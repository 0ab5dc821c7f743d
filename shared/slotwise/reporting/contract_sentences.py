"""What a report says of its orders: options, cancellations, and flights that reach beyond the period."""

from collections.abc import Callable
from datetime import datetime
from typing import NamedTuple

from slotwise.model.demands import RATE_GOALS, RESERVED_GOALS
from slotwise.reporting.advertiser_figures import AdvertiserFigures, AdvertiserStatus
from slotwise.reporting.number_formats import Column, formats_for
from slotwise.reporting.report import Report
from slotwise.reporting.shortfalls.reasons import Reason
from slotwise.reporting.whole_flights import WholeOrder
from slotwise.wording import counted, listed, number, percent

NAMES = ("client", "agency", "salesperson")
"""The fields of an advertiser that say who buys and who sells."""
PERIOD_PART = (
    "These flights reach beyond the period. Their demands and payments elsewhere in this report are the period's part."
)
_MOST_LOSSES = 4
"""One outage can cost every line of spots an hour. The table of advertisers names them all."""


class LongFlight(NamedTuple):
    advertiser: AdvertiserFigures
    whole: WholeOrder


def names_in_use(report: Report) -> list[str]:
    """Those of `NAMES` that some advertiser has."""
    return [name for name in NAMES if any(getattr(one, name) for one in report.advertisers)]


def moment_text(moment: datetime) -> str:
    return f"{moment:%Y-%m-%d %H:%M}".removesuffix(" 00:00")


def contract_remarks(report: Report) -> list[str]:
    """What bears on the bills: options, cancellations, and the time that spots and takeovers lose."""
    losses = [
        f"{one.advertiser_id} is short of its {row.goal} in {row.zone}, as {row.shortfall.detail}."
        for one in report.advertisers
        for row in one.zones
        if row.shortfall and row.goal in RESERVED_GOALS
    ]
    if len(losses) > _MOST_LOSSES:
        more = len(losses) - _MOST_LOSSES
        losses[_MOST_LOSSES:] = [
            f"{counted(more, 'more demand', 'more demands')} for spots or a takeover also lost time."
        ]
    return [*_option_sentences(report), *filter(None, [cancellation_sentence(report)]), *losses]


def _option_sentences(report: Report) -> list[str]:
    """Which options have lapsed, what the others would pay, and which of them are short."""
    said = []
    if len(lapsed := report.plan.brief.lapsed) == 1:
        said.append("The option of {} lapsed after {}, and holds nothing any more.".format(*lapsed[0]))
    elif lapsed:
        names = listed([f"{name} (after {day})" for name, day in lapsed])
        said.append(f"The options of {names} lapsed, and hold nothing any more.")
    if options := [one for one in report.advertisers if one.hold_until and one.zones]:
        which = counted(len(options), "option that is", "options that are")
        said.append(f"The billing leaves out {which} not signed, for {number(report.totals.option_payments)}.")
    if outbid := [one.advertiser_id for one in options if Reason.OUT_OF_SUPPLY in one.zones_by_reason()]:
        said.append(
            f"Options that are short because signed campaigns come first, or supply has run out: {listed(outbid)}."
        )
    return said


def cancellation_sentence(report: Report) -> str | None:
    names = [
        f"{one.advertiser_id} (from {moment_text(one.cancelled_from)})"
        for one in report.in_period
        if one.cancelled_from
    ]
    return f"Cancelled, and billed only for what airs before then: {listed(names)}." if names else None


def absent_sentence(report: Report) -> str | None:
    """Names the campaigns that tables leave out."""
    names = [
        f"{one.advertiser_id} (cancelled)" if one.status is AdvertiserStatus.CANCELLED else one.advertiser_id
        for one in report.advertisers
        if not one.is_in_period()
    ]
    return f"Not listed, with nothing to deliver or bill in this period: {listed(names)}." if names else None


def long_flights(report: Report) -> list[LongFlight]:
    return [LongFlight(one, one.whole_flight) for one in report.in_period if one.whole_flight]


def long_flight_columns(report: Report) -> list[Column[LongFlight]]:
    """The columns that follow the advertiser."""
    formats = formats_for(report)

    def amount(one: LongFlight, part: float) -> str:
        return "mixed" if one.whole.demand is None else formats.for_goal(one.advertiser.goal)(part * one.whole.demand)

    def part(heading: str, value: Callable[[WholeOrder], float]) -> Column[LongFlight]:
        def text(one: LongFlight) -> str:
            share = percent(value(one.whole), 1)
            is_divided = one.whole.demand is not None and one.advertiser.goal not in RATE_GOALS
            return f"{amount(one, value(one.whole))} ({share})" if is_divided else share

        return Column(heading, lambda one: text(one) if value(one.whole) else "-", lambda one: value(one.whole))

    def money(heading: str, value: Callable[[LongFlight], float]) -> Column[LongFlight]:
        return Column(heading, lambda one: formats.money(value(one)) if value(one) else "-", value)

    earlier = [
        money("billed earlier", lambda one: one.whole.billed_earlier or 0),
        money("arrears", lambda one: one.whole.arrears),
    ]
    rows = long_flights(report)
    return [
        Column("from", lambda one: str(one.whole.start_date or "-")),
        Column("to", lambda one: str(one.whole.end_date or "-")),
        Column("whole goal", lambda one: amount(one, 1), lambda one: one.whole.demand or 0),
        part("earlier", lambda whole: whole.earlier_part),
        part("this period", lambda whole: whole.part),
        part("later", lambda whole: whole.later_part),
        money("whole payment", lambda one: one.whole.payment),
        money("period's payment", lambda one: one.advertiser.payment),
        *(column for column in earlier if column.value and any(map(column.value, rows))),
    ]
