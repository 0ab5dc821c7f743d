"""The options of the commands that write pages."""

from typing import Annotated

import typer

from slotwise.reporting.currency import checked_currency

CurrencyOption = Annotated[
    str | None,
    typer.Option(
        "--currency",
        metavar="LABEL",
        callback=checked_currency,
        help="Labels money with a code or a sign, such as EUR or $. Nothing is converted.",
        show_default=False,
    ),
]
