"""Dates with times as a spreadsheet saves them, such as `14/03/2025 08:00`, turned into ISO 8601."""

from datetime import datetime, timedelta

import polars as pl

from slotwise.tables.parsing.cells import as_ids
from slotwise.tables.parsing.times import DateOrderEvidence, in_order, parse_times
from slotwise.tables.table import Table

_ISO_DATE = r"^(?:\d{4}-\d\d-\d\d|\d{8}T)"


def iso_spellings(table: Table, columns: list[str]) -> dict[str, str]:
    """Maps the text of each date that is not in ISO 8601 to its ISO text.

    The order of day and month is decided from all the columns together.
    """
    evidence, found = DateOrderEvidence(), []
    for column in columns:
        text = as_ids(table.cells[column])
        if (is_other := ~text.str.contains(_ISO_DATE)).any():
            text = pl.select(pl.when(is_other).then(text)).to_series()
            parsed = parse_times(text)
            evidence.add(table.date_order_evidence(text, parsed))
            found.append((text, parsed))
    order, spellings = evidence.settled_order(table.hints.date_order), {}
    for text, parsed in found:
        distinct = pl.DataFrame([text.alias("text"), in_order(parsed, order), parsed["absolute"], parsed["timed"]])
        for written, seconds, is_absolute, is_timed in distinct.drop_nulls().unique().rows():
            moment = datetime(1970, 1, 1) + timedelta(seconds=seconds)
            zone = "Z" if is_absolute else ""
            spellings[written] = moment.isoformat() + zone if is_timed else moment.date().isoformat()
    return spellings
