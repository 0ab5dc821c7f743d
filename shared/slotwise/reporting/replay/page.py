"""A replay as one HTML file that needs no network."""

from pathlib import Path

from slotwise.reporting.html.frame import PAGE_FORMATS, render_frame
from slotwise.reporting.replay import sentences
from slotwise.reporting.replay.figures import LineOutcome, ReplayFigures
from slotwise.tables.writing import check_destination, write_text
from slotwise.wording import amount_text

_MOST_LINES = 5000
"""A browser is slow with a longer table. The JSON has every line."""


def write_replay_page(figures: ReplayFigures, path: Path, currency: str | None = None) -> None:
    check_destination(path, PAGE_FORMATS)
    lines = [*sentences.missed(figures), *(one for one in figures.lines if one.outcome is not LineOutcome.SHORT)]
    page = render_frame(
        "reporting/replay/replay.html",
        sentences.title(figures),
        styles=("reporting/replay/replay.css",),
        currency=currency,
        figures=figures,
        lines=lines[:_MOST_LINES],
        dearest_month=max((max(one.asked, one.invoiced) for one in figures.months), default=0),
        money=sentences.money_for(figures),
        amount_text=amount_text,
        sentences=sentences,
    )
    write_text(page, path)
