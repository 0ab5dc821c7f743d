"""However a text file is cut, and whichever parser reads it, the rows and lines are those of Python's reader."""

import csv
import io
import random

import pytest

from slotwise.tables.formats import delimited, plain_text
from slotwise.tables.reader import read_table
from slotwise.tables.roles import PAYMENT, ZONE

CELLS = ["a", "007", "x y", "", "Zürich", "1.5"]
QUOTED = ["a,b", 'say "hi"', "two\nlines", "a;b"]


@pytest.mark.parametrize("seed", range(12))
def test_rows_and_lines_are_those_of_the_plain_reader(tmp_path, monkeypatch, seed):
    choose = random.Random(seed)
    monkeypatch.setattr(plain_text, "SPAN_BYTES", choose.choice([150, 400, 10_000]))
    monkeypatch.setattr(delimited, "_HEAD_BYTES", 200)
    text = io.StringIO()
    writer = csv.writer(text, delimiter=choose.choice(",;\t"), lineterminator=choose.choice(["\n", "\r\n"]))
    writer.writerow(["zone", "payment", "note", "more"])
    expected = []
    for number in range(80):
        if choose.random() < 0.1:
            writer.writerow([])
        row = [f"r{number}", *choose.choices(CELLS + QUOTED[: seed % 5], k=3)]
        expected.append((text.getvalue().count("\n") + 1, *row))
        writer.writerow(row)
    (tmp_path / "a.csv").write_bytes(text.getvalue().encode())
    table = read_table(tmp_path / "a.csv", (ZONE, PAYMENT))
    assert list(zip(table.lines, *map(table.text, table.columns), strict=True)) == expected


def test_inch_marks_are_not_quotes(tmp_path, monkeypatch):
    monkeypatch.setattr(plain_text, "SPAN_BYTES", 100)
    notes = [f'{size}" screen' if size % 7 == 0 else "poster" for size in range(60)]
    (tmp_path / "a.csv").write_text("zone,payment,note\n" + "".join(f"a,1,{note}\n" for note in notes))
    assert read_table(tmp_path / "a.csv", (ZONE, PAYMENT)).text("note") == notes
