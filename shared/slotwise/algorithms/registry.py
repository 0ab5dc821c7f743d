"""Finding and loading algorithms by name: Slotwise's own, and those that other packages offer as entry points."""

import functools
import hashlib
import importlib
import inspect
from collections.abc import Callable
from importlib.metadata import EntryPoint, entry_points
from pkgutil import resolve_name
from typing import Any

from slotwise.algorithms.declarations import BUILT_IN, declaration_of
from slotwise.algorithms.options import Options
from slotwise.algorithms.problem import Problem, Solution
from slotwise.compilation.loaders import load_kernels
from slotwise.errors import Code, InputError, SlotwiseError, nearest_name
from slotwise.rounds.work import Work
from slotwise.wording import listed

GROUP = "slotwise.algorithms"
"""The entry-point group of plug-ins."""


def algorithm_names() -> tuple[str, ...]:
    """The built-in algorithms in the paper's order, then the plug-ins by name."""
    return (*BUILT_IN, *sorted(entry_points(group=GROUP).names - set(BUILT_IN)))


def check_algorithm(name: str) -> None:
    """Refuse a name that is not installed, without loading any algorithm."""
    if name not in BUILT_IN:
        _entry_point(name)


def open_algorithm(name: str, problem: Problem, options: Options) -> Work[Solution]:
    """The work of solving `problem`. This call is cheap: everything that takes time happens in the work's steps."""
    declared = declaration_of(name)
    if name not in BUILT_IN:
        return _load(declared.solver)(name, _load_plug_in(name), problem, options)
    return _load(declared.solver)(problem, options)


@functools.cache
def warm_up(name: str) -> None:
    """Import an algorithm and load or compile its kernels, so that a run's clock measures only solving."""
    if name not in BUILT_IN:
        _load_plug_in(name)
    _load(declaration_of(name).solver)
    load_kernels(declaration_of(name).kernel_loaders)


def fingerprint(name: str) -> str:
    """Text that changes with a plug-in's release or the source of its module; empty for a built-in algorithm."""
    if name in BUILT_IN:
        return ""
    entry = _entry_point(name)
    _load_plug_in(name)
    try:
        source = inspect.getsource(importlib.import_module(entry.module))
    except (OSError, TypeError):
        source = ""
    return f"{entry.value} {entry.dist and entry.dist.version} {hashlib.sha256(source.encode()).hexdigest()}"


def _load(place: str) -> Any:
    return resolve_name(f"{__package__}.{place}")


def _entry_point(name: str) -> EntryPoint:
    offers = {entry.value: entry for entry in entry_points(group=GROUP, name=name)}
    if len(offers) > 1:
        message = f"the algorithm '{name}' is installed more than once, as {listed(sorted(offers))}"
        raise InputError(message, Code.AMBIGUOUS, field="algorithm")
    if not offers:
        known = algorithm_names()
        advice = f" Did you mean '{near}'?" if (near := nearest_name(name, known)) else ""
        message = f"no algorithm called '{name}' is installed here.{advice} There are {listed(known, 30)}."
        raise InputError(message, Code.UNKNOWN, field="algorithm")
    return next(iter(offers.values()))


def _load_plug_in(name: str) -> Callable[[Problem, Options], object]:
    entry = _entry_point(name)
    try:
        return entry.load()
    except Exception as error:
        cause = f"{type(error).__name__}: {error}"
        raise SlotwiseError(f"the algorithm '{name}' could not be loaded from {entry.value}: {cause}") from error
