"""Several plans side by side in the terminal."""

from collections.abc import Sequence

from slotwise.reporting.comparison.tables import ComparisonRow, ComparisonTable, compare
from slotwise.reporting.report import Report
from slotwise_ctl.printing import plain, print_table, say


def print_comparison(reports: Sequence[Report]) -> None:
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
