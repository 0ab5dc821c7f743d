"""Waiting for a run, with its progress on standard error."""

import sys
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any

import typer

from slotwise.errors import SlotwiseError
from slotwise.wording import number, percent
from slotwise_ctl import printing

if TYPE_CHECKING:
    from slotwise.rounds.in_memory import OnProgress
    from slotwise.rounds.work import Progress
    from slotwise.runs.client import Runs
    from slotwise.runs.status import Status

_BAR_WIDTH = 12


def wait_for(runs: "Runs", run_id: str) -> "Status":
    """Return once the run has succeeded. Ctrl-C ends the command, saying what became of the run."""
    try:
        with progress_shown(f", run {run_id}") as on_progress:
            return runs.wait(run_id, on_progress, printing.note)
    except KeyboardInterrupt:
        printing.note(_fate(runs, run_id))
        raise typer.Exit(1) from None


@contextmanager
def progress_shown(note: str = "") -> "Iterator[OnProgress]":
    """A callback that shows progress: on a terminal as a line that changes, elsewhere as a line now and then."""
    if not sys.stderr.isatty():
        yield _Lines(note)
        return
    from rich.console import Console
    from rich.live import Live
    from rich.text import Text

    started = time.monotonic()
    latest: list[Progress] = []

    def line() -> Text:
        seconds = time.monotonic() - started
        if not latest or seconds < 0.5:
            return Text()
        done = latest[0].done
        bar = "" if done is None else f"[{'#' * round(min(done, 1) * _BAR_WIDTH):<{_BAR_WIDTH}}] "
        return Text(printing.plain(f"{bar}{describe_progress(vars(latest[0]))} ({seconds:.0f} s{note})"), no_wrap=True)

    def remember(progress: "Progress") -> None:
        latest[:] = [progress]

    with Live(console=Console(file=sys.stderr), get_renderable=line, transient=True, redirect_stdout=False):
        yield remember


def describe_progress(progress: Mapping[str, Any]) -> str:
    """A `Progress`'s fields in words, such as `searching: 40%, regret 8,120, gap 1.2%`."""
    done, regret, bound, at_stake = (progress[name] for name in ("done", "regret", "lower_bound", "at_stake"))
    facts = [] if done is None else [f"{min(done, 1):.0%}"]
    if regret is not None:
        facts.append(f"regret {number(regret)}")
        if bound is not None and at_stake:
            facts.append(f"gap {percent(max(regret - bound, 0), at_stake)}")
    return f"{progress['stage']}: {', '.join(facts)}" if facts else progress["stage"]


class _Lines:
    """For logs: nothing for quick work, then lines that grow rarer as the work goes on."""

    def __init__(self, note: str) -> None:
        self._note = note
        self._started = time.monotonic()
        self._due = 2.0
        self._last = ""

    def __call__(self, progress: "Progress") -> None:
        seconds = time.monotonic() - self._started
        if seconds >= self._due and (text := describe_progress(vars(progress))) != self._last:
            self._due = seconds + min(max(seconds / 4, 2), 60)
            self._last = text
            printing.note(f"{text} ({seconds:.0f} s{self._note})")


def _fate(runs: "Runs", run_id: str) -> str:
    with suppress(SlotwiseError):
        status = runs.status(run_id)
        if status.final:
            return f"Stopped waiting. Run {run_id} had already ended: {status.state}."
        if status.interrupted:
            return f"Run {run_id} is paused. `ctl wait {run_id}` resumes it, and `ctl cancel {run_id}` ends it."
        return (
            f"Stopped waiting, but run {run_id} goes on. "
            f"`ctl wait {run_id}` waits for it again, and `ctl cancel {run_id}` ends it."
        )
    return f"Stopped waiting. `ctl status {run_id}` tells what became of the run."
