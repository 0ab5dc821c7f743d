"""A back-test as one HTML file that needs no network."""

import math
from pathlib import Path

from slotwise.reporting.backtest import sentences
from slotwise.reporting.backtest.figures import BacktestFigures
from slotwise.reporting.forecast_sentences import chance_text
from slotwise.reporting.html.frame import PAGE_FORMATS, render_frame
from slotwise.tables.writing import check_destination, write_text

_TICK = 0.5
"""The scale of deliveries has a mark at each multiple of this share of the goal."""
_SCALE_ENDS = (1.5, 2.5)
"""The least and the most that the scale goes to, in goals. One far outlier must not squeeze all the other rows."""
_DAY_LABELS = 5
"""As many dates as fit under the chart of days on a phone."""


def write_backtest_page(figures: BacktestFigures, path: Path, currency: str | None = None) -> None:
    check_destination(path, PAGE_FORMATS)
    end = _scale_end(figures)
    page = render_frame(
        "reporting/backtest/backtest.html",
        sentences.title(figures),
        styles=("reporting/backtest/backtest.css",),
        currency=currency,
        figures=figures,
        advertisers=sentences.surprises_first(figures),
        scale_end=end,
        ticks=[step * _TICK for step in range(round(end / _TICK) + 1)],
        busiest=max(max(day.forecast, day.actual) for day in figures.days),
        label_every=7 * math.ceil(len(figures.days) / (7 * _DAY_LABELS)),
        money=sentences.money_for(figures),
        amount=sentences.amounts_for(figures),
        sentences=sentences,
        chance_text=chance_text,
    )
    write_text(page, path)


def _scale_end(figures: BacktestFigures) -> float:
    shares = (max(one.high, one.realised) / one.demand for who in figures.advertisers for one in who.zones)
    least, most = _SCALE_ENDS
    return min(max(math.ceil(max(shares, default=0) / _TICK) * _TICK, least), most)
