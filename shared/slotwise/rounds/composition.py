"""Making work out of other work: one after another, or with its outcome converted."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Generic, TypeVar

import numpy as np

from slotwise.arrays import Arrays
from slotwise.rounds.work import Round, Work, nested, within

Inner = TypeVar("Inner")
Outcome = TypeVar("Outcome")


@dataclass(frozen=True, eq=False)
class Finished(Generic[Outcome]):
    """Work that needs no round."""

    outcome: Outcome

    def begin(self) -> Outcome:
        return self.outcome

    def step(self, state: Arrays, index: int) -> Arrays:
        return {}

    def merge(self, state: Arrays, outputs: Sequence[Arrays], elapsed: float) -> Outcome:
        return self.outcome


class Forwarded(Generic[Outcome]):
    """The base of a job that adds something to other work, and leaves its rounds as they are."""

    def __init__(self, work: Work[Outcome]) -> None:
        self._work = work

    def begin(self) -> Round | Outcome:
        return self._work.begin()

    def step(self, state: Arrays, index: int) -> Arrays:
        return self._work.step(state, index)

    def merge(self, state: Arrays, outputs: Sequence[Arrays], elapsed: float) -> Round | Outcome:
        return self._work.merge(state, outputs, elapsed)


@dataclass(frozen=True, eq=False)
class Converted(Generic[Inner, Outcome]):
    """The same rounds, with a function applied to their outcome."""

    work: Work[Inner]
    convert: Callable[[Inner], Outcome]

    def begin(self) -> Round | Outcome:
        return self._converted(self.work.begin())

    def step(self, state: Arrays, index: int) -> Arrays:
        return self.work.step(state, index)

    def merge(self, state: Arrays, outputs: Sequence[Arrays], elapsed: float) -> Round | Outcome:
        return self._converted(self.work.merge(state, outputs, elapsed))

    def _converted(self, following: Round | Inner) -> Round | Outcome:
        return following if isinstance(following, Round) else self.convert(following)


class Chain(Generic[Outcome]):
    """Two works in turn. The second is opened with the outcome of the first, and the seconds that this took.

    The state has the running work's own. In the second, it also has what that was opened with, for other processes.
    """

    def __init__(self, first: Work[Arrays], open_second: Callable[[Arrays, float], Work[Outcome]]) -> None:
        self._first = first
        self._open_second = open_second
        self._opened: tuple[Arrays, Work[Outcome]] | None = None
        self._opening = threading.Lock()

    def begin(self) -> Round | Outcome:
        return self._after_first(self._first.begin(), 0.0)

    def step(self, state: Arrays, index: int) -> Arrays:
        work = self._second(state) if "seconds" in state else self._first
        return work.step(within("own", state), index)

    def merge(self, state: Arrays, outputs: Sequence[Arrays], elapsed: float) -> Round | Outcome:
        own = within("own", state)
        if "seconds" not in state:
            return self._after_first(self._first.merge(own, outputs, elapsed), elapsed)
        return _with_handover(self._second(state).merge(own, outputs, elapsed - float(state["seconds"])), state)

    def _after_first(self, following: Round | Arrays, elapsed: float) -> Round | Outcome:
        if isinstance(following, Round):
            return replace(following, state=nested("own", following.state))
        handover = nested("first", following) | {"seconds": np.array(elapsed)}
        return _with_handover(self._second(handover).begin(), handover)

    def _second(self, state: Arrays) -> Work[Outcome]:
        """It is opened again if the first work's last merge was repeated under a time limit, with another outcome."""
        handover = _handover(state)
        with self._opening:
            if not (self._opened and _are_equal(self._opened[0], handover)):
                self._opened = handover, self._open_second(within("first", state), float(state["seconds"]))
            return self._opened[1]


def _handover(state: Arrays) -> Arrays:
    return {name: array for name, array in state.items() if not name.startswith("own/")}


def _with_handover(following: Round | Outcome, state: Arrays) -> Round | Outcome:
    if isinstance(following, Round):
        return replace(following, state=_handover(state) | nested("own", following.state))
    return following


def _are_equal(one: Arrays, other: Arrays) -> bool:
    return one.keys() == other.keys() and all(
        one[name] is other[name] or np.array_equal(one[name], other[name]) for name in one
    )
