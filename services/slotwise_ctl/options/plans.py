"""The options of the commands that make, score and export plans."""

import unicodedata
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

_LONGEST_LABEL = 80
"""Characters. A label heads a column of a comparison, and stands in a row of `ctl runs`."""


def file_option(flag: str, meaning: str) -> Any:
    # The table reader says what is wrong with a path, in the same words for every command.
    return typer.Option(flag, metavar="FILE", help=meaning, readable=False, show_default=False)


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


PlanArgument = Annotated[
    str, typer.Argument(metavar="RUN", help="A run's id, enough of its start to tell it apart, or `last`.")
]
GammaOption = Annotated[
    float | None,
    typer.Option(
        "--gamma",
        metavar="G",
        help="The share of a pro-rata payment that an advertiser who is short still makes, 0 to 1.  [default: 0.5]",
    ),
]
ExcessWeightOption = Annotated[
    float | None, typer.Option("--excess-weight", metavar="W", help="Scales the cost of over-delivery.  [default: 1]")
]
ZonePaymentOption = Annotated[
    Literal["whole", "prorated"] | None,
    typer.Option(
        "--zone-payment", help="Each zone puts the whole payment at stake, or its share by demand.  [default: whole]"
    ),
]
ConfidenceOption = Annotated[
    float | None,
    typer.Option(
        "--confidence",
        metavar="CHANCE",
        parser=lambda text: _quantity("share_of_whole", text),
        help="On a forecast: the chance at which a demand counts as satisfied.  [default: 90%]",
    ),
]
LockedOption = Annotated[
    list[Path] | None,
    file_option("--locked", "An allocation that stays as it is, and counts toward its owners' demands."),
]
UnavailableOption = Annotated[
    list[Path] | None, file_option("--unavailable", "Slot or billboard ids that are broken or sold elsewhere.")
]
SeparationDistanceOption = Annotated[
    float | None,
    typer.Option(
        "--separation-distance",
        metavar="METRES",
        parser=lambda text: _quantity("distance", text),
        help="Campaigns of one separation group are not shown at the same time on billboards this close.",
    ),
]
AsOfOption = Annotated[
    str | None,
    typer.Option(
        "--as-of",
        metavar="DATE[THH:MM]",
        help="What starts before this has aired: it does not change, and nothing is booked into it.",
        show_default=False,
    ),
]
PlayedOption = Annotated[
    list[str] | None,
    typer.Option(
        "--played",
        metavar="PATH",
        help="Play logs, which say what aired on their days: files, a folder or a glob. Repeatable.",
        show_default=False,
    ),
]
LabelOption = Annotated[
    str | None,
    typer.Option(
        "--label", metavar="TEXT", parser=_label, help="A name for the run, shown where runs are listed or compared."
    ),
]
OutputOption = Annotated[
    Path | None, file_option("--output", "Write the allocation: .csv, .tsv, .xlsx, .parquet, .json or .geojson.")
]
AdvertiserOption = Annotated[
    str | None,
    typer.Option(
        "--advertiser", metavar="ID", help="Only this campaign, for its client: no other campaign, and no money."
    ),
]
MergeOption = Annotated[bool, typer.Option("--merge", help="Join consecutive slots into bookings in the output.")]
