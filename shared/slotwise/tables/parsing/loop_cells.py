"""The cells that name a part of a slot's loop. A bad one raises an `InputError` with the cause."""

import re
from contextlib import suppress
from fractions import Fraction

from slotwise.errors import Code, InputError
from slotwise.names import folded
from slotwise.wording import counted

_RATIO = re.compile(r"([0-9]{1,9})\s*(?:[/⁄]|in|of)\s*([1-9][0-9]{0,8})")
_DECIMAL = re.compile(r"(?=[.,]?[0-9])([0-9]{0,9})(?:[.,]([0-9]{0,30}))?(?:e([+-]?[0-9]{1,2}))?\s*(%?)")
_COARSEST = Fraction(1, 200)
"""A share may be rounded to a whole percentage and no further, so that 20% is not taken for a sixth."""
_FINEST = Fraction(1, 10**6)
"""Digits beyond those of a 32-bit float are not compared."""


def position_number(cell: str) -> int:
    """K, which counts from 1."""
    with suppress(ValueError):
        number = float(cell.removeprefix("#").replace(",", "."))
        if number.is_integer() and 0 <= number < 2**31:
            return int(number)
    raise InputError(f"position {cell!r} is not a whole number from 1 on", Code.INVALID)


def positions_in_share(cell: str, loop: int) -> int:
    """How many positions of a loop a share is: such as `1/6`, `0.1667`, `16.7%` or `0.17`."""
    share, rounding = _share(cell)
    if share > 1 + _FINEST:
        advice = "; write a percentage with its % sign" if "%" not in cell and "/" not in cell else ""
        raise InputError(f"share {cell} is more than the whole loop{advice}", Code.OUT_OF_RANGE)
    positions = round(share * loop)
    if not positions or abs(share - Fraction(positions, loop)) > rounding:
        nearest = f"{max(positions, 1)}/{loop}"
        raise InputError(
            f"share {cell} is not a whole number of positions in a loop of {counted(loop, 'position')}; "
            f"the nearest is {nearest}",
            Code.INVALID,
        )
    return positions


def _share(cell: str) -> tuple[Fraction, Fraction]:
    """The share as it is written, and by how much it may have been rounded or cut off."""
    if found := _RATIO.fullmatch(folded(cell)):
        return Fraction(int(found[1]), int(found[2])), Fraction(0)
    if not (found := _DECIMAL.fullmatch(folded(cell))):
        raise InputError(f"share {cell!r} is not a share of the loop, such as 1/6, 0.5 or 50%", Code.INVALID)
    whole, decimals, exponent, percent = found.groups("")
    last_digit = Fraction(10) ** (int(exponent or 0) - len(decimals) - 2 * bool(percent))
    return int(whole + decimals) * last_digit, min(max(last_digit, _FINEST), _COARSEST)
