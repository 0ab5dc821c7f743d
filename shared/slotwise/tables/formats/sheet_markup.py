"""What a workbook says about its sheets besides their values: merged cells, and hidden rows and columns."""

import re
import zipfile
from dataclasses import dataclass, field
from pathlib import PurePosixPath
from typing import Any, NamedTuple
from xml.etree.ElementTree import ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

_MERGED = re.compile(rb"""mergeCell\s+ref=["']([A-Z]{1,3})(\d{1,7}):([A-Z]{1,3})(\d{1,7})["']""")
_HIDDEN = re.compile(rb"""<(?:\w+:)?(row|col)\s([^>]*?\bhidden=["'](?:1|true)["'][^>]*)>""")
_NUMBER_ATTRIBUTE = re.compile(rb"""\b(r|min|max)=["'](\d{1,7})["']""")
_ODS = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"


class CellRange(NamedTuple):
    """Rows and columns, counted from 0."""

    rows: range
    columns: range

    def __str__(self) -> str:
        return ":".join(f"{column_letters(self.columns[at])}{self.rows[at] + 1}" for at in (0, -1))


@dataclass
class SheetMarkup:
    merged: list[CellRange] = field(default_factory=list)
    hidden_rows: list[range] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)


def column_number(letters: bytes) -> int:
    """From 1 for `A`."""
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters[::-1]))


def column_letters(index: int) -> str:
    return (column_letters(index // 26 - 1) if index >= 26 else "") + chr(65 + index % 26)


def sheet_markup(archive: zipfile.ZipFile) -> dict[str, SheetMarkup] | None:
    """By the sheet's name, for XLSX and ODS. None for any other workbook."""
    try:
        if "content.xml" in archive.namelist():
            tables = fromstring(archive.read("content.xml")).iter(f"{_ODS}table")
            return {table.get(f"{_ODS}name"): _of_ods(table) for table in tables}
        links = fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        parts = {link.get("Id"): str(PurePosixPath("/xl", link.get("Target", "")))[1:] for link in links}
        return {
            sheet.get("name"): _of_xlsx(archive.read(parts[link]))
            for sheet in fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
            for key, link in sheet.items()
            if key.endswith("}id")
        }
    except (KeyError, ValueError, ParseError, DefusedXmlException):
        return None


def _of_xlsx(xml: bytes) -> SheetMarkup:
    markup = SheetMarkup()
    for left, top, right, bottom in _MERGED.findall(xml):
        rows, columns = range(int(top) - 1, int(bottom)), range(column_number(left) - 1, column_number(right))
        if rows and columns:
            markup.merged.append(CellRange(rows, columns))
    for tag, attributes in _HIDDEN.findall(xml) if b"hidden=" in xml else ():
        if numbers := [int(number) for _, number in _NUMBER_ATTRIBUTE.findall(attributes)]:
            hidden = markup.hidden_rows if tag == b"row" else markup.hidden_columns
            hidden.append(range(min(numbers) - 1, max(numbers)))
    return markup


def _of_ods(table: Any) -> SheetMarkup:
    def count(element: Any, what: str) -> int:
        return max(int(element.get(f"{_ODS}number-{what}", 1)), 1)

    markup = SheetMarkup()
    for kind, hidden in (("column", markup.hidden_columns), ("row", markup.hidden_rows)):
        at = 0
        for line in table.iter(f"{_ODS}table-{kind}"):
            repeats, column = count(line, f"{kind}s-repeated"), 0
            if line.get(f"{_ODS}visibility", "visible") != "visible":
                hidden.append(range(at, at + repeats))
            for cell in line:
                height, width = count(cell, "rows-spanned"), count(cell, "columns-spanned")
                if height * width > 1:
                    markup.merged.append(CellRange(range(at, at + height), range(column, column + width)))
                column += count(cell, "columns-repeated")
            at += repeats
    return markup
