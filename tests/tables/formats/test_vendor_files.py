"""What spreadsheets, Spark and GeoPandas write, and the formats that are only named."""

import bz2
import gzip
import io
import json
import pickle
import sqlite3
import tarfile
import zipfile
from contextlib import closing
from datetime import time, timedelta

import openpyxl
import polars as pl
import pytest
import shapely
from openpyxl.utils.datetime import CALENDAR_MAC_1904, CALENDAR_WINDOWS_1900

from slotwise.errors import InputError
from slotwise.tables.parsing.slot_ids import SlotIndex
from slotwise.tables.reader import read_table
from slotwise.tables.roles import ADVERTISER_ID, PAYMENT
from tests.support.towns import DAILY, busy_town


@pytest.fixture
def read(tmp_path):
    def read_content(content, name="table"):
        warnings = []
        (tmp_path / name).write_bytes(content)
        table = read_table(tmp_path / name, (ADVERTISER_ID, PAYMENT), warn=warnings.append)
        table.check()
        return {column: table.text(column) for column in table.columns}, "\n".join(warnings)

    return read_content


def workbook(rows, merged=(), change=lambda sheet: None):
    book = openpyxl.Workbook()
    book.active.append(["notes"])
    book.active.row_dimensions[1].hidden = True
    sheet = book.create_sheet("Book")
    for row in rows:
        sheet.append(row)
    for cells in merged:
        sheet.merge_cells(cells)
    change(sheet)
    book.save(content := io.BytesIO())
    return content.getvalue()


def test_a_merged_cell_counts_for_all_that_it_covers(read):
    rows = [
        [],
        [None, "Spring"],
        [None, "advertiser", "payment", "Demand", None, "hours"],
        [None, None, None, "North", "South"],
        [None, "a", 10, 1, 2, "06:00-10:00"],
        [None, "b", 20, 3],
        [None, "c", 30, 4, 5],
        [],
    ]
    found, warnings = read(workbook(rows, ["B2:F2", "B3:B4", "C3:C4", "D3:E3", "F3:F4", "F5:F6", "D6:E6", "B7:B8"]))
    assert found == {
        "advertiser": ["a", "b", "c"],
        "payment": ["10", "20", "30"],
        "North": ["1", "3", "4"],
        "South": ["2", "3", "5"],
        "hours": ["06:00-10:00", "06:00-10:00", ""],
    }
    assert warnings.endswith("counts in full for each cell that it covers: D6:E6 (3)")


def test_hidden_rows_and_columns_are_read_and_named(read):
    def hide(sheet):
        sheet.row_dimensions[3].hidden = sheet.row_dimensions[9].hidden = sheet.column_dimensions["B"].hidden = True

    found, warnings = read(workbook([["advertiser", "payment"], ["a", 1], ["b", 2]], change=hide))
    assert found["advertiser"] == ["a", "b"]
    assert "1 hidden row, read like the others: 3." in warnings
    assert "1 hidden column, read like the others: B (payment)" in warnings


def test_an_open_document_has_merged_cells_and_hidden_rows_too(read):
    def cell(text, more=""):
        return f'<table:table-cell office:value-type="string" {more}><text:p>{text}</text:p></table:table-cell>'

    rows = [
        ">" + cell("advertiser") + cell("hours"),
        ">" + cell("a") + cell("7-9", 'table:number-rows-spanned="2"'),
        ' table:visibility="filter">' + cell("b") + "<table:covered-table-cell/>",
    ]
    spaces = " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text"))
    table = "".join(f"<table:table-row{row}</table:table-row>" for row in rows)
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        body = f'<table:table table:name="Book">{table}</table:table>'
        archive.writestr("content.xml", f"<office:document-content {spaces}>{body}</office:document-content>")
    found, warnings = read(content.getvalue())
    assert (found["hours"], "1 hidden row" in warnings) == (["7-9", "7-9"], True)


@pytest.mark.parametrize("epoch", [CALENDAR_MAC_1904, CALENDAR_WINDOWS_1900])
def test_time_cells_name_slots_in_either_system_of_dates(read, epoch):
    rows = [["advertiser", "payment", "start", "end"], ["a", 1, time(8), time(9, 59)], ["b", 1, time(0), timedelta(1)]]
    found, _ = read(workbook(rows, change=lambda sheet: setattr(sheet.parent, "epoch", epoch)))
    index = SlotIndex(busy_town(DAILY).inventory)
    assert [index.time(start) for start in found["start"]] == [8, 0]
    assert [index.end(end) for end in found["end"]] == [10, 24]


@pytest.mark.parametrize(
    ("line", "cells"),
    [
        (rb'"55\" screen, lit",x', ['55" screen, lit', "x"]),
        (rb'"55\"","{\"a\": \"b\\\\c\"}"', ['55"', r'{"a": "b\\c"}']),
        (b'"two\n\\"lines\\"",x', ['two\n"lines"', "x"]),
        (rb'"C:\spots\","D:\"', ["C:\\spots\\", "D:\\"]),
    ],
)
def test_quotes_may_be_escaped_by_backslashes(read, line, cells):
    found, _ = read(b"advertiser,payment\n" + line + b'\r\n"say ""hi""",y\n' + line)
    assert list(zip(*found.values(), strict=True)) == [tuple(cells), ('say "hi"', "y"), tuple(cells)]


@pytest.mark.parametrize("level", [1, 5, 9])
def test_bzip2_at_any_level(read, level):
    assert read(bz2.compress(b"advertiser,payment\na,1\n", level))[0] == {"advertiser": ["a"], "payment": ["1"]}


@pytest.mark.parametrize("is_native", [False, True])
def test_geoparquet_is_converted_from_its_own_system(read, is_native):
    cells = pl.Series([{"x": 2683195.0, "y": 1247159.0} if is_native else shapely.Point(2683195, 1247159).wkb])
    facts = {"columns": {"geometry": {"crs": "EPSG:2056"}}}
    pl.DataFrame({"geometry": cells}).write_parquet(content := io.BytesIO(), metadata={"geo": json.dumps(facts)})
    point = shapely.from_wkb(read(content.getvalue())[0]["geometry"][0])
    assert (point.x, point.y) == pytest.approx((8.54, 47.37), abs=1e-3)


def test_other_formats_are_named_with_a_way_to_convert_them(read, tmp_path):
    frame = pl.DataFrame({"a": [1]})
    frame.write_avro(tmp_path / "avro")
    with closing(sqlite3.connect(tmp_path / "sqlite")) as database:
        database.execute("create table points (a)")
    with tarfile.open(fileobj=(archive := io.BytesIO()), mode="w") as tar:
        tar.add(tmp_path / "avro", "points.avro")
    for content, named in (
        ((tmp_path / "avro").read_bytes(), "Avro.*read_avro"),
        ((tmp_path / "sqlite").read_bytes(), "SQLite.*sqlite3 -header"),
        (frame.write_ipc(None).getvalue(), "Feather.*read_ipc"),
        (gzip.compress(archive.getvalue()), "tar archive.*tar -xf"),
        (pickle.dumps([1]), "pickle"),
        (b"$GPRMC,080100,A,4722.2,N,00832.4,E\n", "NMEA.*gpsbabel"),
        (b'<?xml version="1.0"?>\n<TrainingCenterDatabase/>', "TCX.*gpsbabel"),
        (b'{"type": "Topology", "objects": {}}', "TopoJSON.*ogr2ogr"),
        (b"\x28\xb5\x2f\xfd\x00", "Zstandard.*zstd -d"),
    ):
        with pytest.raises(InputError, match=named):
            read(content)
