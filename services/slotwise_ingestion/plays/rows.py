"""From a part of a log, in any form, to its plays. Rows that cannot be used are counted and named."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from slotwise.arrays import Bools, Bytes, Floats, Ints, Longs
from slotwise.errors import Code
from slotwise.model.clock import DAY_SECONDS
from slotwise.model.play_log import numbers_in
from slotwise.tables.parsing.cells import NULLS, as_ids, as_known, as_text
from slotwise.tables.roles import name_key
from slotwise.tables.understanding import ignoring
from slotwise_ingestion.grouping import take
from slotwise_ingestion.impressions import cells
from slotwise_ingestion.kernels.hashing import fingerprints
from slotwise_ingestion.plays.forms import OUTSMART, LogColumns
from slotwise_ingestion.reading.times import PartReader, TimeColumns, WrittenTimes, both_passes

Fingerprints = NDArray[np.uint64]

LAYOUT, MEDIA, WIDGET, _EVENT = range(4)
"""The types of Xibo's rows. Every row of another form is of the first."""
_KINDS = {"layout": LAYOUT, "media": MEDIA, "widget": WIDGET, "event": _EVENT}
OF_A_DAY, SIDE_BY_SIDE = 4, 8
"""Bits beside the type: the row is a sum for a day or more; it is a sum that may have run beside another's."""
DELETED = "no campaign, and its layout is 'Not Found', as Xibo calls a deleted one"
_PLAYED = "played|playing|complete|completed|finished|success|successful|succeeded|ok|shown|displayed|aired|delivered"
_FAILED = "failed|failure|fail|error|skipped|missed|cancell?ed|not.(?:played|shown|displayed|aired)|offline|rejected"
_OF_ONE_PLAY = re.compile("spot|^ad|creative|media|avg|average|perplay")
_OF_ALL_PLAYS = re.compile("total|airtime|onscreen|^(?:played|screen)?sec")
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
        start, second_pass, span, seconds = self._intervals()
        if columns.status:
            seconds = seconds * self._were_shown(columns.status)
        if columns.form != OUTSMART:
            kind[span >= DAY_SECONDS - cells.HOUR_SECONDS] |= OF_A_DAY
        campaign = self._campaigns(is_dark=seconds == 0)
        layout = cells.row_marks(table, [columns.layout] if columns.layout else [])
        detail = cells.row_marks(table, columns.details)
        return take(Plays(screen, campaign, layout, kind, detail, start, second_pass, span, seconds), self._usable)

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
            self._reject(written.eq_missing("Not Found").to_numpy(), DELETED)
        names, index = _distinct_ids(written)
        self._reject(names.is_in(["", *NULLS]).to_numpy()[index] & ~is_dark, "no campaign")
        marks = fingerprints(names)[0]
        self.statistics.campaigns |= dict(zip(marks.tolist(), names, strict=True))
        return marks[index]

    def _were_shown(self, name: str) -> Floats:
        """1 for a play that was shown, and 0 for one that failed."""
        is_flag = re.fullmatch(_PLAYED, name_key(name).removeprefix("is"))

        def read(text: str) -> float | None:
            if re.fullmatch(_PLAYED, text.casefold()):
                return 1
            return 0 if re.fullmatch(_FAILED, text.casefold()) else is_flag and cells.flag(text)

        shown = cells.read_each(self.table.cells[name], read)
        remedy = f"Write played or failed, or pass {ignoring(name)} if every row was shown"
        self._refuse(np.isnan(shown), name, f"does not say whether the play was shown. {remedy}")
        return shown

    def _refuse(self, where: Bools, name: str, cause: str) -> None:
        """Ask about the first usable row among these."""
        for row in np.flatnonzero(where & self._usable)[:1].tolist():
            raise self.table.place(row).error(f"{name} {self.table.text(name)[row]!r} {cause}", Code.AMBIGUOUS, name)

    def _times(self, columns: TimeColumns | None) -> WrittenTimes:
        if columns is None or self.table.cells[columns.time].null_count() == len(self.table):
            none = np.zeros(len(self.table), np.bool_)
            return WrittenTimes(np.full(len(none), np.nan), none, none)
        return self.read_times(self.table, columns)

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
            seconds[unread] = cells.read_each(written, _length)
            text = as_text(self.table.cells[name])
            has_two_parts = text.str.contains(r"^\d+:\d\d$").fill_null(False).to_numpy()
            if "mm:ss" in name.casefold():
                seconds[has_two_parts] = cells.read_each("0:" + text.filter(has_two_parts).str.zfill(5), _length)
            elif "h:mm" not in name.casefold():
                remedy = f"Call the column '{name} (mm:ss)' or '{name} (hh:mm)'"
                self._refuse(has_two_parts, name, f"could be minutes and seconds, or hours and minutes. {remedy}")
            self._reject(text.is_not_null().to_numpy() & np.isnan(seconds), "length is not a number")
        self._reject(seconds < 0, "negative length")
        return self._of_all_plays(seconds, name, self.columns.plays) if self.columns.plays else seconds

    def _of_all_plays(self, seconds: Floats, length: str, count: str) -> Floats:
        plays, key = self.table.values(count), name_key(length)
        if "total" not in key and _OF_ONE_PLAY.search(key):
            return seconds * plays
        # No play is shorter than a second.
        is_doubtful = (plays > 1) & ((seconds > 0) & (seconds < plays) if _OF_ALL_PLAYS.search(key) else True)
        remedy = "Call the column spot_length if it is one play's, or total_duration if it is that of all"
        self._refuse(is_doubtful, count, f"may or may not be included in {length!r}. {remedy}")
        return np.where(plays == 0, 0, seconds)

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
        if columns.end and columns.end.date:
            # An end that shares the start's column of dates may be on the next day.
            span = np.where(span < 0, span + DAY_SECONDS, span)
        if columns.start is None or columns.form == OUTSMART:
            start, span = np.where(np.isnan(start), end - seconds, start), np.where(np.isnan(seconds), span, seconds)
        if columns.share_of_time:
            self._drop_posted(start, span)
            percent = self.table.values(columns.share_of_time)
            self._reject((percent < 0) | (percent > 100), "share of time is not from 0 to 100")
            seconds = span * np.nan_to_num(percent / 100, nan=1)
        elif columns.length is None:
            seconds = span
        elif columns.end is None and cells.unit_of(columns.length) is None:
            remedy = "If it is in milliseconds, call the column duration_ms. If it sums several slots, add an end"
            self._refuse(
                np.isnan(span) & (seconds > self.settings.slot), columns.length, f"is longer than a slot. {remedy}"
            )
        self._reject(np.isnan(start), "no time")
        self._reject(span < 0, "ends before its start")
        self._reject(np.isnan(seconds), "no length")
        self._reject(np.fmax(span, seconds) > _LONGEST_ROW, "longer than a month")
        return start, second_pass, np.where(span > 0, span, np.where(seconds > LONGEST_PLAY, 0, seconds)), seconds

    def _drop_posted(self, start: Floats, span: Floats) -> None:
        """A classic frame has a record without an end when a poster goes up, and the same with one when it is down."""
        if self.columns.length is None:
            posting = cells.row_marks(self.table, [self.columns.screen, self.columns.campaign]) ^ start.view(np.uint64)
            self._usable &= ~(np.isnan(span) & np.isin(posting, posting[~np.isnan(span)]))
            self._reject(np.isnan(span), "a classic record without an end")


def _length(text: str) -> float | None:
    return cells.length(text, None)


def _distinct_ids(written: pl.Series) -> tuple[pl.Series, Longs]:
    """The ids of the distinct cells, where an empty one is "", and each row's index among them."""
    first, index = cells.distinct_cells(written)
    return as_ids(written.gather(first)).fill_null(""), index
