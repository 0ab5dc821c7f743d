"""The forms in which `ctl report` gives a report: printed, as JSON, or as a file."""

import io
from collections.abc import Callable
from contextlib import redirect_stdout
from pathlib import Path

from slotwise.answers import Answer
from slotwise_ctl import printing


def deliver_report(
    output: Path | None,
    as_json: bool,
    *,
    answer: Callable[[], Answer],
    print_text: Callable[[], None],
    write_page: Callable[[Path], None],
) -> None:
    """Write the file, if one is wanted, and print the JSON, the file's name or the text."""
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
