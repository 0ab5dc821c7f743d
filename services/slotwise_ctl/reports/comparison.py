"""What `ctl report` gives for plans: several side by side, or else the one plan's own report."""

from collections.abc import Sequence
from pathlib import Path

from slotwise.reporting.comparison.tables import ComparisonAnswer, ComparisonRow, ComparisonTable, compare
from slotwise.reporting.currency import currency_sentence
from slotwise.reporting.plan_answer import PlanAnswer
from slotwise.reporting.report import Report
from slotwise_ctl.plan_output import deliver_report
from slotwise_ctl.printing import plain, print_table, say
from slotwise_ctl.reports.plan import print_report


def deliver_plans(reports: list[Report], output: Path | None, as_json: bool, currency: str | None) -> None:
    def answer() -> PlanAnswer | ComparisonAnswer:
        if len(reports) == 1:
            return reports[0].answer(currency)
        runs = [one.answer() for one in reports]
        return ComparisonAnswer(comparison=compare(reports).ranking, runs=runs, currency=currency)

    def print_text() -> None:
        if len(reports) == 1:
            print_report(reports[0])
        else:
            _print_comparison(reports)
        if currency:
            say(f"\n{currency_sentence(currency)}")

    def write_page(path: Path) -> None:
        from slotwise.reporting.html import page

        page.write_page(reports, path, currency)

    deliver_report(output, as_json, answer=answer, print_text=print_text, write_page=write_page)


def _print_comparison(reports: Sequence[Report]) -> None:
    """Any caution comes first, so that it is read before the figures."""
    comparison = compare(reports)
    if comparison.ranking.caution and comparison.inputs:
        say(f"{plain(comparison.ranking.caution)}\n")
        _print_table(comparison.inputs, comparison.ranking.labels)
    for table in comparison.tables:
        _print_table(table, comparison.ranking.labels)
    for sentence in filter(None, (comparison.shared, *comparison.verdicts)):
        say(plain(sentence))


def _print_table(table: ComparisonTable, labels: list[str]) -> None:
    say(table.title)
    if table.rows:
        print_table([table.heading, *labels], [[row.label, *_cells(row)] for row in table.rows])
    for row in table.rows:
        if row.detail:
            say(plain(f"{row.label}: {row.detail}."))
    say(f"{table.left_out}\n" if table.left_out else "")


def _cells(row: ComparisonRow) -> list[str]:
    return [f"{cell} ({note})" for cell, note in zip(row.cells, row.notes, strict=True)] if row.notes else row.cells
