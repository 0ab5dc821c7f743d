"""Ingesting impressions, as rounds of steps: read the chunks of the files, and make a dataset of all their counts."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from slotwise import limits
from slotwise.arrays import Arrays, Bytes, Floats, Longs
from slotwise.errors import Code, InputError
from slotwise.forecast.audiences import audience_of_counts, in_open_hours
from slotwise.forecast.wall_clock import wall_slots
from slotwise.model.clock import DAY_SECONDS, Clock, day_of, slot_ends
from slotwise.model.dataset import AudienceHistory, Dataset
from slotwise.model.inventory import Billboards, Inventory
from slotwise.option_names import option
from slotwise.tables.parsing.cells import as_text
from slotwise.tables.reader import Source
from slotwise.tables.table import NO_DATE
from slotwise.tables.understanding import ignoring
from slotwise.wording import counted, listed, number, percent
from slotwise_ingestion.columns import TRAJECTORY_COLUMN
from slotwise_ingestion.forecasting import covered_days, forecaster_for
from slotwise_ingestion.grouping import firsts, joined
from slotwise_ingestion.impressions import roles
from slotwise_ingestion.impressions.cells import HOUR_SECONDS, MINUTE
from slotwise_ingestion.impressions.dated import DatedCounts
from slotwise_ingestion.impressions.history import ImpressionHistory
from slotwise_ingestion.impressions.layouts import find_count_layout
from slotwise_ingestion.impressions.narrow import narrowed, single_if_exact
from slotwise_ingestion.impressions.rows import CountReader, Counts, counts_in
from slotwise_ingestion.impressions.weekly import WeeklyCounts
from slotwise_ingestion.inventory.billboards import read_inventory
from slotwise_ingestion.outcome import Ingested, reading_facts, summarise
from slotwise_ingestion.reading.chunks import ChunkedFiles, ChunkedIngestion, Fetch, StateHeader
from slotwise_ingestion.reading.copies import FileContent
from slotwise_ingestion.reading.statistics import LINE_BITS, ReadStatistics, Skipped, nearest_screen, reason_name
from slotwise_ingestion.reading.times import UNDATED
from slotwise_ingestion.settings import IngestionSettings

CountSource = DatedCounts | WeeklyCounts
"""All the usable counts of an input, at least one of which has a value. Its `history` can be made for any days."""
_LAYOUT = "layout"
"""The entry of the statistics' `taken` that names the layouts of the files."""
_ORIGIN = "(origin)"
_SCREENS_SHOWN = 12
"""About as many as fit on two lines."""


class ImpressionIngestion(ChunkedIngestion[Ingested]):
    """The work of turning counts of impressions and billboards into a dataset."""

    def __init__(self, impressions: Sequence[Fetch], tables: Mapping[str, Source], settings: IngestionSettings) -> None:
        super().__init__(ChunkedFiles(impressions, "impressions", roles.ALL, settings), limits.TABLE_ROWS)
        self._inventory = read_inventory(tables, settings, "impressions")
        self._forecaster = forecaster_for(self._inventory, tables, settings)

    def _read_step(self, header: StateHeader, state: Arrays, index: int, statistics: ReadStatistics) -> Arrays:
        parts, may_have_copies = [], len(header.files_read()) > 1
        for chunk in header.groups[index]:
            opened = self._files.opened(chunk.source, chunk.name, chunk.member)
            table = replace(opened.sheet.read(chunk.span), warn=statistics.warn)
            if not len(table):
                continue
            layout = opened.find_layout(lambda sample: find_count_layout(sample, self._inventory, self._settings))
            taken = {role: [name] for role, name in (layout.taken | {_LAYOUT: layout.name}).items()}
            statistics.add(
                ReadStatistics(rows=len(table), warnings=opened.warnings, taken=taken, reading=layout.reading)
            )
            statistics.places[chunk.file] = table.place(0)
            statistics.undated_rows += len(table) * (layout.timing.date == NO_DATE)
            reader = CountReader(table, self._settings, header.order, statistics, layout)
            parts.append(part := reader.read(chunk.file, self._inventory))
            if may_have_copies:
                columns = [part[name] for name in Counts._fields if name in part and name != "origin"]
                statistics.add(ReadStatistics(contents={chunk.file: FileContent.of(columns)}))
        arrays = _joined(parts)
        return {**arrays, **narrowed({name: arrays[name] for name in Counts._fields if name in arrays})}

    def _after_reading(self, header: StateHeader, state: Arrays, outputs: Sequence[Arrays]) -> Ingested:
        statistics = header.statistics
        statistics.check_has_rows()
        statistics.warnings[:0] = self._inventory.warnings
        source, skipped = self._usable_counts([part for part in outputs if "origin" in part], header)
        listing = skipped._asdict() | {"files": np.array(header.names(), np.str_)}
        return self._ingested(source, statistics, listing if self._settings.list_skipped else {})

    def _usable_counts(self, parts: Sequence[Arrays], header: StateHeader) -> tuple[CountSource, Skipped]:
        """The counts and the skipped rows. The input is refused if too many of its counts are unusable."""
        statistics = header.statistics
        names = ("skipped_origin", "skipped_reason", "unknown_ids")
        origin, reason, unknown_ids = (np.concatenate([part[name] for part in parts]) for name in names)
        total = sum(len(part["origin"]) for part in parts) + len(origin)
        source = self._source([part for part in parts if len(part["origin"])], statistics)
        unusable = len(origin)
        if source:
            self._check_corrections(source.repeated.corrections, header)
            unusable += source.repeated.doubtful
            origin, reason = joined([Skipped(origin, reason), source.repeated.skipped])
        elif not len(origin):
            message = f"the impressions have no count for any screen that is kept from {self._inventory.name}"
            raise InputError(message, Code.EMPTY, file=statistics.files[0])
        if unknown := list(dict.fromkeys(unknown_ids.tolist())):
            shown = listed([repr(name) for name in unknown], _SCREENS_SHOWN)
            hint = nearest_screen(unknown[0], self._inventory.billboards.ids)
            statistics.advice.append(f"{self._inventory.name} has no screen {shown}. {hint}")
        skipped_rows = _record_skipped(origin, reason, statistics)
        statistics.check_skipped(self._settings, "row", unusable / total, source is not None)
        assert source is not None
        if statistics.skipped:
            lines = "; ".join(statistics.skipped_lines())
            statistics.warn(". ".join([f"Skipped unusable counts. {lines}", *statistics.advice]))
        return source, skipped_rows

    def _check_corrections(self, pairs: Longs, header: StateHeader) -> None:
        """Ask about rows for one interval that an unused column tells apart: they may be parts of one count."""
        statistics, found = header.statistics, []
        if not (pairs.size and statistics.reading and (unused := statistics.reading.unused)):
            return
        files = np.unique(pairs >> LINE_BITS)
        for chunk in (chunk for group in header.groups for chunk in group if chunk.file in files):
            table = self._files.opened(chunk.source, chunk.name, chunk.member).sheet.read(chunk.span)
            origin = pl.Series(_ORIGIN, table.lines.astype(np.int64) + (chunk.file << LINE_BITS))
            texts = [as_text(table.cells[name]) for name in unused if name in table.columns]
            found.append(pl.DataFrame([origin, *texts]).filter(np.isin(origin, pairs)))
        rows = pl.concat(found, how="diagonal").sort(_ORIGIN)
        earlier, later = (rows[np.searchsorted(rows[_ORIGIN], origins)].drop(_ORIGIN) for origins in pairs)
        if differing := [name for name in earlier.columns if (earlier[name] != later[name]).any()]:
            first, second = map(
                statistics.place_of, pairs[:, (earlier[differing[0]] != later[differing[0]]).arg_true()[0]]
            )
            raise second.error(
                f"it has the screen and time of {first}, but another count and {listed(list(map(repr, differing)))}. "
                f"To add up such rows, pass {option(TRAJECTORY_COLUMN, {'part': differing[0]})}. "
                f"If the later one corrects the earlier, pass {ignoring(*differing)}",
                Code.AMBIGUOUS,
                differing[0],
            )

    def _source(self, parts: Sequence[Arrays], statistics: ReadStatistics) -> CountSource | None:
        ids = self._inventory.billboards.ids
        is_dated, is_weekly = (any(len(part.get(name, ())) for part in parts) for name in ("absolute", "weekdays"))
        if is_dated and is_weekly:
            layouts = " and also ".join(statistics.taken[_LAYOUT])
            raise InputError(
                f"the files of impressions hold {layouts}. Give only dated files, or only weekly ones", Code.CONFLICT
            )
        if all(np.isnan(part["value"]).all() for part in parts):
            return None
        if is_dated:
            return DatedCounts(parts, len(ids), self._settings, statistics)
        return WeeklyCounts(counts_in(parts, range(len(ids))), ids, self._settings, statistics)

    def _ingested(self, source: CountSource, statistics: ReadStatistics, skipped: Arrays) -> Ingested:
        """The dataset that the settings ask for, and its summary."""
        inventory, settings, forecaster = self._inventory, self._settings, self._forecaster
        is_observed = source.basis == "dated rows"
        if forecaster:
            days = forecaster.days_to_keep(source.days or ()) if is_observed else forecaster.period
        else:
            days = _days_to_take(source, settings)
        history = source.history(days)
        if not (history.counts > 0).any():
            extent = f". The counts run from {' to '.join(_dates(source.days))}" if source.days else ""
            message = f"no screen has any impressions from {' to '.join(_dates(days))}{extent}"
            raise InputError(message, Code.EMPTY, file=statistics.files[0])
        basis = UNDATED if statistics.undated_rows == statistics.rows else source.basis
        is_bare_week = source.basis == "typical week" and not settings.observed
        is_undated = basis == UNDATED or is_bare_week or (forecaster is not None and not is_observed)
        facts: dict[str, Any] = {
            "observed": None if is_undated else _dates(days),
            "rows_read": statistics.rows,
            "rows_skipped": statistics.skipped.total(),
        }
        provenance = {"basis": basis, "scale": settings.scale} | facts
        total = float(np.nansum(history.counts))
        intervals = _describe_intervals(source.lengths, settings.slot_seconds)
        if (source.lengths != settings.slot_seconds).any():
            statistics.warn(f"The counts are for intervals of {intervals}")
        if not source.days and not settings.observed and not forecaster:
            statistics.warn("The impressions give no period, so each daily slot holds the sum of one week")
        if (unknown := _unknown_hours(history, inventory.billboards)) and not (forecaster and is_observed):
            statistics.warn(_unknown_warning(unknown, history))
        if forecaster:
            input_ends = is_observed and days.stop not in (source.days or ())
            laid = history if is_observed else source.history(forecaster.with_week_around)
            counts = single_if_exact(laid.counts * settings.scale)
            if input_ends and days[-1] in forecaster.period:
                counts[:, _unfinished_slot(history)] = np.nan
            past = AudienceHistory(laid.clock, counts, None, is_observed=is_observed)
            del history, laid  # They take as much memory as the forecast does.
            with_data, place_of = [], None
            if isinstance(source, DatedCounts):
                with_data = covered_days(source.rows_by_day(forecaster.around_end), forecaster.period)
                place_of = source.place_of
            dataset = forecaster.dataset(past, input_ends, with_data, provenance, statistics.warnings, place_of)
        else:
            clock, counts = (history.clock, history.counts) if settings.calendar else _folded_onto_one_day(history)
            slots = Inventory(inventory.zones, inventory.billboards, clock)
            audience = in_open_hours(audience_of_counts(counts * settings.scale, slots), slots)
            dataset = Dataset(slots, audience, provenance)
        facts |= {
            "rows_not_observed": source.rows_outside(days) if settings.observed else 0,
            "layout": " or ".join(statistics.taken.pop(_LAYOUT)),
            "intervals": intervals,
            "unknown_hours": unknown,
            "time_span": None if is_undated else [f"{day_of(days[0])}T00:00:00", f"{day_of(days[-1])}T23:59:59"],
            "timezone": settings.timezone,
        }
        reading = statistics.final_reading(settings.written_timezone, facts["observed"], impressions=total)
        facts |= reading_facts(reading, statistics, inventory)
        return Ingested(dataset, summarise(dataset, inventory, statistics.warnings, **facts), skipped)


def _joined(parts: Sequence[Arrays]) -> Arrays:
    names = dict.fromkeys(name for part in parts for name in part)
    return {name: np.concatenate([part[name] for part in parts if name in part]) for name in names}


def _record_skipped(origin: Longs, reason: Bytes, statistics: ReadStatistics) -> Skipped:
    """Count and name the rows with a skipped count, and give each of them once, with its first reason."""
    order = np.lexsort((reason, origin))
    order = order[firsts(origin[order])]
    origin, reason = origin[order], reason[order]
    for code in np.unique(reason).tolist():
        statistics.skip(reason_name(code), origin[reason == code], statistics.place_of)
    return Skipped(origin, reason)


def _days_to_take(source: CountSource, settings: IngestionSettings) -> range:
    if days := settings.observed_days or source.days:
        return days
    if isinstance(source, WeeklyCounts) and not settings.calendar:
        return source.one_week()
    lack = "are a typical week, without dates" if source.basis == "typical week" else "have no end within a year"
    raise InputError(
        f"the impressions {lack}, so {option('calendar', True)} needs the dates to make slots for: pass "
        f"{option('forecast', 'FIRST..LAST')}, or {option('observed', 'FIRST..LAST')} to take the counts as certain",
        Code.MISSING,
        field="forecast",
    )


def _folded_onto_one_day(history: ImpressionHistory) -> tuple[Clock, Floats]:
    """A daily clock, and the sum of the known counts by screen and time of day."""
    slots_a_day = DAY_SECONDS // history.clock.slot_seconds
    slot = wall_slots(history.clock, history.starts) % slots_a_day
    sums = [np.bincount(slot, np.nan_to_num(screen), slots_a_day) for screen in history.counts]
    return replace(history.clock, calendar=False), np.array(sums, np.float64)


def _unfinished_slot(history: ImpressionHistory) -> list[int]:
    """The slot in the middle of which the input stops, if there is one: it covers less of it than a day before."""
    covered = history.coverage.max(axis=0)
    last = int(np.flatnonzero(covered)[-1])
    before = last - DAY_SECONDS // history.clock.slot_seconds
    return [last] if before >= 0 and covered[last] < covered[before] else []


def _dates(days: range) -> list[str]:
    return [str(day_of(days[0])), str(day_of(days[-1]))]


def _describe_intervals(lengths: Longs, slot_seconds: int) -> str:
    """Such as `15m, summed into slots of 1h`."""
    is_done = {"summed": lengths < slot_seconds, "split evenly": slot_seconds % lengths > 0}
    changes = [change for change, to_each in is_done.items() if to_each.any()]
    shown = listed([_length(seconds) for seconds in lengths.tolist()])
    return f"{shown}, {' or '.join(changes)} into slots of {_length(slot_seconds)}" if changes else shown


def _unknown_hours(history: ImpressionHistory, billboards: Billboards) -> dict[str, float]:
    """The screens with open hours that the input does not cover, from the one with the most."""
    slot_hours = (slot_ends(history.clock, history.starts) - history.starts) / HOUR_SECONDS
    open_hours = Inventory((), billboards, history.clock).open_times * slot_hours
    by_screen = zip(history.coverage, billboards.opening, strict=True)
    hours = np.array([((1 - coverage) * open_hours[opening]).sum() for coverage, opening in by_screen]).round(6)
    most_first = np.argsort(-hours, kind="stable")
    return {billboards.ids[screen]: float(hours[screen]) for screen in most_first if hours[screen] > 0}


def _unknown_warning(hours: dict[str, float], history: ImpressionHistory) -> str:
    total = sum(hours.values())
    whole = history.counts.size * history.clock.slot_seconds / HOUR_SECONDS
    shown = listed([f"{name} ({number(own)})" for name, own in hours.items()], _SCREENS_SHOWN)
    return (
        f"The audience of {number(total)} screen-hour{'' if total == 1 else 's'} ({percent(total, whole)}) is unknown, "
        f"on {counted(len(hours), 'screen')}: {shown}. Nothing was filled in, so plans count no audience there"
    )


def _length(seconds: int) -> str:
    unit, size = next(one for one in (("d", DAY_SECONDS), ("h", HOUR_SECONDS), ("m", MINUTE)) if seconds % one[1] == 0)
    return f"{seconds // size}{unit}"
