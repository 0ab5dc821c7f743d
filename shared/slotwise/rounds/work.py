"""The protocol of all long work: rounds of independent steps, each round followed by a merge."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol, TypeVar

from slotwise.arrays import Arrays
from slotwise.rounds.progress import Progress

Outcome_co = TypeVar("Outcome_co", covariant=True)


@dataclass(frozen=True, eq=False)
class Round:
    """Steps that may run in any order, anywhere, and more than once."""

    steps: tuple[str, ...]
    """A label for each step, such as its zone, for logs and monitors. There is at least one."""
    state: Arrays
    """All that the steps and the merge need from earlier rounds."""
    progress: Progress


class Work(Protocol[Outcome_co]):
    """Work cut into rounds. Each method is a pure function of its arguments and of what the work was created with.

    The methods may be called in different processes, or at once in threads of one, and must not change their arguments.
    """

    def begin(self) -> Round | Outcome_co:
        """The first round."""
        ...

    def step(self, state: Arrays, index: int) -> Arrays:
        """The output of one step of the round with this state."""
        ...

    def merge(self, state: Arrays, outputs: Sequence[Arrays], elapsed: float) -> Round | Outcome_co:
        """The next round, or the outcome. `elapsed` is the seconds since the first step, for time limits only."""
        ...


def nested(name: str, state: Arrays) -> Arrays:
    """A state under a name, so that it can be a part of another."""
    return {f"{name}/{key}": array for key, array in state.items()}


def within(name: str, state: Arrays) -> Arrays:
    """The part of a state that `nested` put under this name."""
    return {key.removeprefix(f"{name}/"): array for key, array in state.items() if key.startswith(f"{name}/")}
