"""Showing progress on standard error: as a bar on a terminal, and as occasional lines in a log."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from slotwise.rounds.progress import OnProgress, Progress
from slotwise.wording import number, percent
from slotwise_ctl import printing

if TYPE_CHECKING:
    from slotwise.planning.listener import Listener

_BAR_AFTER_SECONDS = 0.5
"""Quicker work shows no bar, which would only flicker."""
_LINE_SECONDS = (2.0, 60.0)
"""The shortest and longest time between lines in a log. In between, it is a quarter of the time so far."""


@contextmanager
def progress_shown(note: str = "") -> Iterator[OnProgress]:
    """A callback that shows progress while the block lasts. `note` is added to each line."""
    if not sys.stderr.isatty():
        yield _LogLines(note)
        return
    from rich import progress as bars
    from rich.console import Console
    from rich.table import Column

    started = time.monotonic()
    words = bars.TextColumn("{task.description}", markup=False, table_column=Column(no_wrap=True))
    columns = (bars.BarColumn(bar_width=12), words)
    with bars.Progress(*columns, console=Console(file=sys.stderr), transient=True, redirect_stdout=False) as display:
        bar = display.add_task("", total=None, visible=False)

        def show(progress: Progress) -> None:
            seconds = time.monotonic() - started
            text = printing.plain(_line(progress, seconds, note))
            display.update(bar, description=text, completed=progress.done or 0, visible=seconds > _BAR_AFTER_SECONDS)
            # A bar without a total pulses. `update` cannot take a total away.
            display.tasks[0].total = None if progress.done is None else 1

        yield show


@contextmanager
def listening() -> "Iterator[Listener]":
    """A listener that shows a use case's progress, warnings and notices while the block lasts."""
    from slotwise.planning.listener import Listener

    with progress_shown() as on_progress:
        yield Listener(on_progress, printing.warn, printing.note, printing.say_back)


def describe_progress(progress: Progress) -> str:
    """Progress in words, such as `searching: 40%, regret 8,120, gap 1.2%`."""
    regret, bound, at_stake = map(progress.figures.get, ("regret", "lower_bound", "at_stake"))
    facts = [] if progress.done is None else [f"{min(progress.done, 1):.0%}"]
    if regret is not None:
        facts.append(f"{'expected regret' if progress.figures.get('is_expected') else 'regret'} {number(regret)}")
        if bound is not None and at_stake:
            facts.append(f"gap {percent(max(regret - bound, 0), at_stake)}")
    return f"{progress.stage}: {', '.join(facts)}" if facts else progress.stage


def _line(progress: Progress, seconds: float, note: str) -> str:
    return f"{describe_progress(progress)} ({seconds:.0f} s{note})"


class _LogLines:
    """Prints nothing for quick work, and then lines that grow rarer as the work goes on."""

    def __init__(self, note: str) -> None:
        self._note = note
        self._started = time.monotonic()
        self._due = _LINE_SECONDS[0]
        self._last = ""

    def __call__(self, progress: Progress) -> None:
        seconds = time.monotonic() - self._started
        if seconds >= self._due and (text := describe_progress(progress)) != self._last:
            shortest, longest = _LINE_SECONDS
            self._due = seconds + min(max(seconds / 4, shortest), longest)
            self._last = text
            printing.note(_line(progress, seconds, self._note))
