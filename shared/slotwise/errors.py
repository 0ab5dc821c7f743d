"""The errors whose messages are written for users, and are shown without a traceback."""

import difflib
from collections.abc import Iterable


class SlotwiseError(Exception):
    """Work that could not be done, for a reason that the message gives."""


class InputError(SlotwiseError, ValueError):
    """A mistake in a user's file or option. The message names the place and the cause."""


def nearest_name(name: str, known: Iterable[str]) -> str | None:
    """The known name that was most likely meant, whatever the case, or None if none is alike."""
    by_folded = {candidate.casefold(): candidate for candidate in known}
    close = difflib.get_close_matches(name.casefold(), by_folded, n=1, cutoff=0.5)
    return by_folded[close[0]] if close else None
