"""A report in the terminal: totals, then zones, then advertisers."""

from collections.abc import Sequence

from slotwise.reporting import sentences
from slotwise.reporting.changes import Changes
from slotwise.reporting.comparison import compare, run_label
from slotwise.reporting.number_formats import formats_for
from slotwise.reporting.report import AdvertiserFigures, Report
from slotwise.wording import listed, number, percent
from slotwise_ctl.printing import Cell, plain, print_pairs, print_table, say


def print_report(report: Report) -> None:
    origin = report.origin
    if origin.run_id:
        say(plain(f"Run {origin.run_id}: {origin.algorithm} on {origin.dataset}, in {origin.solve_seconds:.2f} s"))
    say(f"Rules: {sentences.rules_phrase(report)}")
    if restrictions := sentences.restrictions_phrase(report):
        say(f"Fixed: {restrictions}")
    say(f"Audience: {sentences.period_phrase(report)}\n")
    _print_totals(report)
    say(f"\n{sentences.gap_sentence(report.totals)}")
    for remark in sentences.remarks(report):
        say(plain(remark))
    if report.changes:
        _print_changes(report.changes, origin.from_run)
    say()
    _print_zones(report)
    say()
    _print_advertisers(report)


def print_comparison(reports: Sequence[Report]) -> None:
    comparison = compare(reports)
    labels = [run_label(report, reports) for report in reports]
    for index, table in enumerate(comparison.tables):
        say("\n" * bool(index) + table.title)
        print_table([table.heading, *labels], [[row.label, *row.cells] for row in table.rows])
    for sentence in filter(None, (comparison.shared, comparison.caution)):
        say(f"\n{plain(sentence)}")


def _print_totals(report: Report) -> None:
    totals = report.totals
    share = f" ({percent(totals.total_regret, totals.at_stake)} of the stake)" if totals.at_stake else ""
    pairs: list[tuple[str, Cell]] = [
        ("Total regret", number(totals.total_regret) + share),
        ("  unsatisfied", totals.unsatisfied_regret),
        ("  excessive", totals.excessive_regret),
        ("Lower bound", totals.lower_bound),
        ("At stake", totals.at_stake),
        ("Satisfied", f"{totals.satisfied_advertisers:,} of {totals.advertiser_count:,} advertisers"),
        ("Billed", f"{number(totals.billed)} of {number(totals.payments)}"),
    ]
    if totals.released_advertisers:
        pairs.append(("Released", totals.released_advertisers))
        pairs.append(
            ("Retained regret", f"{number(totals.retained_regret)} (leaves the released out, as the paper does)")
        )
    print_pairs(pairs)


def _print_changes(changes: Changes, from_run: str | None) -> None:
    say(f"\nSince run {from_run}: {sentences.moves_sentence(changes)}")
    if changes.moves:
        print_table(["from", "to", "slots"], changes.flows())


def _print_zones(report: Report) -> None:
    money, _, audience = formats_for(report)
    print_table(
        ["zone", "supply", "max reach", "demand", "delivered", "demands met", "slots used", "regret", "lower bound"],
        [
            [
                zone.zone,
                *map(audience, (zone.supply, zone.max_reach, zone.demand, zone.delivered)),
                f"{zone.met_demands:,} of {zone.demands:,}",
                f"{zone.allocated_slots:,} of {zone.slots:,}",
                *map(money, (zone.regret, zone.lower_bound)),
            ]
            for zone in report.zones
        ],
    )


def _print_advertisers(report: Report) -> None:
    money, audience, _ = formats_for(report)
    print_table(
        ["advertiser", "demand", "delivered", "regret", "billed", "reach", "impressions", "frequency", "status"],
        [
            [
                *(one.advertiser_id, audience(one.demand), audience(one.delivered), money(one.regret)),
                *(money(one.billed), audience(one.reach), audience(one.impressions)),
                f"{one.frequency:.2f}" if one.reach else "-",
                _status(one),
            ]
            for one in report.advertisers
        ],
    )


def _status(advertiser: AdvertiserFigures) -> str:
    reasons = [f"{listed(zones, 3)} ({reason})" for reason, zones in advertiser.zones_by_reason().items()]
    return f"{advertiser.status}: {'; '.join(reasons)}" if advertiser.status == "short" else advertiser.status
