"""A back-test as one HTML file that needs no network and runs no script."""

import math
from importlib.resources import files
from pathlib import Path

from markupsafe import Markup

from slotwise import wording
from slotwise.reporting.backtest import sentences
from slotwise.reporting.backtest.figures import BacktestFigures, BacktestReport
from slotwise.reporting.html.page import PAGE_FORMATS
from slotwise.reporting.html.templating import page_environment, read_asset
from slotwise.tables.writing import check_destination, write_text

_TICK = 0.5
"""The scale of deliveries has a mark at each multiple of this share of the goal."""
_SCALE_ENDS = (1.5, 2.5)
"""The least and the most that the scale goes to, in goals. One far outlier must not squeeze all the other rows."""
_DAY_LABELS = 5
"""As many dates as fit under the chart of days on a phone."""


def write_backtest_page(report: BacktestReport, path: Path) -> None:
    check_destination(path, PAGE_FORMATS)
    write_text(_render(report), path)


def _render(report: BacktestReport) -> str:
    figures, folder = report.figures, files(__package__)
    end = _scale_end(figures)
    template = page_environment().from_string((folder / "backtest.html").read_text(encoding="utf-8"))
    return template.render(
        title=sentences.title(report),
        style=Markup(read_asset("page.css") + (folder / "backtest.css").read_text(encoding="utf-8")),
        figures=figures,
        origin=report.origin,
        advertisers=sentences.surprises_first(figures),
        scale_end=end,
        ticks=[step * _TICK for step in range(round(end / _TICK) + 1)],
        busiest=max(max(day.forecast, day.actual) for day in figures.days),
        label_every=7 * math.ceil(len(figures.days) / (7 * _DAY_LABELS)),
        place=_place,
        money=sentences.money_for(figures),
        amount=sentences.amounts_for(figures),
        sentences=sentences,
        wording=wording,
    )


def _scale_end(figures: BacktestFigures) -> float:
    shares = (max(one.high, one.realised) / one.demand for who in figures.advertisers for one in who.zones)
    least, most = _SCALE_ENDS
    return min(max(math.ceil(max(shares, default=0) / _TICK) * _TICK, least), most)


def _place(value: float, end: float) -> str:
    """A CSS length on a scale from 0 to `end`. A value beyond that is drawn at the end."""
    return f"{100 * min(value, end) / (end or 1):.2f}%"
