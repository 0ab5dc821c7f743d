"""The report of a range of dates: in the terminal, or as a file."""

from functools import partial
from pathlib import Path

from slotwise.reporting.statement import table
from slotwise.reporting.statement.figures import Statement
from slotwise.reporting.statement.files import write_statement_page
from slotwise_ctl.plan_output import deliver_report
from slotwise_ctl.printing import plain, print_table, say


def deliver_statement(statement: Statement, output: Path | None, as_json: bool) -> None:
    deliver_report(
        output,
        as_json,
        answer=lambda: statement,
        print_text=partial(_print, statement),
        write_page=partial(write_statement_page, statement),
    )


def _print(statement: Statement) -> None:
    say(plain(table.title(statement) + (f", in run {statement.run_id}" if statement.run_id else "")))
    say(f"{table.verdict(statement)}\n")
    print_table(*table.table_of(statement))
    if notes := table.notes(statement):
        say("\n" + "\n".join(notes))
