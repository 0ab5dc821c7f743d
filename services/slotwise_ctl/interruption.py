"""Ctrl-C in the `ctl` process. It is loaded before anything else, so it imports next to nothing."""

import _thread
import signal
import sys
import time
from types import FrameType

_AGAIN_SECONDS = 0.02
"""How soon an interrupt that came at a bad moment is tried again: too soon to notice."""
_LONGEST_WAIT_SECONDS = 5.0
"""An import that goes on for longer than this after Ctrl-C is interrupted all the same."""


class InterruptHandler:
    """Raises `KeyboardInterrupt` only where Python can pass it on.

    In an import, a library may print it, or turn it into another error. In a finalizer or a callback from C, Python
    prints it and goes on as if nothing had happened.
    """

    def __init__(self) -> None:
        self.pressed_at: float | None = None
        self.is_too_late = False
        """Set this once the command has ended, and there is nothing left to stop."""

    def install(self) -> None:
        # A shell starts a background job with Ctrl-C ignored, and that is meant to last.
        if signal.getsignal(signal.SIGINT) != signal.SIG_IGN:
            signal.signal(signal.SIGINT, self._on_signal)
            sys.unraisablehook = self._on_unraisable

    def _on_signal(self, number: int, frame: FrameType | None) -> None:
        if self.is_too_late:
            return
        self.pressed_at = self.pressed_at or time.monotonic()
        if not _is_importing(frame) or time.monotonic() - self.pressed_at > _LONGEST_WAIT_SECONDS:
            raise KeyboardInterrupt
        _interrupt_again()

    def _on_unraisable(self, unraisable: "sys.UnraisableHookArgs") -> None:
        if isinstance(unraisable.exc_value, KeyboardInterrupt):
            _interrupt_again()
        else:
            sys.__unraisablehook__(unraisable)


def _is_importing(frame: FrameType | None) -> bool:
    while frame and not frame.f_code.co_filename.startswith("<frozen importlib."):
        frame = frame.f_back
    return frame is not None


def _interrupt_again() -> None:
    """Call it on the main thread."""
    main_thread = _thread.get_ident()

    def interrupt_soon() -> None:
        time.sleep(_AGAIN_SECONDS)
        # Only a real signal ends a wait that the main thread has begun meanwhile.
        if hasattr(signal, "pthread_kill"):
            signal.pthread_kill(main_thread, signal.SIGINT)
        else:
            _thread.interrupt_main()

    # `threading` takes locks, which the interrupted code may hold.
    _thread.start_new_thread(interrupt_soon, ())
