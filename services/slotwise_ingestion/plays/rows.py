"""From a part of a log, in any form, to its plays. Rows that cannot be used are counted and named."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from slotwise.arrays import Bools, Bytes, Floats, Ints, Longs
from slotwise.model.clock import DAY_SECONDS
from slotwise.model.play_log import numbers_in
from slotwise.tables.parsing.cells import NULLS, as_ids, as_known, as_text
from slotwise_ingestion.grouping import take
from slotwise_ingestion.impressions import cells
from slotwise_ingestion.kernels.hashing import fingerprints
from slotwise_ingestion.plays.forms import OUTSMART, LogColumns
from slotwise_ingestion.reading.times import PartReader, TimeColumns, WrittenTimes, both_passes

Fingerprints = NDArray[np.uint64]

LAYOUT, MEDIA, WIDGET, _EVENT = range(4)
"""The types of Xibo's rows. Every row of another form is of the first."""
_KINDS = {"layout": LAYOUT, "media": MEDIA, "widget": WIDGET, "event": _EVENT}
LONGEST_PLAY = 300
"""Seconds. No spot is longer, so a longer row is a sum of plays."""
_LONGEST_ROW = 32 * DAY_SECONDS
"""No player sums over more than a month, so a longer row has a mistaken end or length."""


class Plays(NamedTuple):
    """Usable rows on known screens, as columns."""

    screen: Ints
    campaign: Fingerprints
    layout: Fingerprints
    kind: Bytes
    detail: Fingerprints
    start: Floats
    """In Unix seconds."""
    second_pass: Longs
    """Where the clocks showed the start twice: the seconds to the second time. Otherwise 0."""
    span: Floats
    """The seconds over which it was on screen, or 0 if it is a sum for the slot of its start."""
    seconds: Floats


@dataclass(eq=False)
class PlayReader(PartReader):
    """Reads one part of a log."""

    columns: LogColumns

    def __post_init__(self) -> None:
        self._usable = np.ones(len(self.table), np.bool_)

    def read(self, billboard_ids: Sequence[str]) -> Plays:
        columns, table = self.columns, self.table
        self._reject(np.isin(np.arange(len(table)), list(table.rejected)), "more cells than columns")
        kind, screen = self._kinds(), self._screens(billboard_ids)
        intervals = self._intervals()
        campaign = self._campaigns(is_dark=intervals[-1] == 0)
        layout = self._digest([columns.layout] if columns.layout else [])
        detail = self._digest(columns.details)
        return take(Plays(screen, campaign, layout, kind, detail, *intervals), self._usable)

    def _reject(self, where: Bools, reason: str) -> None:
        if len(rows := np.flatnonzero(where & self._usable)):
            self.statistics.skip(reason, rows, self.table.place)
            self._usable[rows] = False

    def _kinds(self) -> Bytes:
        if self.columns.kind is None:
            return np.full(len(self.table), LAYOUT, np.uint8)
        kind = cells.read_each(self.table.cells[self.columns.kind], lambda text: _KINDS.get(text.casefold()))
        self._reject(np.isnan(kind), "Type is not layout, media, widget or event")
        self._usable &= kind != _EVENT
        return np.nan_to_num(kind).astype(np.uint8)

    def _screens(self, billboard_ids: Sequence[str]) -> Ints:
        names, index = _distinct_ids(self.table.cells[self.columns.screen])
        self._reject((names == "").to_numpy()[index], "no screen")
        screen = numbers_in(tuple(as_known(names, billboard_ids)), tuple(billboard_ids))[index]
        unknown = np.bincount(index[self._usable & (screen < 0)])
        for at in np.flatnonzero(unknown).tolist():
            self.statistics.unknown_screens[names[at]] += int(unknown[at])
        self._usable &= screen >= 0
        return screen

    def _campaigns(self, is_dark: Bools) -> Fingerprints:
        """A row of 0 seconds needs none."""
        written = self.table.cells[self.columns.campaign]
        if self.columns.layout:
            written = as_text(written).fill_null(as_text(self.table.cells[self.columns.layout]))
        names, index = _distinct_ids(written)
        self._reject(names.is_in(["", *NULLS]).to_numpy()[index] & ~is_dark, "no campaign")
        marks = fingerprints(names)[0]
        self.statistics.campaigns |= dict(zip(marks.tolist(), names, strict=True))
        return marks[index]

    def _digest(self, columns: Sequence[str]) -> Fingerprints:
        """A number for each row's text in these columns."""
        if not columns:
            return np.zeros(len(self.table), np.uint64)
        texts = pl.DataFrame([as_text(self.table.cells[name]).fill_null("") for name in columns])
        return fingerprints(texts.select(pl.concat_str(pl.all(), separator="\t")).to_series())[0]

    def _times(self, columns: TimeColumns | None) -> WrittenTimes:
        if columns is None or self.table.cells[columns.time].null_count() == len(self.table):
            none = np.zeros(len(self.table), np.bool_)
            return WrittenTimes(np.full(len(none), np.nan), none, none)
        times = self.read_times(self.table, columns)
        return times._replace(absolute=times.absolute | self.columns.is_utc)

    def _instants(self, times: WrittenTimes) -> tuple[Floats, Longs]:
        """Each time in Unix seconds, and the seconds to its second pass."""
        shift, later = np.zeros((2, len(times.seconds)), np.int64)
        local = ~times.absolute & ~np.isnan(times.seconds)
        wall = times.seconds[local].astype(np.int64)
        first, second = both_passes(wall, self.settings)
        shift[local], later[local] = first - wall, np.maximum(second - first, 0)
        return times.seconds + shift, later

    def _lengths(self) -> Floats:
        """Seconds, or NaN where the cell is empty."""
        if (name := self.columns.length) is None:
            return np.full(len(self.table), np.nan)
        seconds = self.table.values(name) * self.columns.unit
        if len(unread := np.flatnonzero(np.isnan(seconds))):
            written = self.table.cells[name].gather(unread)
            seconds[unread] = cells.read_each(written, lambda text: cells.length(text, None))
            is_filled = as_text(self.table.cells[name]).is_not_null().to_numpy()
            self._reject(is_filled & np.isnan(seconds), "length is not a number")
        self._reject(seconds < 0, "negative length")
        return seconds

    def _intervals(self) -> tuple[Floats, Longs, Floats, Floats]:
        """The last four columns of `Plays`."""
        columns, seconds = self.columns, self._lengths()
        opens, closes = self._times(columns.start), self._times(columns.end)
        if columns.hour:
            since_midnight = cells.read_each(self.table.cells[columns.hour], cells.opening_time)
            opens = opens._replace(seconds=opens.seconds // DAY_SECONDS * DAY_SECONDS + since_midnight)
        elif columns.end is None and (opens.dated_only | np.isnan(opens.seconds)).all():
            closes = opens._replace(seconds=opens.seconds + DAY_SECONDS)
        (start, second_pass), (end, _) = self._instants(opens), self._instants(closes)
        span = np.where((second_pass > 0) & ~closes.absolute, closes.seconds - opens.seconds, end - start)
        # A local end is before its start if the clocks went back in between.
        span = np.where(span < 0, span + second_pass, span)
        if columns.start.date:
            # An end that shares the start's column of dates may be on the next day.
            span = np.where(span < 0, span + DAY_SECONDS, span)
        if columns.form == OUTSMART:
            start, span = np.where(np.isnan(start), end - seconds, start), np.where(np.isnan(seconds), span, seconds)
            seconds = span * self._shares_of_time(span)
        elif columns.length is None:
            seconds = span
        self._reject(np.isnan(start), "no time")
        self._reject(span < 0, "ends before its start")
        self._reject(np.isnan(seconds), "no length")
        self._reject(np.fmax(span, seconds) > _LONGEST_ROW, "longer than a month")
        return start, second_pass, np.where(span > 0, span, np.where(seconds > LONGEST_PLAY, 0, seconds)), seconds

    def _shares_of_time(self, span: Floats) -> Floats:
        """A scroller's record is of a long time, of which the campaign had a share. A single spot had all its time."""
        percent, is_long = self.table.values(str(self.columns.share_of_time)), span > LONGEST_PLAY
        self._reject(is_long & ((percent < 0) | (percent > 100)), "share of time is not from 0 to 100")
        return np.where(is_long & ~np.isnan(percent), percent / 100, 1)


def _distinct_ids(written: pl.Series) -> tuple[pl.Series, Longs]:
    """The ids of the distinct cells, where an empty one is "", and each row's index among them."""
    first, index = cells.distinct_cells(written)
    return as_ids(written.gather(first)).fill_null(""), index
