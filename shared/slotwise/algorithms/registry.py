"""Finding and loading algorithms by name: Slotwise's own, and those that other packages offer as entry points."""

import functools
import hashlib
import importlib
import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from importlib.metadata import EntryPoint, entry_points
from pkgutil import resolve_name
from typing import Any

from slotwise.algorithms.declarations import BUILT_IN, declaration_of
from slotwise.algorithms.options import Options
from slotwise.algorithms.problem import Problem, Solution
from slotwise.arrays import Arrays
from slotwise.compilation.loaders import load_kernels
from slotwise.errors import InputError, SlotwiseError, nearest_name
from slotwise.rounds.work import Round, Work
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
    replanner = declared.replanner if any(zone.earlier for zone in problem.zones) else None
    return _InBookNumbers(_load(replanner or declared.solver)(problem, options), problem)


@dataclass(frozen=True, eq=False)
class _InBookNumbers:
    """An algorithm's work, whose solution names advertisers by their numbers in the book and not in each zone."""

    work: Work[Solution]
    problem: Problem

    def begin(self) -> Round | Solution:
        return self._renumbered(self.work.begin())

    def step(self, state: Arrays, index: int) -> Arrays:
        return self.work.step(state, index)

    def merge(self, state: Arrays, outputs: Sequence[Arrays], elapsed: float) -> Round | Solution:
        return self._renumbered(self.work.merge(state, outputs, elapsed))

    def _renumbered(self, stage: Round | Solution) -> Round | Solution:
        if isinstance(stage, Round):
            return stage
        zones = self.problem.zones
        return replace(
            stage,
            owners=tuple(zone.to_book(owner) for zone, owner in zip(zones, stage.owners, strict=True)),
            impossible=tuple((zone, int(zones[zone].book_numbers[who])) for zone, who in stage.impossible),
        )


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
        raise InputError(f"the algorithm '{name}' is installed more than once, as {listed(sorted(offers))}")
    if not offers:
        known = algorithm_names()
        advice = f" Did you mean '{near}'?" if (near := nearest_name(name, known)) else ""
        raise InputError(f"no algorithm called '{name}' is installed here.{advice} There are {listed(known, 30)}.")
    return next(iter(offers.values()))


def _load_plug_in(name: str) -> Callable[[Problem, Options], object]:
    entry = _entry_point(name)
    try:
        return entry.load()
    except Exception as error:
        cause = f"{type(error).__name__}: {error}"
        raise SlotwiseError(f"the algorithm '{name}' could not be loaded from {entry.value}: {cause}") from error
