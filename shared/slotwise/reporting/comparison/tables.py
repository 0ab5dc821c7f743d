"""Several plans side by side, as tables and verdicts that both the terminal and the page show."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from slotwise.answers import Answer
from slotwise.reporting.advertiser_figures import AdvertiserFigures
from slotwise.reporting.comparison.differences import SETTINGS, Difference, alike_groups, differences
from slotwise.reporting.forecast_sentences import billing_range, chance_text, status_text
from slotwise.reporting.number_formats import formats_for
from slotwise.reporting.plan_answer import PlanAnswer
from slotwise.reporting.report import Report
from slotwise.reporting.revenue import Revenue, cpm_text, delivered_share, sell_through
from slotwise.reporting.sentences import assumption
from slotwise.wording import counted, listed, percent

_NONE = "-"
"""The cell of a plan to which a row does not apply."""
_MAIN_TOTALS = ("Billing and regret", "Billed", "Satisfied", "Total regret")
_Best = Callable[..., float] | None
"""`min` or `max`, for a row that is ranked."""


@dataclass(frozen=True)
class ComparisonRow:
    """A label, and a cell for each plan."""

    label: str
    cells: list[str]
    best: tuple[int, ...] = ()
    """The plans that do best in this row among those with the same inputs, if some of those do worse."""
    notes: list[str] = field(default_factory=list)
    """If there are any: a remark on each cell."""
    detail: str | None = None
    """A remark on the label."""


@dataclass(frozen=True)
class ComparisonTable:
    title: str
    heading: str
    rows: list[ComparisonRow]
    left_out: str | None = None
    """Tells of the rows that are the same in every plan, and so are not listed."""


class Ranking(Answer):
    """What differs between runs, and which are best. Runs are numbered from 0, as they were given."""

    labels: list[str]
    """The name of each run."""
    differences: list[Difference]
    """The inputs that are not the same in all."""
    caution: str | None
    """The sentence that says what differs, or null."""
    groups: list[list[int]]
    """The runs that have the same inputs. Each run is in one group."""
    least_regret: tuple[int, ...]
    """The runs with the least regret in their group, where some other run of the group has more."""


class ComparisonAnswer(Answer):
    """Several runs side by side."""

    comparison: Ranking
    """What differs between them, and which are best."""
    runs: list[PlanAnswer]
    """Each run's report."""
    currency: str | None = None
    """Only with `--currency`."""


@dataclass(frozen=True)
class Comparison:
    ranking: Ranking
    inputs: ComparisonTable | None
    """What differs in the plans' inputs, if anything does."""
    tables: list[ComparisonTable]
    shared: str | None
    """The settings that all the runs have in common, in a sentence."""
    verdicts: list[str]
    """For each group that can be ranked: which plans have the least regret."""


def compare(reports: Sequence[Report]) -> Comparison:
    found, labels = differences(reports), [_run_label(report, reports) for report in reports]
    rows = _Rows(reports, groups := alike_groups(found, len(reports)))
    totals = _totals(rows)
    best = next(row.best for row in totals.rows if row.label == "Total regret")
    inputs = [ComparisonRow(one.subject.capitalize(), one.values, detail=one.detail) for one in found]
    warning = _caution(found, groups, labels)
    return Comparison(
        ranking=Ranking(labels=labels, differences=found, caution=warning, groups=groups, least_regret=best),
        inputs=ComparisonTable("What differs", "", inputs) if inputs else None,
        tables=[totals, _advertisers(rows), _zones(rows)],
        shared=_shared(reports, found),
        verdicts=_verdicts(reports, labels, groups, best),
    )


class _Rows:
    """Makes rows with a cell for each plan, and ranks them within each group of plans with the same inputs."""

    def __init__(self, reports: Sequence[Report], groups: list[list[int]]) -> None:
        self.reports, self.groups, self.money = reports, groups, formats_for(reports[0]).money

    def text(self, label: str, cell: Callable[[Report], str | None]) -> ComparisonRow:
        return ComparisonRow(label, [cell(report) or _NONE for report in self.reports])

    def amount(self, label: str, value: Callable[[Report], float | None], best: _Best = None) -> ComparisonRow:
        return self.ranked(label, [value(report) for report in self.reports], self.money, best)

    def count(self, label: str, value: Callable[[Report], int], best: _Best = None) -> ComparisonRow:
        return self.ranked(label, [value(report) for report in self.reports], "{:,}".format, best)

    def ranked(
        self, label: str, values: Sequence[float | None], written: Callable[[float], str], best: _Best
    ) -> ComparisonRow:
        cells, winners = [_NONE if value is None else written(value) for value in values], []
        for group in self.groups:
            if best and len({cells[plan] for plan in group}) > 1:
                winning = written(best(values[plan] for plan in group if values[plan] is not None))
                winners += [plan for plan in group if cells[plan] == winning]
        return ComparisonRow(label, cells, tuple(sorted(winners)))


def _totals(rows: _Rows) -> ComparisonTable:
    """The figures that are the same in every plan are given in a sentence, apart from the main ones."""
    reports, text, amount, count = rows.reports, rows.text, rows.amount, rows.count
    revenues = {report: Revenue(report) for report in reports}
    guarantees = [count("Guaranteed demands not met", _unmet_guarantees, min)]
    assumptions = [text("The bound holds", lambda report: None if report.is_final else assumption(report))]
    releases = [
        count("Released", lambda report: report.totals.released_advertisers),
        amount("Retained regret", lambda report: report.totals.retained_regret),
    ]
    schedules = [count("Bookings", lambda report: report.bookings), text("Pacing breaches", _pacing_breaches)]
    totals = [
        text("Billing and regret", lambda report: "expected" if report.is_uncertain else None),
        amount("Billed", lambda report: report.totals.billed, max),
        text("Billed, 10th to 90th percentile", lambda one: billing_range(one) if one.shows_chances else None),
        amount("Unbilled", lambda report: report.totals.unbilled, min),
        amount("Given away", lambda report: report.totals.given_away),
        amount("Options, not signed", lambda report: report.totals.option_payments or None),
        text("Sell-through", lambda report: sell_through(revenues[report].supply, revenues[report].sold)),
        text("Achieved CPM", lambda report: cpm_text(revenues[report].cpm)),
        count("Satisfied", lambda report: report.totals.satisfied_advertisers, max),
        text("At risk", lambda report: f"{report.at_risk_advertisers:,}" if report.shows_chances else None),
        *(guarantees if any(report.plan.brief.ordered.guaranteed.any() for report in reports) else ()),
        amount("Total regret", lambda report: report.totals.total_regret, min),
        amount("At stake", lambda report: report.totals.at_stake),
        text("Share of the stake", lambda report: percent(report.totals.total_regret, report.totals.at_stake)),
        amount("Unsatisfied regret", lambda report: report.totals.unsatisfied_regret),
        amount("Excessive regret", lambda report: report.totals.excessive_regret),
        amount("Lower bound", lambda report: None if report.is_final else report.totals.lower_bound),
        *(assumptions if any(report.is_uncertain or report.is_projected for report in reports) else ()),
        *(releases if any(report.totals.released_advertisers for report in reports) else ()),
        *(schedules if any(report.has_trade_features for report in reports) else ()),
        text("Algorithm", lambda report: report.origin.algorithm),
        text("Solve time", lambda report: _seconds(report.origin.solve_seconds)),
        text("Run", lambda report: report.origin.run_id),
    ]
    totals = [row for row in totals if set(row.cells) != {_NONE}]
    same = [row for row in totals if len(set(row.cells)) == 1 and row.label not in _MAIN_TOTALS]
    said = " ".join(["The same in every plan.", *(f"{row.label}: {row.cells[0]}." for row in same)])
    return ComparisonTable("Totals", "", [row for row in totals if row not in same], said if same else None)


def _advertisers(rows: _Rows) -> ComparisonTable:
    """Those whose billing differs most come first."""
    books = [{one.advertiser_id: one for one in report.advertisers} for report in rows.reports]
    found = []
    for name in dict.fromkeys(name for book in books for name in book):
        own = [book.get(name) for book in books]
        billed = [one.billed if one else None for one in own]
        notes = [_outcome(one, report) for one, report in zip(own, rows.reports, strict=True)]
        spread = max(value or 0 for value in billed) - min(value or 0 for value in billed)
        found.append((spread, replace(rows.ranked(name, billed, rows.money, None), notes=notes)))
    in_order = [row for _, row in sorted(found, key=lambda pair: -pair[0])]
    return _differing("Billed by advertiser", "advertiser", in_order, "billing and outcome")


def _zones(rows: _Rows) -> ComparisonTable:
    regrets = [{zone.zone: zone.regret for zone in report.zones} for report in rows.reports]
    names = dict.fromkeys(name for regret in regrets for name in regret)
    found = [rows.ranked(name, [regret.get(name) for regret in regrets], rows.money, min) for name in names]
    return _differing("Regret by zone", "zone", found, "regret")


def _differing(title: str, noun: str, rows: list[ComparisonRow], what: str) -> ComparisonTable:
    kept = [row for row in rows if len(set(row.cells)) > 1 or len(set(row.notes)) > 1]
    same = len(rows) - len(kept)
    left_out = f"Not listed: {counted(same, noun)} with the same {what} in every plan." if same else None
    return ComparisonTable(title, noun, kept, left_out)


def _shared(reports: Sequence[Report], found: list[Difference]) -> str | None:
    first, differing = reports[0], {one.subject for one in found}
    has_one_name = len({report.origin.dataset for report in reports}) == 1
    facts = {
        "dataset": first.origin.dataset if has_one_name else None,
        **{subject: setting(first) for subject, setting in SETTINGS.items() if setting(first) not in (_NONE, "none")},
        "advertisers": f"{first.totals.advertiser_count:,}",
    }
    common = [f"{subject} {value}" for subject, value in facts.items() if value and subject not in differing]
    return f"In every run: {', '.join(common)}." if common else None


def _seconds(seconds: float | None) -> str | None:
    return None if seconds is None else f"{seconds:.2f} s"


def _pacing_breaches(report: Report) -> str | None:
    return f"{len(report.plan.breaches):,}" if report.plan.brief.book.evenly_paced().any() else None


def _outcome(advertiser: AdvertiserFigures | None, report: Report) -> str:
    if advertiser is None:
        return "not in the book"
    status = status_text(advertiser, report)
    if advertiser.shortfalls():
        delivered = "expected to be delivered" if report.shows_chances else "delivered"
        return f"{status}, {delivered_share(advertiser)} {delivered}"
    has_chance = report.shows_chances and advertiser.status.is_live
    return f"{status}, chance {chance_text(advertiser, report.rules.confidence)}" if has_chance else status


def _run_label(report: Report, among: Sequence[Report]) -> str:
    """Its label, or else its algorithm if that tells the unlabelled apart, or else its run's id or its number."""
    origin, others = report.origin, [other.origin for other in among if other is not report]
    plain = origin.run_id or f"plan {among.index(report) + 1}"
    if origin.label:
        return f"{origin.label} ({plain})" if origin.label in (other.label for other in others) else origin.label
    algorithms = [one.origin.algorithm for one in among if not one.origin.label]
    is_distinct = None not in algorithms and len(set(algorithms)) == len(algorithms)
    return str(origin.algorithm) if is_distinct and origin.algorithm not in (one.label for one in others) else plain


def _caution(found: list[Difference], groups: list[list[int]], labels: list[str]) -> str | None:
    if not found:
        return None
    subjects = listed([one.subject for one in found], len(found))
    ranked = [listed([labels[plan] for plan in group]) for group in groups if len(group) > 1]
    ranking = f"Only runs with the same inputs are ranked: {'; '.join(ranked)}." if ranked else "They are not ranked."
    return f"These runs differ in {subjects}, so less regret need not mean a better plan. {ranking}"


def _verdicts(
    reports: Sequence[Report], labels: list[str], groups: list[list[int]], least_regret: tuple[int, ...]
) -> list[str]:
    """Which plans of each group have the least regret, and whether others keep more guarantees."""
    said, unmet = [], [_unmet_guarantees(report) for report in reports]
    for group in (group for group in groups if len(group) > 1):
        among = f" of {listed([labels[plan] for plan in group])}" if len(groups) > 1 else ""
        best = [plan for plan in group if plan in least_regret]
        names = listed([labels[plan] for plan in best])
        said.append(f"Least regret{among}: {names}." if best else f"The regret{among} is the same.")
        if safer := [labels[plan] for plan in group if best and unmet[plan] < min(unmet[one] for one in best)]:
            said.append(f"But guarantees come first, and more of them are met by {listed(safer)}.")
    return said


def _unmet_guarantees(report: Report) -> int:
    plan = report.plan
    return int((plan.brief.ordered.guaranteed[plan.demands.advertiser] & plan.is_live & ~plan.met).sum())
