"""The options that `generate` and `sweep` share, and how their values are read."""

from collections.abc import Callable, Sequence
from typing import Annotated, Any, Literal, TypeVar

import typer

from slotwise.errors import Code, InputError

Value = TypeVar("Value")

DELTA_HELP = "Total demand over supply, such as 80% or 0.8."
LAMBDA_HELP = "Each advertiser's share of total demand; 5% makes 20 advertisers."
SPLIT_HELP = (
    "How each advertiser's demand is spread over the zones: as the supply is, at random around the supply, "
    "or at random and blind to the supply."
)
SplitChoice = Literal["supply", "random", "blind"]

PriceOption = Annotated[float, typer.Option(metavar="P", help="The mean payment for a unit of influence.")]

_BARE_SHARE_LIMIT = 10
"""Demand is sometimes a few times the supply, but a number from here on is a percentage without its sign."""


def list_option(flag: str, meaning: str, default: str) -> Any:
    return typer.Option(flag, metavar="LIST", help=f"{meaning}  [default: {default}]", show_default=False)


def read_share(text: str) -> float:
    """A share such as `0.8` or `80%`. A bare 80 is refused, since it was hardly meant as 8,000%."""
    from slotwise.tables.parsing import quantities

    try:
        share = quantities.share(text)
    except ValueError as error:
        raise InputError(f"{text!r} {str(error).replace('must be', 'is not')}", Code.INVALID) from None
    if share >= _BARE_SHARE_LIMIT and "%" not in text:
        raise InputError(
            f"{text.strip()} would be {100 * share:,g}%: write {text.strip()}% or {share / 100:g}", Code.AMBIGUOUS
        )
    return share


def read_seed(text: str) -> int:
    if not (text.isascii() and text.isdigit()) or len(text) > 19:
        raise InputError(f"{text!r} is not a seed: a whole number from 0 to 2^63 - 1", Code.INVALID)
    return int(text)


def read_exchange(text: str) -> Literal["zone", "whole"]:
    if text not in ("zone", "whole"):
        raise InputError(f"{text!r} is neither zone nor whole", Code.UNKNOWN)
    return "zone" if text == "zone" else "whole"


def read_value(flag: str, text: str, read: Callable[[str], Value]) -> Value:
    try:
        return read(text)
    except InputError as error:
        raise InputError(f"{flag}: {error}", error.code, field=flag.removeprefix("--")) from None


def read_list(flag: str, given: Sequence[str] | None, read: Callable[[str], Value]) -> tuple[Value, ...] | None:
    """The distinct values of a flag that may be repeated and may hold commas; None if it was not given."""
    if not given:
        return None
    parts = [part.strip() for text in given for part in text.split(",")]
    return tuple(dict.fromkeys(read_value(flag, part, read) for part in parts))
