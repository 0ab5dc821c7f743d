"""The arguments and flags that several commands share."""

import unicodedata
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from slotwise.reporting.currency import checked_currency

_LONGEST_LABEL = 80
"""Characters. A label heads a column of a comparison, and stands in a row of `ctl runs`."""


def valued(metavar: str, meaning: str, **settings: Any) -> Any:
    """A flag that takes a value. It is named after the command's parameter."""
    return typer.Option(metavar=metavar, help=meaning, **settings)


def file(meaning: str) -> Any:
    # The table reader says what is wrong with a path, in the same words for every command.
    return valued("FILE", meaning, readable=False)


def _quantity(kind: str, text: str) -> float:
    from slotwise.tables.parsing import quantities

    try:
        return getattr(quantities, kind)(text)
    except ValueError as error:
        raise typer.BadParameter(f"it {error}") from None


def _label(text: str) -> str:
    label = " ".join(text.split())
    if not 0 < len(label) <= _LONGEST_LABEL:
        raise typer.BadParameter(f"it must have 1 to {_LONGEST_LABEL} characters, and has {len(label):,}")
    if any(unicodedata.category(character) in ("Cc", "Cs") for character in label):
        raise typer.BadParameter("it holds a control character, or bytes that are not text")
    return label


DatasetArgument = Annotated[str, typer.Argument(metavar="NAME", help="A dataset, as `ctl datasets` lists them.")]
RunArgument = Annotated[str, typer.Argument(metavar="RUN", help="A run's id, or enough of its start to tell it apart.")]
PlanArgument = Annotated[
    str, typer.Argument(metavar="RUN", help="A run's id, enough of its start to tell it apart, or `last`.")
]
DatasetOfLast = Annotated[
    str | None, valued("NAME", "The dataset whose latest plan `last` is. Needed if several are being planned.")
]

Store = Annotated[str, valued("PLACE", "A folder or an s3:// URL.", envvar="SLOTWISE_STORE")]
Broker = Annotated[
    str | None,
    valued(
        "URL",
        "A Redis URL. With it, work goes to the Celery services; without it, it runs here on all cores.",
        envvar="SLOTWISE_BROKER",
    ),
]
UnusedBroker = Annotated[str | None, typer.Option(hidden=True)]
"""For the commands that need only the store, so that a script can give every command the same settings."""
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]

# How to read a file whose content is ambiguous.
Decimal = Annotated[str | None, valued("point|comma", "The decimal mark, where numbers like 1,234 leave it open.")]
IgnoreColumn = Annotated[list[str] | None, valued("NAME", "Leave out the column with this header. May be repeated.")]
DateOrder = Annotated[str | None, valued("day-first|month-first", "For dates like 03/04/2024, where none settles it.")]
Encoding = Annotated[str | None, valued("NAME", "The encoding of text that is not Unicode, such as cp1250.")]

# The rules and the circumstances of a plan.
Gamma = Annotated[
    float | None,
    valued(
        "G",
        "The share of a pro-rata payment that an advertiser who is short still makes, 0 to 1.  "
        "[default: 1 on a forecast, otherwise 0.5]",
    ),
]
ExcessWeight = Annotated[
    float | None, valued("W", "Scales the cost of over-delivery.  [default: 0.2 on a forecast, otherwise 1]")
]
ZonePayment = Annotated[
    Literal["whole", "prorated"] | None,
    typer.Option(
        help="Each zone puts the whole payment at stake, or its share by demand.  "
        "[default: prorated on a forecast, otherwise whole]"
    ),
]
Confidence = Annotated[
    float | None,
    valued(
        "CHANCE",
        "On a forecast: the chance at which a demand counts as satisfied.  [default: 90%]",
        parser=lambda text: _quantity("share_of_whole", text),
    ),
]
Locked = Annotated[list[Path] | None, file("An allocation that stays as it is, and counts toward its owners' demands.")]
Unavailable = Annotated[list[Path] | None, file("Slot or billboard ids that are broken or sold elsewhere.")]
SeparationDistance = Annotated[
    float | None,
    valued(
        "METRES",
        "Campaigns of one separation group are not shown at the same time on billboards this close.",
        parser=lambda text: _quantity("distance", text),
    ),
]
AsOf = Annotated[
    str | None,
    valued("DATE[THH:MM]", "What starts before this has aired: it does not change, and nothing is booked into it."),
]
LogTimezone = Annotated[str | None, valued("ZONE", "The zone of a play log's times without an offset. Xibo's need it.")]
Played = Annotated[
    list[str] | None,
    valued("PATH", "Play logs, which say what aired on their days: files, a folder or a glob. Repeatable."),
]
Label = Annotated[
    str | None, valued("TEXT", "A name for the run, shown where runs are listed or compared.", parser=_label)
]

# What is written.
StartDate = Annotated[str | None, valued("DATE", "Only from this day.")]
EndDate = Annotated[str | None, valued("DATE", "Only through this day.")]
Output = Annotated[Path | None, file("Write the allocation: .csv, .tsv, .xlsx, .parquet, .json or .geojson.")]
Advertiser = Annotated[str | None, valued("ID", "Only this campaign, for its client: no other campaign, and no money.")]
Merge = Annotated[bool, typer.Option("--merge", help="Join consecutive slots into bookings in the output.")]
Currency = Annotated[
    str | None,
    valued(
        "LABEL",
        "Labels money with a code or a sign, such as EUR or $. Nothing is converted.",
        callback=checked_currency,
    ),
]
