"""Choosing the billboards that `where` asks for."""

import difflib
import itertools
import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from slotwise.arrays import Longs
from slotwise.errors import Code, InputError
from slotwise.names import folded
from slotwise.option_names import option, option_error
from slotwise.tables.roles import name_key
from slotwise.tables.table import Table
from slotwise.wording import counted, listed

_MISSPELT = 0.8
"""The similarity from which a value is taken for a misspelling: about one wrong letter in five."""
_SYNONYMS = ({"yes", "y", "true", "t", "1"}, {"no", "n", "false", "f", "0"})


def matching_rows(table: Table, where: Sequence[tuple[str, str]]) -> Longs:
    """The rows that have one of the wanted values in each of the columns. Near misses are named in a warning."""
    wanted: dict[str, list[str]] = {}
    for header, value in where:
        wanted.setdefault(table.named(header), []).append(value)
    matches = {}
    for column, values in wanted.items():
        cells = table.text(column)
        found = [folded(cell) for cell in cells]
        for value in values:
            if folded(value) not in found:
                shown = listed([repr(cell) for cell in sorted(set(cells))])
                raise option_error(
                    "where", f"no row of {table.name} has that value. There are {shown}", Code.UNKNOWN, {column: value}
                )
        matches[column] = np.isin(found, [folded(value) for value in values])
    failed = sum((~match for match in matches.values()), np.zeros(len(table), np.int64))
    if failed.all():
        raise InputError(f"no row of {table.name} meets every {option('where')} at once", Code.EMPTY, field="where")
    for column, match in matches.items():
        left_out = list(itertools.compress(table.text(column), ~match & (failed == 1)))
        _warn_of_near_misses(table, column, wanted[column], left_out)
    return np.flatnonzero(failed == 0)


def _warn_of_near_misses(table: Table, column: str, values: list[str], left_out: list[str]) -> None:
    counts = Counter(left_out).most_common()
    if near := [(cell, count) for cell, count in counts if any(_is_near(cell, value) for value in values)]:
        shown = listed([f"{cell!r} ({counted(count, 'row')})" for cell, count in near])
        table.warn(
            f"{table.name}: {option('where')} left out rows whose {column} is close to what was asked for: {shown}. "
            f"To keep such rows, add {option('where', {column: near[0][0]})}"
        )


def _is_near(cell: str, value: str) -> bool:
    """Whether a cell is the value in another spelling, or with more words. Another number makes another value."""
    key, wanted = (name_key(re.sub(r"^0+(?=\d)|(?<=\d)\.0+$", "", text)) for text in (cell, value))
    if key == wanted or any({key, wanted} <= words for words in _SYNONYMS):
        return True
    words, wanted_words = (set(re.findall(r"[^\W_]+", folded(text))) for text in (cell, value))
    if words and wanted_words and (words > wanted_words or words < wanted_words):
        return True
    if re.findall(r"\d+", key) != re.findall(r"\d+", wanted) or all(len(word) == 1 for word in words ^ wanted_words):
        return False
    is_longer = min(len(key), len(wanted)) > 2 and (key.startswith(wanted) or wanted.startswith(key))
    return is_longer or difflib.SequenceMatcher(None, key, wanted).ratio() >= _MISSPELT
