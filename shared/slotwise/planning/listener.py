"""How a use case keeps its caller informed while it works."""

from collections.abc import Callable
from dataclasses import dataclass

from slotwise.rounds.progress import OnProgress, ignore


@dataclass(frozen=True)
class Listener:
    """Callbacks for a caller who shows things as they happen. The warnings are also in the response."""

    on_progress: OnProgress = ignore
    on_warning: Callable[[str], None] = ignore
    on_notice: Callable[[str], None] = ignore
    """Told why a stored run is waiting, or what slow step comes next."""


SILENT = Listener()


class WarningLog:
    """Collects the warnings for a response, and passes each on to the listener at once."""

    def __init__(self, listener: Listener) -> None:
        self._listener = listener
        self.messages: tuple[str, ...] = ()

    def add(self, message: str) -> None:
        self.messages += (message,)
        self._listener.on_warning(message)
