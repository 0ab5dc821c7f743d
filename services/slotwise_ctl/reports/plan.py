"""A report in the terminal: totals, the pace of a month in flight, then zones, then advertisers."""

from collections.abc import Callable, Sequence
from operator import attrgetter
from typing import TypeVar

from slotwise.reporting import contract_sentences, forecast_sentences, sentences
from slotwise.reporting.advertiser_figures import AdvertiserFigures, AdvertiserStatus
from slotwise.reporting.in_flight.standings import flight_facts, standing_columns, standings, standings_sentence
from slotwise.reporting.number_formats import formats_for
from slotwise.reporting.pacing_sentences import breach_lines, pacing_sentence
from slotwise.reporting.report import Report
from slotwise.reporting.sentences import priority_text
from slotwise.wording import listed, number, percent
from slotwise_ctl.printing import Cell, plain, print_pairs, print_table, say

Row = TypeVar("Row")

_BREACH_LINES = 12
"""With more, the breaches would push the totals off the screen."""


def print_report(report: Report) -> None:
    origin = report.origin
    if origin.run_id:
        made = f"{origin.algorithm} on {origin.dataset}, in {origin.solve_seconds:.2f} s"
        say(plain(f"{sentences.run_phrase(origin)}: {made}"))
    say(f"Rules: {sentences.rules_phrase(report)}")
    if restrictions := sentences.restrictions_phrase(report):
        say(f"Fixed: {restrictions}")
    say(f"Audience: {sentences.period_phrase(report)}\n")
    if facts := flight_facts(report) + forecast_sentences.forecast_facts(report):
        for label, fact in facts:
            say(plain(f"{label}: {fact}"))
        say()
    _print_totals(report)
    if not report.is_final:
        say(f"\n{sentences.proof_sentence(report)}")
    if report.shows_chances:
        say(forecast_sentences.reading_sentence(report))
    for remark in sentences.remarks(report):
        say(plain(remark))
    _print_standings(report)
    _print_pacing(report)
    _print_changes(report)
    say()
    _print_zones(report)
    say()
    _print_advertisers(report)
    _print_long_flights(report)


def _print_totals(report: Report) -> None:
    totals = report.totals
    share = f" ({percent(totals.total_regret, totals.at_stake)} of the stake)" if totals.at_stake else ""
    pairs: list[tuple[str, Cell]] = [
        (forecast_sentences.expected(report, "Total regret"), number(totals.total_regret) + share),
        ("  unsatisfied", totals.unsatisfied_regret),
        ("  excessive", totals.excessive_regret),
        *([] if report.is_final else [("Lower bound", totals.lower_bound)]),
        ("At stake", totals.at_stake),
        ("Satisfied", f"{totals.satisfied_advertisers:,} of {totals.advertiser_count:,} advertisers"),
        *([("At risk", report.at_risk_advertisers)] if report.shows_chances else []),
        (forecast_sentences.expected(report, "Billed"), f"{number(totals.billed)} of {number(totals.payments)}"),
        *([("  range", forecast_sentences.billing_range(report))] if report.shows_chances else []),
        (forecast_sentences.expected(report, "Unbilled"), totals.unbilled),
        (forecast_sentences.expected(report, "Given away"), f"audience worth {number(totals.given_away)}"),
    ]
    if report.has_trade_features:
        pairs.append(("Bookings", sentences.bookings_phrase(report)))
    if totals.released_advertisers:
        pairs.append(("Released", totals.released_advertisers))
        pairs.append(
            ("Retained regret", f"{number(totals.retained_regret)} (leaves the released out, as the paper does)")
        )
    print_pairs(pairs)


def _print_pacing(report: Report) -> None:
    if not (sentence := pacing_sentence(report)):
        return
    say(sentence)
    lines, complete = breach_lines(report, _BREACH_LINES)
    for line in lines:
        say(f"  {plain(line)}")
    if not complete:
        say("  --json has every breach, with its figures.")


def _print_changes(report: Report) -> None:
    if not report.changes or report.is_final:
        return
    say(f"\nSince run {report.origin.from_run}: {sentences.moves_sentence(report.changes, report.unit)}")
    if bookings := sentences.changed_bookings_sentence(report):
        say(bookings)
    if report.moves and (where := sentences.moved_billboards_sentence(report.moves)):
        say(plain(where))
    flows, left_out = sentences.largest_flows(report)
    if flows:
        print_table(["from", "to", f"{report.unit}s"], flows)
    if left_out:
        say(left_out)


def _print_standings(report: Report) -> None:
    if not (rows := standings(report)):
        return
    say(f"\n{standings_sentence(report, rows)}")
    columns = standing_columns(report)
    print_table(
        ["advertiser", "scope", "status", *(column.heading for column in columns)],
        [[one.advertiser_id, one.figures.zone, one.status, *(column.text(one) for column in columns)] for one in rows],
    )
    if pacing_sentence(report):
        say()


def _print_zones(report: Report) -> None:
    money, _, audience = formats_for(report)
    tied = {name for shared in report.shared_bounds for name in shared.zones}
    _print_columns(
        report.zones,
        {
            "zone": lambda zone: zone.zone,
            "supply": lambda zone: audience(zone.supply),
            "unavailable": lambda zone: audience(zone.unavailable_supply),
            "max reach": lambda zone: audience(zone.max_reach or 0),
            "demand": lambda zone: audience(zone.demand),
            "delivered": lambda zone: audience(zone.delivered),
            "demands met": lambda zone: f"{zone.met_demands:,} of {zone.demands:,}",
            f"{report.unit}s used": lambda zone: f"{zone.allocated_positions:,} of {zone.positions:,}",
            "regret": lambda zone: money(zone.regret),
            "lower bound": lambda zone: "-" if zone.zone in tied else money(zone.lower_bound),
        },
        applies={
            "unavailable": any(zone.unavailable_supply for zone in report.zones),
            "max reach": report.measure == "reach",
            "lower bound": not report.is_final,
        },
    )
    for sentence in sentences.shared_bound_sentences(report):
        say(plain(sentence))


def _print_advertisers(report: Report) -> None:
    formats = formats_for(report)
    money, audience, _ = formats
    confidence = report.rules.confidence
    _print_columns(
        report.in_period,
        {
            "advertiser": lambda one: one.advertiser_id,
            **{name: attrgetter(name) for name in contract_sentences.names_in_use(report)},
            "goal": lambda one: one.goal,
            "demand": lambda one: formats.for_goal(one.goal)(one.demand),
            "delivered": lambda one: formats.for_goal(one.goal)(one.delivered),
            "estimated": lambda one: audience(one.estimated) if one.estimated else "-",
            "low": lambda one: formats.for_goal(one.goal)(one.delivered_low),
            "high": lambda one: formats.for_goal(one.goal)(one.delivered_high),
            "chance": lambda one: forecast_sentences.chance_text(one, confidence) if one.status.is_live else "-",
            "regret": lambda one: money(one.regret),
            "billed": lambda one: money(one.billed),
            "unbilled": lambda one: money(one.unbilled),
            "given away": lambda one: money(one.given_away),
            "reach": lambda one: audience(one.reach or 0),
            "impressions": lambda one: audience(one.impressions),
            "frequency": lambda one: f"{one.frequency:.2f}" if one.reach else "-",
            "screens": lambda one: f"{one.screens:,}",
            "status": lambda one: _status(one, report),
        },
        applies=dict.fromkeys(("goal", "screens"), report.has_trade_features)
        | dict.fromkeys(("reach", "frequency"), report.shows_reach)
        | dict.fromkeys(("low", "high", "chance"), report.shows_chances)
        | {"estimated": bool(report.plan.estimated.any())},
    )
    if absent := contract_sentences.absent_sentence(report):
        say(plain(absent))


def _print_long_flights(report: Report) -> None:
    if not (rows := contract_sentences.long_flights(report)):
        return
    say(f"\n{contract_sentences.PERIOD_PART}")
    columns = contract_sentences.long_flight_columns(report)
    print_table(
        ["advertiser", *(column.heading for column in columns)],
        [[one.advertiser.advertiser_id, *(column.text(one) for column in columns)] for one in rows],
    )


def _print_columns(rows: Sequence[Row], columns: dict[str, Callable[[Row], str]], applies: dict[str, bool]) -> None:
    """`applies` is for the columns that not every report has."""
    if not rows:
        return
    shown = {heading: cell for heading, cell in columns.items() if applies.get(heading, True)}
    print_table(list(shown), [[cell(row) for cell in shown.values()] for row in rows])


def _status(advertiser: AdvertiserFigures, report: Report) -> str:
    status = forecast_sentences.status_text(advertiser, report)
    if advertiser.status is AdvertiserStatus.SHORT:
        reasons = [f"{listed(zones, 3)} ({reason})" for reason, zones in advertiser.zones_by_reason().items()]
        status += f": {'; '.join(reasons)}"
    return f"{priority_text(advertiser)}, {status}" if advertiser.hold_until else status
