"""The label of a page's money. It converts nothing: amounts are in whatever the book's payments are in."""

from slotwise.errors import Code
from slotwise.option_names import option_error

_LONGEST = 12
"""Enough for a name such as `Swiss francs`. A longer label would push figures out of their place."""


def checked_currency(currency: str | None) -> str | None:
    """The label without spaces around it. It is refused if it could be read as part of a number."""
    if currency is None:
        return None
    label = " ".join(currency.split())
    if not 0 < len(label) <= _LONGEST or not label.isprintable() or any(map(str.isdigit, label)):
        advice = f"give a code or a sign such as EUR or $, of at most {_LONGEST} characters and without digits"
        raise option_error("currency", f"is {currency!r}: {advice}", Code.INVALID)
    return label


def currency_sentence(currency: str) -> str:
    """For output whose figures are not labelled one by one."""
    return f"Money is in {currency.removesuffix('.')}."


def with_currency(amount: str, currency: str | None) -> str:
    """Such as `$1,200`, or `EUR 1,200` with a space that does not break."""
    if not currency:
        return amount
    return f"{currency}\N{NO-BREAK SPACE}{amount}" if currency.rstrip(".")[-1:].isalpha() else f"{currency}{amount}"
