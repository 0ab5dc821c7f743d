"""Giving figures that have a page to the user: in the terminal or as JSON, and in a file."""

import textwrap
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple

from slotwise.answers import Answer
from slotwise.errors import Code, InputError, SlotwiseError
from slotwise.reporting.currency import currency_sentence
from slotwise.tables.writing import check_destination, write_json
from slotwise_ctl import printing
from slotwise_ctl.plan_output import check_is_no_input

_WIDTH = 110
"""Sentences are wrapped to the width of the help."""


class Delivery(NamedTuple):
    output: Path | None
    as_json: bool
    currency: str | None


def check_page_or_json(output: Path | None, inputs: Iterable[Path], otherwise: str) -> None:
    """`otherwise` is the message for any other format."""
    if output is None:
        return
    from slotwise.reporting.html.frame import PAGE_FORMATS

    formats = (*PAGE_FORMATS, ".json")
    if output.suffix.lower() not in formats:
        raise InputError(f"{output}: {otherwise}", Code.UNWRITABLE, file=str(output), field="output")
    check_is_no_input(output, inputs)
    check_destination(output, formats)


def deliver_figures(
    figures: Answer, how: Delivery, write_page: Callable[[Path], None], print_report: Callable[[], None], kept: str
) -> None:
    """Write any file, and then print the report. If writing fails, say where the figures are `kept`."""
    if how.output:
        try:
            if how.output.suffix.lower() == ".json":
                write_json(figures.as_json(), how.output)
            else:
                write_page(how.output)
        except (OSError, SlotwiseError):
            printing.note(f"{kept}; `ctl report` can write it.")
            raise
    if how.as_json:
        printing.print_json(figures.as_json())
    else:
        print_report()
        if how.currency:
            printing.say(f"\n{currency_sentence(how.currency)}")
    if how.output:
        printing.note(f"Wrote {how.output}")


def say_wrapped(sentence: str) -> None:
    printing.say(textwrap.fill(printing.plain(sentence), _WIDTH, break_on_hyphens=False))
