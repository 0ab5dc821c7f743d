"""Several plans side by side, as tables of text that both the terminal and the page show."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from slotwise.reporting.figures import AdvertiserFigures
from slotwise.reporting.forecast_sentences import billing_range, chance_text, confidence_text
from slotwise.reporting.number_formats import formats_for
from slotwise.reporting.report import Report
from slotwise.reporting.sentences import assumption
from slotwise.wording import number, percent

_NONE = "-"
"""The cell of a plan to which a row does not apply."""


@dataclass(frozen=True)
class ComparisonRow:
    """A label, and a cell for each plan."""

    label: str
    cells: list[str]
    best: tuple[int, ...] = ()
    """The runs that do best in this row, if they can be ranked and some do worse."""


@dataclass(frozen=True)
class ComparisonTable:
    title: str
    heading: str
    rows: list[ComparisonRow]


@dataclass(frozen=True)
class Comparison:
    tables: list[ComparisonTable]
    shared: str | None
    """The settings that all the runs have in common, in a sentence."""
    caution: str | None


def run_label(report: Report, among: Sequence[Report]) -> str:
    """The algorithm's name where that tells the runs apart, and otherwise the run's id or the plan's number."""
    algorithms = [other.origin.algorithm for other in among]
    if None not in algorithms and len(set(algorithms)) == len(algorithms):
        return str(report.origin.algorithm)
    return report.origin.run_id or f"plan {among.index(report) + 1}"


def compare(reports: Sequence[Report]) -> Comparison:
    alike = all(_same_problem(reports[0], other) for other in reports)

    money = formats_for(reports[0]).money

    def text(label: str, cell: Callable[[Report], str | None]) -> ComparisonRow:
        return ComparisonRow(label, [cell(report) or _NONE for report in reports])

    def figure(label: str, value: Callable[[Report], float], best: Callable[..., float] | None = None) -> ComparisonRow:
        return _figures(label, [value(report) for report in reports], money, best if alike else None)

    def on_forecast(label: str, cell: Callable[[Report], str]) -> ComparisonRow:
        return text(label, lambda report: cell(report) if report.is_uncertain else None)

    settings = [
        text("Dataset", lambda report: report.origin.dataset),
        text("Gamma", lambda report: f"{report.rules.gamma:g}"),
        text("Excess weight", lambda report: f"{report.rules.excess_weight:g}"),
        text("Zone payment", lambda report: report.rules.zone_payment),
        on_forecast("Confidence", lambda report: confidence_text(report.rules.confidence)),
        text("Separation distance", lambda report: _metres(report.plan.brief.separation_distance)),
        text("Advertisers", lambda report: f"{report.totals.advertiser_count:,}"),
        figure("At stake", lambda report: report.totals.at_stake),
    ]
    releases = [
        text("Released", lambda report: f"{report.totals.released_advertisers:,}"),
        figure("Retained regret", lambda report: report.totals.retained_regret),
    ]
    schedules = [
        text("Bookings", lambda report: f"{report.bookings:,}"),
        text("Pacing breaches", _pacing_breaches),
    ]
    totals = [
        on_forecast("Billing and regret", lambda _: "expected"),
        figure("Billed", lambda report: report.totals.billed, max),
        on_forecast("Billed, 10th to 90th percentile", billing_range),
        _figures(
            "Satisfied", [one.totals.satisfied_advertisers for one in reports], "{:,}".format, max if alike else None
        ),
        on_forecast("At risk", lambda report: f"{report.at_risk_advertisers:,}"),
        figure("Total regret", lambda report: report.totals.total_regret, min),
        text("Share of the stake", lambda report: percent(report.totals.total_regret, report.totals.at_stake)),
        figure("Unsatisfied regret", lambda report: report.totals.unsatisfied_regret),
        figure("Excessive regret", lambda report: report.totals.excessive_regret),
        figure("Lower bound", lambda report: report.totals.lower_bound),
        *(
            [text("The bound holds", assumption)]
            if any(one.is_uncertain or one.is_projected for one in reports)
            else ()
        ),
        *(releases if any(report.totals.released_advertisers for report in reports) else ()),
        *(schedules if any(report.scheduled for report in reports) else ()),
        *(row for row in settings if len(set(row.cells)) > 1),
        text("Algorithm", lambda report: report.origin.algorithm),
        text("Solve time", lambda report: _seconds(report.origin.solve_seconds)),
        text("Run", lambda report: report.origin.run_id),
    ]
    totals, settings = ([row for row in rows if set(row.cells) != {_NONE}] for rows in (totals, settings))
    common = [f"{row.label.lower()} {row.cells[0]}" for row in settings if len(set(row.cells)) == 1]
    regrets = [{zone.zone: zone.regret for zone in report.zones} for report in reports]
    zones = [
        _figures(name, [regret.get(name) for regret in regrets], money, min if alike else None)
        for name in dict.fromkeys(name for regret in regrets for name in regret)
    ]
    books = [{one.advertiser_id: _outcome(one, report) for one in report.advertisers} for report in reports]
    advertisers = [
        ComparisonRow(name, [book.get(name, _NONE) for book in books])
        for name in dict.fromkeys(name for book in books for name in book)
    ]
    tables = [
        ComparisonTable("Totals", "", totals),
        ComparisonTable("Regret by zone", "zone", zones),
        ComparisonTable("Advertisers", "advertiser", advertisers),
    ]
    caution = "These runs differ in their dataset, advertisers or rules, so less regret need not mean a better plan."
    return Comparison(tables, f"In every run: {', '.join(common)}." if common else None, None if alike else caution)


def _figures(
    label: str, values: Sequence[float | None], written: Callable[[float], str], best: Callable[..., float] | None
) -> ComparisonRow:
    cells = [_NONE if value is None else written(value) for value in values]
    if best is None or len(set(cells)) == 1:
        return ComparisonRow(label, cells)
    winning = written(best(value for value in values if value is not None))
    return ComparisonRow(label, cells, tuple(index for index, cell in enumerate(cells) if cell == winning))


def _seconds(seconds: float | None) -> str | None:
    return None if seconds is None else f"{seconds:.2f} s"


def _metres(metres: float | None) -> str | None:
    return None if metres is None else f"{number(metres)} m"


def _pacing_breaches(report: Report) -> str | None:
    return f"{len(report.plan.breaches):,}" if report.plan.brief.book.evenly_paced().any() else None


def _outcome(advertiser: AdvertiserFigures, report: Report) -> str:
    if report.is_uncertain and not advertiser.shortfalls():
        return f"{advertiser.status} (chance {chance_text(advertiser, report.rules.confidence)})"
    if advertiser.status == "satisfied":
        return "satisfied"
    return f"{advertiser.status} ({percent(advertiser.fulfilled(), 1)}{' expected' * report.is_uncertain})"


def _same_problem(one: Report, other: Report) -> bool:
    def sizes(report: Report) -> list[float]:
        # A zone's own figures would not do: the plan decides how a wide demand is split, and what a share stands for.
        demands = report.plan.demands
        columns = (demands.amount, demands.stake)
        by_scope = [float(column[group.rows].sum()) for group in demands.groups for column in columns]
        return [*(zone.supply for zone in report.zones), *by_scope]

    def frame(report: Report) -> tuple[object, ...]:
        scopes = [group.scope for group in report.plan.demands.groups]
        return report.rules, report.is_uncertain, report.plan.brief.separation_distance, len(report.zones), scopes

    return frame(one) == frame(other) and all(map(math.isclose, sizes(one), sizes(other)))
