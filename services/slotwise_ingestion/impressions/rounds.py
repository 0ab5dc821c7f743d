"""Ingesting impressions, as rounds of steps: cut the files into chunks, read the chunks, and combine their counts."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from slotwise import limits
from slotwise.arrays import Arrays, Bytes, Longs
from slotwise.errors import Code, InputError
from slotwise.tables.reader import Source
from slotwise.tables.table import NO_DATE
from slotwise.wording import listed
from slotwise_ingestion.forecasting import Forecaster
from slotwise_ingestion.grouping import firsts
from slotwise_ingestion.impressions import roles
from slotwise_ingestion.impressions.dataset_building import LAYOUT, SCREENS_SHOWN, build_dataset
from slotwise_ingestion.impressions.history import CountSource, DatedCounts, WeeklyCounts
from slotwise_ingestion.impressions.layouts import find_count_layout
from slotwise_ingestion.impressions.rows import CountReader, Counts
from slotwise_ingestion.inventory.billboards import read_inventory
from slotwise_ingestion.outcome import Ingested
from slotwise_ingestion.reading.chunks import ChunkedFiles, ChunkedIngestion, Fetch, StateHeader
from slotwise_ingestion.reading.copies import FileContent
from slotwise_ingestion.reading.statistics import (
    ReadStatistics,
    Skipped,
    check_has_rows,
    check_skipped,
    nearest_screen,
    reason_name,
    skipped_lines,
)
from slotwise_ingestion.settings import IngestionSettings


class ImpressionIngestion(ChunkedIngestion[Ingested]):
    """The work of turning counts of impressions and billboards into a dataset."""

    def __init__(self, impressions: Sequence[Fetch], tables: Mapping[str, Source], settings: IngestionSettings) -> None:
        super().__init__(ChunkedFiles(impressions, "impressions", roles.ALL, settings), limits.TABLE_ROWS)
        self._inventory = read_inventory(tables, settings, "impressions")
        self._forecaster = Forecaster(self._inventory, tables.get("holidays"), settings) if settings.forecast else None

    def _read_step(self, header: StateHeader, state: Arrays, index: int, statistics: ReadStatistics) -> Arrays:
        parts, may_have_copies = [], len(header.files_read()) > 1
        for chunk in header.groups[index]:
            opened = self._files.opened(chunk.source, chunk.name, chunk.member)
            table = replace(opened.sheet.read(chunk.span), warn=statistics.warn)
            if not len(table):
                continue
            layout = opened.find_layout(lambda sample: find_count_layout(sample, self._inventory, self._settings))
            taken = {role: [name] for role, name in (layout.taken | {LAYOUT: layout.name}).items()}
            statistics.add(ReadStatistics(rows=len(table), warnings=opened.warnings, taken=taken))
            statistics.places[chunk.file] = table.place(0)
            statistics.undated_rows += len(table) * (layout.date == NO_DATE)
            reader = CountReader(table, self._settings, header.order, statistics, layout)
            parts.append(part := reader.read(chunk.file, self._inventory))
            if may_have_copies:
                columns = [part[name] for name in Counts._fields if name in part and name != "origin"]
                statistics.add(ReadStatistics(contents={chunk.file: FileContent.of(columns)}))
        return _joined(parts)

    def _after_reading(self, header: StateHeader, state: Arrays, outputs: Sequence[Arrays]) -> Ingested:
        statistics, settings = header.statistics, self._settings
        check_has_rows(statistics)
        statistics.warnings[:0] = self._inventory.warnings
        source, skipped = self._usable_counts(_joined(outputs), statistics)
        listing = skipped._asdict() | {"files": np.array(header.names(), np.str_)}
        dataset, summary = build_dataset(source, self._inventory, statistics, settings, self._forecaster)
        return Ingested(dataset, summary, listing if settings.list_skipped else {})

    def _usable_counts(self, arrays: Arrays, statistics: ReadStatistics) -> tuple[CountSource, Skipped]:
        """The counts and the skipped rows. The input is refused if too many of its counts are unusable."""
        rows = Counts(**{name: arrays[name] for name in Counts._fields if name in arrays})
        origin, reason = arrays["skipped_origin"], arrays["skipped_reason"]
        total, source = len(rows.origin) + len(origin), self._source(rows, statistics)
        if source:
            origin = np.append(origin, source.repeated.skipped_origin)
            reason = np.append(reason, source.repeated.skipped_reason)
        elif not len(origin):
            message = f"the impressions have no count for any screen that is kept from {self._inventory.name}"
            raise InputError(message, Code.EMPTY, file=statistics.files[0])
        if unknown := list(dict.fromkeys(arrays["unknown_ids"].tolist())):
            shown = listed([repr(name) for name in unknown], SCREENS_SHOWN)
            hint = nearest_screen(unknown[0], self._inventory.billboards.ids)
            statistics.advice.append(f"{self._inventory.name} has no screen {shown}. {hint}")
        skipped_rows = _record_skipped(origin, reason, statistics)
        check_skipped(statistics, self._settings, "row", len(origin) / total, source is not None)
        assert source is not None
        if statistics.skipped:
            lines = "; ".join(skipped_lines(statistics))
            statistics.warn(". ".join([f"Skipped unusable counts. {lines}", *statistics.advice]))
        return source, skipped_rows

    def _source(self, rows: Counts, statistics: ReadStatistics) -> CountSource | None:
        ids = self._inventory.billboards.ids
        if len(rows.absolute) and len(rows.weekdays):
            layouts = " and also ".join(statistics.taken[LAYOUT])
            raise InputError(
                f"the files of impressions hold {layouts}. Give only dated files, or only weekly ones", Code.CONFLICT
            )
        if np.isnan(rows.value).all():
            return None
        if len(rows.absolute):
            return DatedCounts(rows, len(ids), self._settings, statistics)
        return WeeklyCounts(rows, ids, self._settings, statistics)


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
