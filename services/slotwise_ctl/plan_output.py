"""Giving a finished plan to the user: as a report, as a file, or both."""

import io
from collections.abc import Callable, Iterable
from contextlib import redirect_stdout
from pathlib import Path

from slotwise.answers import Answer
from slotwise.errors import Code, InputError, SlotwiseError
from slotwise.reporting.report import Report
from slotwise.reporting.statement.days import Days
from slotwise.wording import counted
from slotwise_ctl import printing
from slotwise_ctl.reports.plan import print_report


def check_output(output: Path | None, merge: bool, inputs: Iterable[Path] = (), for_client: bool = False) -> None:
    if output is None:
        if merge:
            raise InputError("--merge shapes the exported file, so it needs --output", Code.MISSING, field="output")
        return
    if output.suffix.lower() in (".html", ".htm"):
        command = f"ctl report RUN{' --advertiser ID' if for_client else ''} --output {output}"
        raise InputError(f"{output}: a page is written by `{command}`", Code.UNWRITABLE, file=str(output))
    check_is_no_input(output, inputs)
    from slotwise.reporting.exports.files import EXPORT_FORMATS
    from slotwise.tables.writing import check_destination

    check_destination(output, EXPORT_FORMATS)


def check_is_no_input(output: Path, inputs: Iterable[Path]) -> None:
    if output.resolve() in map(Path.resolve, inputs):
        message = f"{output} is also an input, and would be lost: give --output another name"
        raise InputError(message, Code.CONFLICT, file=str(output), field="output")


def write_output(
    report: Report,
    output: Path,
    merge: bool,
    playout: bool = False,
    advertiser: str | None = None,
    days: Days | None = None,
) -> tuple[int, str]:
    """How many rows were written, and a sentence that says so."""
    from slotwise.reporting.campaign.files import export_campaign
    from slotwise.reporting.exports.files import export_report
    from slotwise.reporting.statement.files import export_days

    if days:
        rows, layout = export_days(
            report, days, output, merge=merge, playout=playout, advertiser_id=advertiser, warn=printing.warn
        )
    elif advertiser is None:
        rows, layout = export_report(report, output, merge, printing.warn, playout)
    else:
        rows, layout = export_campaign(report, advertiser, output, merge, printing.warn, playout)
    return rows, f"Wrote {counted(rows, report.unit if layout == 'positions' else 'booking')} to {output}"


def deliver(report: Report, as_json: bool, output: Path | None = None, merge: bool = False) -> None:
    """Write the file, if one is wanted, and print the report.

    The file comes first, in case the output pipe is closed.
    """
    try:
        written = write_output(report, output, merge)[1] if output else None
    except (OSError, SlotwiseError):
        printing.note(f"The plan is kept as run {report.origin.run_id}; `ctl export` can write it.")
        raise
    if as_json:
        printing.print_json(report.as_json())
    else:
        print_report(report)
    if written:
        printing.note(written)


def deliver_report(
    output: Path | None,
    as_json: bool,
    *,
    answer: Callable[[], Answer],
    print_text: Callable[[], None],
    write_page: Callable[[Path], None],
) -> None:
    """For `ctl report`: write the file, if one is wanted, and print the JSON, the file's name or the text."""
    if output:
        from slotwise.reporting.html.frame import PAGE_FORMATS
        from slotwise.tables.writing import check_destination, write_json, write_text

        check_destination(output, (*PAGE_FORMATS, ".json", ".txt"))
        match output.suffix.lower():
            case ".json":
                write_json(answer().as_json(), output)
            case ".txt":
                with redirect_stdout(io.StringIO()) as text:
                    print_text()
                write_text(text.getvalue(), output)
            case _:
                write_page(output)
    if as_json:
        printing.print_json(answer().as_json())
    elif output:
        printing.say(f"Wrote {output}")
    else:
        print_text()
