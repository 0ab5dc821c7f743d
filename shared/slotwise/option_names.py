"""How messages name an option: as a flag to a user of `ctl`, and as an argument to a user of Python.

Code that writes a message calls `option`, and need not know who will read it. Flags are the default, because workers
serve `ctl`. The Python API does its work inside `naming_arguments`.
"""

import shlex
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from slotwise.errors import Code, InputError

_names_arguments = ContextVar("names_arguments", default=False)
_PYTHON_NAMES = {"trajectory_column": "trajectory_columns", "billboard_column": "billboard_columns"}
"""The options whose Python argument is not the flag's name with underscores."""


@contextmanager
def naming_arguments() -> Iterator[None]:
    """Within the block, and in the steps that it starts, messages name Python's arguments."""
    token = _names_arguments.set(True)
    try:
        yield
    finally:
        _names_arguments.reset(token)


def option(name: str, value: object = None) -> str:
    """An option, with a value if one is given, as the reader would type it.

    | call                            | for `ctl`             | for Python              |
    | option("date_order")            | --date-order          | `date_order`            |
    | option("decimal", "comma")      | --decimal comma       | decimal='comma'         |
    | option("calendar", True)        | --calendar            | calendar=True           |
    | option("where", {"lit": "yes"}) | --where lit=yes       | where={'lit': 'yes'}    |
    """
    if _names_arguments.get():
        argument = _PYTHON_NAMES.get(name, name)
        return f"`{argument}`" if value is None else f"{argument}={value!r}"
    flag = f"--{name.replace('_', '-')}"
    if value is None or value is True:
        return flag
    if name == "ignore_column" and isinstance(value, list):
        return " ".join(f"{flag} {shlex.quote(item)}" for item in value)
    if isinstance(value, Mapping):
        return " ".join(f"{flag} {shlex.quote(f'{key}={item}')}" for key, item in value.items())
    return " ".join([flag, *map(str, value if isinstance(value, list | tuple) else [value])])


def option_error(name: str, cause: str, code: Code, value: object = None) -> InputError:
    """An error that begins with the option and any value, and has it as its field."""
    subject = option(name) if value is None else f"{option(name, value)}:"
    return InputError(f"{subject} {cause}", code, field=_PYTHON_NAMES.get(name, name))


def for_reader(ctl: str, python: str) -> str:
    """One of two wordings, where the two fronts differ in more than an option's name."""
    return python if _names_arguments.get() else ctl


def without_none(**options: Any) -> dict[str, Any]:
    """The options that were given, where None stands for one that was not."""
    return {name: value for name, value in options.items() if value is not None}
