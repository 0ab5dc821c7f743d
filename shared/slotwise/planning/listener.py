"""How a use case keeps its caller informed while it works."""

from collections.abc import Callable
from dataclasses import dataclass

from slotwise.model.readings import OnRead, Reading
from slotwise.rounds.progress import OnProgress, ignore


@dataclass(frozen=True)
class Listener:
    """Callbacks for a caller who shows things as they happen. The warnings are also in the response."""

    on_progress: OnProgress = ignore
    on_warning: Callable[[str], None] = ignore
    on_notice: Callable[[str], None] = ignore
    """Told why a stored run is waiting, or what slow step comes next."""
    on_read: OnRead = ignore


SILENT = Listener()


class WarningLog:
    """Collects the warnings and readings for a response, and passes each on to the listener at once."""

    def __init__(self, listener: Listener) -> None:
        self._listener = listener
        self.messages: tuple[str, ...] = ()
        self.readings: tuple[Reading, ...] = ()

    def add(self, message: str) -> None:
        self.messages += (message,)
        self._listener.on_warning(message)

    def read(self, reading: Reading) -> None:
        self.readings += (reading,)
        self._listener.on_read(reading)
