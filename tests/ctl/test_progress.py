import io
import time
from types import SimpleNamespace

from slotwise.rounds.progress import Progress
from slotwise_ctl import progress
from slotwise_ctl.progress import describe_progress


class Terminal(io.StringIO):
    def isatty(self):
        return True


def test_a_terminal_gets_a_bar_whose_text_is_not_interpreted(monkeypatch):
    monkeypatch.setattr("sys.stderr", terminal := Terminal())
    monkeypatch.setattr(progress, "_BAR_AFTER_SECONDS", -1)
    monkeypatch.setenv("TERM", "xterm")
    with progress.progress_shown(", run 3fa9") as show:
        show(Progress("starting"))
        show(Progress("[red]\x07", 0.5))
    assert "[red]\\x07: 50% (" in terminal.getvalue() and "s, run 3fa9)" in terminal.getvalue()


def test_a_log_gets_no_line_for_quick_work_and_no_line_twice(monkeypatch, capsys):
    now = time.monotonic()
    with progress.progress_shown() as show:
        for seconds, done in [(0, 0.1), (3, 0.2), (4, 0.3), (30, 0.2), (31, 0.9)]:
            monkeypatch.setattr(progress, "time", SimpleNamespace(monotonic=lambda seconds=seconds: now + seconds))
            show(Progress("searching", done))
    assert capsys.readouterr().err.splitlines() == ["searching: 20% (3 s)", "searching: 90% (31 s)"]


def test_progress_shows_regret_and_gap():
    searching = Progress("searching", 0.4, {"regret": 8120, "lower_bound": 8000, "at_stake": 10_000})
    assert describe_progress(searching) == "searching: 40%, regret 8,120, gap 1.2%"
