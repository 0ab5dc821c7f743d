"""The options that say how to read a file whose content is ambiguous."""

from typing import Annotated

import typer

DecimalOption = Annotated[
    str | None,
    typer.Option("--decimal", metavar="point|comma", help="The decimal mark, where numbers like 1,234 leave it open."),
]
DateOrderOption = Annotated[
    str | None,
    typer.Option(
        "--date-order", metavar="day-first|month-first", help="For dates like 03/04/2024, where none settles it."
    ),
]
EncodingOption = Annotated[
    str | None,
    typer.Option("--encoding", metavar="NAME", help="The encoding of text that is not Unicode, such as cp1250."),
]
