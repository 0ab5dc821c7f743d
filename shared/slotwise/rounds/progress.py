"""Progress reports from long work."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace


@dataclass(frozen=True)
class Progress:
    """How far work has come, for whoever waits for it."""

    stage: str
    done: float | None = None
    """From 0 to 1, if that is known."""
    figures: Mapping[str, float] = field(default_factory=dict)
    """Interim results by name. Only the work and whoever displays them know what they mean."""

    def with_steps_done(self, done: int, count: int) -> "Progress":
        """If the work cannot tell how far it has come, use the share of the round's steps that are done."""
        return self if self.done is not None or count < 2 else replace(self, done=done / count)


OnProgress = Callable[[Progress], None]
STARTING = Progress("starting")


def ignore(_: object) -> None:
    """A callback for a caller who does not want progress or messages."""
