"""Checking an `InputError` by its code and place, and not by its wording."""

from contextlib import contextmanager
from pathlib import PurePath

import pytest

from slotwise import InputError


@contextmanager
def refused(code, **place):
    """The block raises an error with this code, and with any `file`, `line` and `field` given. Folders do not count."""
    with pytest.raises(InputError) as raised:
        yield raised
    error = raised.value
    found = {"file": error.file and PurePath(error.file).name, "line": error.line, "field": error.field}
    assert (error.code, {name: found[name] for name in place}) == (code, place), str(error)
