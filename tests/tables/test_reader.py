"""One small table, saved in every way that people save it, always reads the same."""

import bz2
import gzip
import json
import lzma
import zipfile
from pathlib import Path

import openpyxl
import pandas as pd
import polars as pl
import pytest

from slotwise import Code, limits
from slotwise.errors import InputError
from slotwise.tables.hints import ReadingHints
from slotwise.tables.reader import read_table
from slotwise.tables.roles import ADVERTISER_ID, PAYMENT, ZONE, Role
from tests.support.refusals import refused

ROLES = (ADVERTISER_ID, PAYMENT, ZONE)
PLAIN = "advertiser_id,payment,zone\n007,1500.5,Köln\n7,2400,Bonn\n1234567890123456789,30,Bonn\n"
COLUMNS = {
    "advertiser_id": ["007", "7", "1234567890123456789"],
    "payment": [1500.5, 2400.0, 30.0],
    "zone": ["Köln", "Bonn", "Bonn"],
}
ROWS = [dict(zip(COLUMNS, row, strict=True)) for row in zip(*COLUMNS.values(), strict=True)]


def read(source, **options):
    table = read_table(source, ROLES, **options)
    name, payment, zone = map(table.require, ROLES)
    found = {
        "advertiser_id": table.ids(name, unique=True),
        "payment": table.numbers(payment).tolist(),
        "zone": table.text(zone),
    }
    table.check()
    return found


@pytest.fixture
def saved(tmp_path):
    def save(content, name="table.csv"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return save


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(list(row))
    book.save(path)
    return path


TEXTS = {
    "plain": PLAIN,
    **{f"separator {mark!r}": PLAIN.replace(",", mark) for mark in (";", "\t", "|", " ", ", ")},
    **{f"line end {end!r}": PLAIN.replace("\n", end) for end in ("\r\n", "\r", "\n\n", ",\n", " \n")},
    **{name: PLAIN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")},
    **{packer.__name__: packer.compress(PLAIN.encode()) for packer in (gzip, bz2, lzma)},
    "no last line end": PLAIN.strip(),
    "titles": f"Bookings, spring\nCampaign:,Spring\n\n,,\n{PLAIN}",
    "comments": f"# exported today\n{PLAIN}# the end\n",
    "Excel's separator line": "sep=;\n" + PLAIN.replace(",", ";"),
    "units": PLAIN.replace("zone\n", "zone\n,(EUR),\n"),
    "totals": f"{PLAIN}\nTotal,3930.5,\n,,\n",
    "subtotals": PLAIN.replace("Köln\n", "Köln\nSubtotal,1500.5,\n") + "Grand Total,3930.5,\n",
    "header again": PLAIN.replace("Köln\n", "Köln\nadvertiser_id,payment,zone\n"),
    "other names": PLAIN.replace("advertiser_id,payment,zone", "Client ID , Budget ($),BOROUGH"),
    "quotes after spaces": "\n".join(", ".join(f'"{cell}"' for cell in line.split(",")) for line in PLAIN.splitlines()),
    "German": PLAIN.replace(",", ";").replace("1500.5", "1.500,50 €").replace("2400", "2.400"),
    "American": PLAIN.replace("1500.5", '"$1,500.50"').replace("2400", '"$2,400"'),
    "ids kept from Excel": PLAIN.replace("007", '="007"'),
    "decomposed accents": PLAIN.replace("ö", "ö"),
    "JSON": json.dumps({"note": "x", "rows": ROWS}),
    "JSON lines": "\n".join(map(json.dumps, ROWS)),
}


@pytest.mark.parametrize("form", TEXTS)
def test_every_form_of_a_file_reads_the_same(saved, form):
    assert read(saved(TEXTS[form])) == COLUMNS


@pytest.mark.parametrize(
    "source",
    [
        COLUMNS,
        ROWS,
        pl.DataFrame(COLUMNS),
        pl.LazyFrame(COLUMNS),
        pd.DataFrame(COLUMNS),
        pd.DataFrame(COLUMNS).set_index("zone"),
    ],
    ids=type,
)
def test_tables_in_memory(source):
    assert read(source) == COLUMNS


def test_parquet_and_workbooks(tmp_path):
    pl.DataFrame(COLUMNS).write_parquet(tmp_path / "a[1].parquet")
    assert read(tmp_path / "a[1].parquet") == COLUMNS
    rows = [["Bookings"], [], [None, *COLUMNS], *([None, *row.values()] for row in ROWS), [None, "Total", 3930.5]]
    path = workbook(tmp_path / "a.xlsx", notes=[["Read me"], ["first"]], data=rows)
    assert read(path) == COLUMNS
    assert str(read_table(path, ROLES).place(0)).endswith("a.xlsx#data, row 4")


def test_two_likely_sheets_are_not_guessed_between(tmp_path):
    rows = [COLUMNS, *(row.values() for row in ROWS)]
    path = workbook(tmp_path / "a.xlsx", May=rows[:2], June=rows)
    with pytest.raises(InputError, match=r"'May' and 'June' could each be meant.*a\.xlsx#May"):
        read(path)
    assert read(Path(f"{path}#June")) == COLUMNS


def test_a_workbook_keeps_small_numbers_and_owns_up_to_lost_digits(tmp_path):
    path = workbook(
        tmp_path / "a.xlsx", data=[COLUMNS, [12, 1.2345678912e-9, "x"], [13, 1.234, "x"], [14, "1.234", "x"]]
    )
    assert read(path, hints=ReadingHints(decimal="comma")) == {
        "advertiser_id": ["12", "13", "14"],
        "payment": [1.2345678912e-9, 1.234, 1234],
        "zone": ["x"] * 3,
    }
    with refused(Code.INVALID, line=2, field="advertiser_id"):
        read(workbook(path, data=[COLUMNS, [1234567890123456789, 1, "x"]]))


def test_a_workbook_hides_no_faulty_cell(tmp_path):
    warnings = []
    path = workbook(tmp_path / "a.xlsx", data=[COLUMNS, ["NA", "#DIV/0!", "x"], ["NULL", "=B2*2", "x"]])
    table = read_table(path, ROLES, warn=warnings.append)
    assert (table.ids("advertiser_id"), table.text("payment")) == (["NA", "NULL"], ["#DIV/0!", ""])
    assert "B3 have no saved value" in warnings[0]
    book = openpyxl.load_workbook(path)
    book.active["XFD1000000"] = "stray"
    book.save(path)
    with refused(Code.PAST_LIMIT):
        read(path)


def test_folders_globs_and_archives_are_one_table(saved, tmp_path):
    header, first, *others = PLAIN.splitlines()
    paths = [
        saved(f"{header}\n{first}\n", "parts/1.csv"),
        saved("\n".join([header.upper(), *others]).replace(",", ";"), "parts/2.csv"),
    ]
    saved("About these files", "parts/README.txt")
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        for path in paths:
            archive.write(path, path.name)
        archive.writestr("__MACOSX/._1.csv", b"\0\5")
    for source in (paths, paths + paths, tmp_path / "parts", tmp_path / "parts" / "*.csv", tmp_path / "all.zip"):
        assert read(source) == COLUMNS
    assert str(read_table(paths, ROLES).place(2)).endswith("2.csv, line 3")
    with refused(Code.CONFLICT):
        read([paths[0], saved("advertiser_id,payment\nx,1\n")])


def test_all_bad_rows_are_reported_at_once_with_their_lines(saved):
    text = 'Title\n\nadvertiser_id,payment,zone\na,1,"two\nlines"\n\n,2,x\nb,lots,x\na,,x\nc,1,500,x\n'
    with pytest.raises(InputError) as refusal:
        read(saved(text))
    lines = [line.partition("table.csv, ")[2] for line in str(refusal.value).splitlines()[1:]]
    assert [line.partition(":")[0] for line in lines] == ["line 7", "line 8", "line 9", "line 10"]
    for line, cause in zip(
        lines, ["is empty", "'lots' is not a number", "duplicate advertiser_id 'a'", "more cells"], strict=True
    ):
        assert cause in line


def test_an_advertiser_may_be_called_total(saved):
    warnings = []
    assert read(saved(f"{PLAIN}Total,900,Bonn\n"))["advertiser_id"][-1] == "Total"
    table = read_table(saved("advertiser_id,payment\na,5\nb,6\nTotal,40\n"), ROLES, warn=warnings.append)
    assert len(table) == 3
    assert "does not add up" in warnings[0]


def test_rival_columns_are_not_guessed_between_unless_they_agree():
    role = Role("latitude", "latitude lat")
    assert read_table({"lat": [1], "Latitude": [1]}).find(role) == "lat"
    with pytest.raises(InputError, match=r"'lat' and 'Latitude' could each be the latitude\. Choose with --pick"):
        read_table({"lat": [1], "Latitude": [2]}).find(role, "pick")


@pytest.mark.parametrize(
    ("encoding", "zone"), [("cp1251", "Нижний Новгород центр"), ("cp932", "東京都の新宿区とその周辺")]
)
def test_another_script_is_refused_until_its_encoding_is_stated(saved, encoding, zone):
    path = saved(PLAIN.replace("Köln", zone).encode(encoding))
    with pytest.raises(InputError, match="--encoding"):
        read(path)
    assert read(path, hints=ReadingHints(encoding=encoding))["zone"][0] == zone


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("zone", ["€900", "São João", "Málaga – Año", "Østerbro", "St John’s", "Straße"])
def test_western_text_is_never_taken_for_another_script(saved, encoding, zone):
    assert read(saved(f"# Zones\n{PLAIN}".replace("Köln", zone).encode(encoding)))["zone"][0] == zone


def test_an_encoding_can_be_stated(saved):
    path = saved(PLAIN.replace("Köln", "Łódź").encode("cp1250"))
    assert read(path, hints=ReadingHints(encoding="cp1250"))["zone"][0] == "Łódź"


def test_a_short_row_is_warned_of(saved):
    warnings = []
    read(saved(f"{PLAIN}x,5\n"), warn=warnings.append)
    assert "line 5 has fewer cells" in warnings[0]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (gzip.compress(PLAIN.encode())[:-12], "damaged or cut short"),
        (b"PAR1 and no more", "damaged or cut short"),
        (b"PK\x03\x04 and no more", "damaged or cut short"),
        (bytes(range(256)) * 9 + bytes(100), "binary data"),
        ("<!DOCTYPE html><html>", "web page"),
        ('[{"a": 1},\n{]', "line 2: not valid JSON"),
        (PLAIN.replace("7,2400", '"7,2400'), "line 3: a quote"),
        (f"{PLAIN}Total,4000,\n", "line 5: it looks like a totals row"),
        (f"{PLAIN}x,1,500,\n", "line 5: more cells"),
        (PLAIN.replace("007", "1.23457E+18"), "line 2: .* lost digits"),
        (PLAIN.replace("payment", "remark"), "no payment column. Its columns are"),
    ],
    ids=range(12),
)
def test_a_broken_file_is_refused_with_the_cause(saved, content, cause):
    with pytest.raises(InputError, match=cause):
        read(saved(content))


def test_a_missing_file_is_refused_with_a_like_name(saved, tmp_path):
    saved(PLAIN)
    with pytest.raises(InputError, match=r"no such file \(did you mean .*table\.csv"):
        read(tmp_path / "tabel.csv")


def test_limits(saved, monkeypatch):
    endless = PLAIN + "x" * (limits.LINE_BYTES.most + 2_000_000)
    for content in (endless, gzip.compress(endless.encode(), 1)):
        with refused(Code.PAST_LIMIT):
            read(saved(content))
    with refused(Code.PAST_LIMIT):
        read(saved(PLAIN), limit=limits.Limit(2, "rows"))
    monkeypatch.setattr(limits, "RATIO_FREE_BYTES", 1_000_000)
    with refused(Code.PAST_LIMIT):
        read(saved(gzip.compress(PLAIN.encode() + b"\n" * 5_000_000)))
